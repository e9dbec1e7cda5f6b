title: Delay-based AIMD's delay, goodput and fairness against the number of flows
paper: Delay-based AIMD
about: >
  The delay-based AIMD thesis, sections 3.4.2 to 3.4.5. Up to 192 flows share 10 Mbit/s, with base
  RTTs all 100 ms or drawn from 20 to 200 ms. Bound (3.7) is the 50 ms threshold and one packet a flow.

# Our choices, where the thesis is silent: 120 s; the TCP of Linux 2.6.23; the delayed-ACK timer of
# 90 ms that its section 5.2 saw. It says that every flow knew its base RTT, so all connect within 20 ms,
# before there is a queue. The buffer is the 512 KB of its section 5.3, since its delays come close to a
# bound of up to 200 ms. The case `small-buffer` has the 125 KB of its other tests.
scenario:
  timing: real
  duration: $(seconds)s
  warmup: $(seconds / 6)s
  sample_interval: 2s
  links:
    - {between: [left, right], forward: rate 10mbit delay 10ms limit $buffer}
  flows:
    - count: $n
      start: 0ms..20ms
      extra_rtt: $extra
      cc: '$(cc == "dbaimd" ? "dbaimd:form=linux" : cc)'
      ack: $ack
      tcp: {recovery: sack, initial_window: 3, byte_counting: acks, sync_option: false, tso: $tso, rtt_source: $source,
            mss: $(packet - 40)}

vars: {seconds: 120, packet: 1500, ack: every, tso: off, source: internal, buffer: 512kb}

grid:
  n: [1, 2, 4, 8, 16, 32, 48, 64, 80, 100, 125, 160, 192]
  protocol:
    dbaimd: {cc: dbaimd}
    reno: {cc: reno}
    # The control for fairness: a threshold that no delay reaches, which leaves the backoff for loss.
    dbaimd-deaf: {cc: "dbaimd:form=linux,threshold=60s"}
    dbaimd-delayed-tso: {cc: dbaimd, ack: "delayed:timeout=90ms", tso: bounded}
    # The control for delayed ACKs and TSO: Linux as it was before the changes of chapter 5.
    dbaimd-unfixed: {cc: dbaimd, ack: "delayed:timeout=90ms", tso: greedy, source: oldest}
seeds: 5

cases:
  same-rtt:
    vars: {extra: 80ms}
    grid: {protocol: [dbaimd, reno, dbaimd-deaf]}
  mixed-rtt:
    vars: {extra: 0ms..180ms}
    grid: {protocol: [dbaimd, reno, dbaimd-delayed-tso, dbaimd-unfixed]}
  small-packets:
    vars: {extra: 80ms, packet: 512}
    grid: {n: [32, 125, 256, 375], protocol: [dbaimd, reno]}
    quick: {grid: {n: [125]}}
  small-buffer:
    vars: {extra: 80ms, buffer: 125kb}
    grid: {n: [64, 80, 100, 125], protocol: [dbaimd, reno, dbaimd-deaf]}
    quick: {grid: {n: [125]}}

quick:
  seeds: 1
  vars: {seconds: 60}
  grid: {n: [8, 64, 125, 192]}
tun:
  seeds: 1
  cases: [same-rtt]
  vars: {seconds: 24}
  grid: {n: [8, 64], protocol: [dbaimd, reno]}

measures:
  peak_ms: 1000 * links[0].queue_delay_s.max
  mean_ms: 1000 * links[0].queue_delay_s.mean
  bound_ms: 50 + n * packet * 8 / 1e4
  goodput_mbit: goodput_bps / 1e6
  fairness: fairness
  loss: links[0].loss
  timeouts: mean(flows.timeouts)
  base_error_ms: 'cc == "dbaimd" ? 1000 * max(abs(final(series(flows, "cc_min_rtt_seconds")) - flows.extra_rtt_s - 0.02)) : nil'
  one_segment_share: mean(window(series(flows, "cwnd_bytes"), warmup_s, seconds) < 2 * (packet - 52))

figures:
  - title: Queueing delay with equal RTTs (Fig. 3.5a)
    key: true
    where: {case: same-rtt}
    x: n
    y: {peak: peak_ms, mean: mean_ms}
    x_label: flows
    y_label: queueing delay (ms)
  - title: Queueing delay (Figs. 3.5, 3.7 and 3.10a)
    where: {case: [same-rtt, mixed-rtt, small-packets], protocol: [dbaimd, dbaimd-delayed-tso]}
    each: [case, protocol]
    x: n
    y: {peak: peak_ms, mean: mean_ms, bound (3.7): bound_ms}
    x_label: flows
    y_label: queueing delay (ms)
  - &compare
    title: Goodput (Figs. 3.8a, 3.9a and 3.10b)
    where: {case: [same-rtt, mixed-rtt]}
    each: case
    x: n
    y: goodput_mbit
    x_label: flows
    y_label: goodput (Mbit/s)
  - {<<: *compare, title: Fairness (Figs. 3.8b and 3.9b), y: fairness, y_label: "Jain's index"}
  - {title: Windows of one segment (Fig. 3.6), where: {protocol: dbaimd}, x: n, y: one_segment_share, x_label: flows, y_label: share of the time}
  - title: With 64 flows
    kind: table
    where: {n: 64}
    y: {peak delay (ms): peak_ms, mean delay (ms): mean_ms, goodput (Mbit/s): goodput_mbit, "Jain's index": fairness, loss: loss}

claims:
  - claim: Every flow knows its base RTT within 2 ms
    kind: setup
    paper: accurate (section 3.4.1, note 3)
    where: {case: [same-rtt, mixed-rtt], protocol: dbaimd}
    value: base_error_ms
    over: max
    unit: ms
    holds: value < 2
  - claim: Among 125 flows, a Reno flow has timeouts (one or more), with either buffer
    kind: setup
    paper: falls back on them (section 3.4.4)
    where: {case: [same-rtt, small-buffer], protocol: reno, n: 125}
    value: timeouts
    holds: value >= 1

  - &bound
    claim: With equal RTTs, the peak delay is within bound (3.7) up to 125 flows (ratio to the bound)
    paper: within it, and tight (Fig. 3.5a)
    where: {case: same-rtt, protocol: dbaimd, n: &all [1, 2, 4, 8, 16, 32, 48, 64, 80, 100, 125]}
    value: peak_ms / bound_ms
    holds: value <= 1
    control: &reno {where: {protocol: reno}}
  - {<<: *bound, claim: The same with mixed RTTs, paper: within it (Fig. 3.5b), where: {case: mixed-rtt, protocol: dbaimd, n: *all}}
  - {<<: *bound, claim: "The same with 512-byte packets, up to 375 flows", paper: up to 390 (Fig. 3.7), where: {case: small-packets, protocol: dbaimd}}
  - claim: Past 130 flows of equal RTT, windows are one segment (90% of the time or more)
    paper: all of them (Fig. 3.6a)
    where: {case: same-rtt, protocol: dbaimd, n: [160, 192]}
    value: one_segment_share
    holds: value >= 0.9
    control: *reno
  - claim: Goodput is at least 95% of Reno's
    paper: at worst slightly reduced (Figs. 3.8a, 3.9a)
    where: {case: [same-rtt, mixed-rtt], protocol: dbaimd}
    against: {protocol: reno}
    value: goodput_mbit / other.goodput_mbit
    holds: value >= 0.95
  - &fairer
    claim: With 64 flows or more of equal RTT, it is fairer than Reno (difference in Jain's index)
    paper: better (Fig. 3.8b)
    where: {case: same-rtt, protocol: dbaimd, n: [64, 80, 100, 125, 160, 192]}
    against: {protocol: reno}
    value: fairness - other.fairness
    holds: value > 0
    control: {where: {protocol: dbaimd-deaf}}
  - {<<: *fairer, claim: It is fairer with 125 flows, paper: with 128 (Fig. 3.8c), where: {case: same-rtt, protocol: dbaimd, n: 125}}
  - {<<: *fairer, claim: It is fairer with a buffer of 125 KB too, where: {case: small-buffer, protocol: dbaimd}}
  - <<: *bound
    claim: With delayed ACKs and TSO, the peak is within the bound until windows reach their floor at 90 flows
    paper: similar (Fig. 3.10a)
    where: {protocol: dbaimd-delayed-tso, n: [1, 2, 4, 8, 16, 32, 48, 64, 80]}
  - &unchanged
    claim: Delayed ACKs and TSO change goodput by 2% at most
    paper: almost identical (Fig. 3.10b)
    where: {protocol: dbaimd-delayed-tso}
    against: {protocol: dbaimd}
    value: goodput_mbit / other.goodput_mbit
    holds: abs(value - 1) <= 0.02
    control: {where: {protocol: dbaimd-unfixed}}
  - <<: *unchanged
    claim: They change Jain's index by 0.05 at most
    paper: very similar
    value: fairness - other.fairness
    holds: abs(value) <= 0.05
