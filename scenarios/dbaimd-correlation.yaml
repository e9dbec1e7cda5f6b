title: Delay-based AIMD controls the queue though its flows' delays are weakly correlated
paper: Delay-based AIMD
about: >
  McCullagh, "Exploring delay-based TCP congestion control", section 3.4.1. Eighty flows with base
  RTTs from 20 to 200 ms share 10 Mbit/s, without delayed ACKs or TSO. As in the thesis, each flow's
  delays are compared with flow 1's at the lag that gives the highest correlation.

# Our choices, where the thesis is silent: 120 s; the 512 KB buffer of its chapter 5; the TCP of
# Linux 2.6.23; lags up to 200 ms either way. It says that every flow knew its base RTT, so all
# connect within 20 ms, before there is a queue. "Close to zero" is taken as under 0.2.
scenario:
  timing: real
  duration: $(seconds)s
  warmup: $(seconds / 6)s
  links:
    - {between: [left, right], forward: rate 10mbit delay 10ms limit 512kb}
  flows:
    - count: $n
      start: 0ms..20ms
      extra_rtt: 0ms..180ms
      cc: '$(cc == "dbaimd" ? "dbaimd:form=linux" : cc)'
      ack: every
      tcp: {recovery: sack, initial_window: 3, byte_counting: acks, sync_option: false, tso: off}
      trace: true

vars: {seconds: 120}
seeds: 10
# The controls: four flows sample the queue densely, and Reno fills it.
grid:
  n: [80, 4]
  cc: [dbaimd, reno]

quick:
  seeds: 1
  vars: {seconds: 40, n: 80}
tun:
  seeds: 1
  vars: {seconds: 30, n: 80, cc: dbaimd}

measures:
  # Each flow's RTT samples less its base RTT, after the warm-up.
  delays: window(acks(flows, "rtt_s"), warmup_s, seconds) - flows.extra_rtt_s - 0.02
  correlations: 'map(delays[1:], let d = #; max(map(-10..10, corr(delays[0], shift(d, 0.02 * #)))))'
  correlation: mean(correlations)
  at_no_lag: 'map(delays[1:], corr(delays[0], #))'
  correlation_at_no_lag: mean(at_no_lag)
  # The thesis does not say how it paired two flows' samples. This other reading pairs the n-th with the n-th.
  in_order: numbered(delays)
  by_number: 'map(in_order[1:], let d = #; max(map(-5..5, corr(window(in_order[0], 0, size(d) - 6), shift(d, #)))))'
  correlation_by_number: mean(by_number)
  base_error_ms: 1000 * max(abs(final(series(flows, "min_rtt_s")) - flows.extra_rtt_s - 0.02))
  windows: series(flows, "cwnd_bytes") / 1448
  dropped: links[0].dropped
  peak_ms: 1000 * links[0].queue_delay_s.max
  utilization: links[0].utilization

figures:
  - title: Correlation with flow 1's queueing delay (Fig. 3.3a)
    kind: series
    where: {cc: dbaimd, n: 80}
    y:
      at the best lag: "curve(map(correlations, [#index + 2, #]))"
      at no lag: "curve(map(at_no_lag, [#index + 2, #]))"
      paired by number: "curve(map(by_number, [#index + 2, #]))"
    dots: [at the best lag, at no lag, paired by number]
    y_range: [-1, 1]
    x_label: flow
    y_label: correlation
  - title: Queueing delay as two flows measure it (Fig. 3.3b)
    kind: series
    where: {cc: dbaimd, n: 80}
    y:
      flow 1: 1000 * window(delays[0], seconds - 10, seconds)
      flow 2: 1000 * window(delays[1], seconds - 10, seconds)
    y_label: queueing delay (ms)
  - {title: Sum of the windows (Fig. 3.4a), kind: series, where: {cc: dbaimd, n: 80}, y: {all flows: total(floor(windows))}, y_label: windows (segments)}
  - title: Two flows' windows (Fig. 3.4b)
    kind: series
    where: {cc: dbaimd, n: 80}
    y:
      flow 1: window(windows[0], seconds - 10, seconds)
      flow 2: window(windows[1], seconds - 10, seconds)
    y_label: window (segments)
  - title: Means
    kind: table
    y: {correlation: correlation, at no lag: correlation_at_no_lag, paired by number: correlation_by_number,
        drops: dropped, peak delay (ms): peak_ms, utilisation: utilization}

claims:
  - claim: Every flow knows its base RTT within 2 ms
    kind: setup
    paper: accurate (section 3.4.1, note 3)
    where: {cc: dbaimd, n: 80}
    value: base_error_ms
    unit: ms
    holds: value < 2

  - &uncorrelated
    claim: The delay that flow 1 measures is nearly uncorrelated with the others' (mean under 0.2)
    paper: close to zero (Fig. 3.3a)
    where: {cc: dbaimd, n: 80}
    value: correlation
    holds: abs(value) < 0.2
    control: {where: {n: 4}}
  - {<<: *uncorrelated, claim: The same with samples paired by number instead of by time, value: correlation_by_number}
  - claim: No packet is lost
    paper: none
    where: {cc: dbaimd, n: 80}
    value: dropped
    holds: value == 0
    control: {where: {cc: reno}}
