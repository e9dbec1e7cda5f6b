title: Adaptive backoff drains the queue and corrects a wrong base RTT
paper: Delay-based AIMD
about: >
  The delay-based AIMD thesis, chapter 4. Flows have a minRTT that is too large and back off by
  δ·minRTT/RTT. One flow at 10 Mbit/s and 200 ms shows the effect of δ. The other cases have δ = 0.8,
  or 1 as the control, and base RTTs from 20 to 200 ms. An error under 2 ms counts as none, as in the thesis's Figure 4.9.

# The thesis gives its flows a wrong minRTT in Figures 4.1 and 4.2 (`single`, `reno`). Elsewhere we take
# the error to come from starting behind a queue, and the case `wrong-start` has the other reading.
# It gives no buffer for Figures 4.4 to 4.9. Ours holds 410 ms, as in dbaimd-flows, which comes closer to the
# windows of Figure 4.4b. The case `small-buffer` has the one BDP of Figure 4.3, taken at 100 ms.
# Ours too: 300 s; the values of δ; a wrong minRTT of 350 to 450 ms; starts within 30 s, or a second apart in
# Figure 4.9. Its web flows have Pareto sizes and no stated load: ours are PackMime at 10%.
scenario:
  timing: real
  duration: $(seconds)s
  sample_interval: 1s
  links:
    - {between: [left, right], forward: rate $(mbit)mbit delay 10ms limit $buffer}
  flows:
    - count: $n
      start: 0s..$(spread)s
      stagger: $(gap)s
      extra_rtt: $extra
      cc: $(controller)delta=$delta,initial_min_rtt=$(wrong)ms
      ack: every
      tcp: &linux {recovery: sack, initial_window: 3, byte_counting: acks, sync_option: false, tso: off}
    - {if: $browsing, type: web, load: $(mbit / 10)mbit, extra_rtt: $extra, cc: "dbaimd:form=linux", ack: every, tcp: *linux}

vars:
  seconds: 300
  mbit: 10
  buffer: $(51250 * mbit)B
  one_bdp: $(12500 * mbit)B
  spread: 30
  gap: 0
  extra: 0ms..180ms
  controller: "dbaimd:form=linux,"
  wrong: 0
  too_large: $(round(uniform(350, 450)))
  browsing: false
grid:
  delta: [0.8, 1]
seeds: 5

cases:
  single:
    vars: {n: 1, extra: 180ms, buffer: 5mb, spread: 0, wrong: $too_large}
    grid: {delta: [0.5, 0.7, 0.8, 0.9, 0.95, 1]}
  reno:
    vars: {n: 16, controller: "reno:backoff=adaptive,", buffer: 125kb, wrong: $too_large}
  many:
    grid: {n: [8, 16, 32, 48, 60, 80, 100, 128]}
    quick: {grid: {n: [60, 128]}}
  wrong-start:
    vars: {wrong: $too_large}
    grid: {n: [16, 32, 60]}
  small-buffer:
    vars: {buffer: $one_bdp}
    grid: {n: [16, 32, 60, 128]}
  crowd:
    vars: {mbit: 50, n: 256, spread: 0, gap: 1}
  web:
    grid:
      path:
        1mbit-10-flows: {mbit: 1, n: 10}
        1mbit-12-flows: {mbit: 1, n: 12}
        10mbit-32-flows: {mbit: 10, n: 32}
      browsing: [false, true]
    quick: {vars: {delta: 0.8}}

quick:
  seeds: 1
  cases: [single, reno, many, web]
tun:
  seeds: 1
  cases: [single]
  vars: {seconds: 45}
  grid: {delta: [0.5, 0.8]}

measures:
  # The true base RTT includes the time to send a packet and its ACK. A handshake takes less, which is no error.
  base_s: flows.extra_rtt_s + 0.02 + (1500 + 52) * 8 / (mbit * 1e6)
  excess_ms: round(1e5 * (series(flows, "cc_min_rtt_seconds") - base_s)) / 100
  errors_ms: (excess_ms + abs(excess_ms)) / 2
  last_errors_ms: final(errors_ms)
  first_error_ms: max(initial(errors_ms))
  worst_error_ms: max(last_errors_ms)
  mean_error_ms: mean(last_errors_ms)
  converged_s: max(settled(errors_ms < 2))
  one_segment_share: mean(window(series(flows, "cwnd_bytes"), seconds / 3, seconds) < 2 * 1448)

figures:
  - {title: "Error in minRTT, one flow (Fig. 4.1)", kind: series, where: {case: single}, y: errors_ms, y_label: error (ms)}
  - {title: "Error in minRTT, 16 Reno flows with adaptive backoff (Fig. 4.2)", kind: series, where: {case: reno, delta: 0.8},
     y: {flow: errors_ms}, y_range: [0, 100], y_label: error (ms)}
  - {title: The worst error at the end (Fig. 4.4a), where: {case: many}, x: n, y: worst_error_ms, x_label: flows, y_label: error (ms)}
  - {title: Windows of one segment (Fig. 4.4b), where: {case: [many, small-buffer], delta: 0.8}, x: n, y: one_segment_share,
     x_label: flows, y_label: share of the time}
  - title: With and without web traffic (Figs. 4.6 to 4.8)
    kind: table
    where: {case: web}
    y: {worst first error (ms): first_error_ms, mean error (ms): mean_error_ms, worst error (ms): worst_error_ms, under 2 ms from (s): converged_s}
  - {title: "Error in minRTT, 256 flows at 50 Mbit/s (Fig. 4.9)", kind: series, where: {case: crowd, delta: 0.8},
     y: {flow: errors_ms}, y_label: error (ms)}
  - {title: One flow, kind: table, where: {case: single}, y: {error under 2 ms from (s): converged_s, last error (ms): worst_error_ms}}

claims:
  - claim: With 60 flows, windows are one segment for 50 to 70% of the time
    kind: setup
    paper: about 60% (Fig. 4.4b)
    where: {case: many, n: 60, delta: 0.8}
    value: one_segment_share
    holds: abs(value - 0.6) <= 0.1
  - &crowded
    claim: With 128 flows, windows are one segment for over 90% of the time
    kind: setup
    paper: above about 100 flows (Fig. 4.4b)
    where: {case: many, n: 128, delta: 0.8}
    value: one_segment_share
    holds: value > 0.9
  - {<<: *crowded, claim: The same with a buffer of one BDP, where: {case: small-buffer, n: 128, delta: 0.8}}
  - claim: Without web traffic, one of 32 flows ends with an error
    kind: setup
    paper: more than with it (Fig. 4.8a)
    where: {path: 10mbit-32-flows, browsing: false, delta: 0.8}
    value: worst_error_ms
    unit: ms
    holds: value >= 2

  - &converges
    claim: With δ under 1, one flow's error falls under 2 ms
    paper: converges (Fig. 4.1)
    where: {case: single, delta: [0.5, 0.7, 0.8, 0.9, 0.95]}
    value: worst_error_ms
    unit: ms
    holds: value < 2
    control: {where: {delta: 1}}
  - {<<: *converges, claim: With δ = 1 the error stays, paper: may persist (section 4.1), where: {case: single, delta: 1},
     holds: value >= 2, control: {where: {delta: 0.8}}}
  - claim: A smaller δ converges sooner (its time over that of the quickest larger δ)
    paper: faster (Fig. 4.1)
    where: {case: single, delta: [0.5, 0.7, 0.8, 0.9]}
    against: {delta: [0.7, 0.8, 0.9, 0.95]}
    value: converged_s / min(filter(others, .delta > delta).converged_s)
    holds: value < 1
  - {<<: *converges, claim: All 16 Reno flows with adaptive backoff converge, paper: converge (Fig. 4.2), where: {case: reno, delta: 0.8}}
  - &many
    <<: *converges
    claim: All delay-based flows converge, up to 60 flows
    paper: up to 60 (Fig. 4.4a)
    where: {case: many, n: [8, 16, 32, 48, 60], delta: 0.8}
  - {<<: *many, claim: They converge from a wrong minRTT too, where: {case: wrong-start, delta: 0.8}}
  - {<<: *many, claim: They converge with a buffer of one BDP too, paper: converge (Fig. 4.3), where: {case: small-buffer, n: [16, 32, 60], delta: 0.8}}
  - {<<: *converges, claim: With 100 flows or more an error remains, paper: rises (Fig. 4.4a), where: {case: many, n: [100, 128], delta: 0.8},
     holds: value >= 2, control: {where: {n: 60}}}
  - {<<: *converges, claim: All flows converge beside web traffic, paper: corrected (Figs. 4.6b to 4.8b), where: {case: web, browsing: true, delta: 0.8}}
  - claim: Web traffic does not hinder the correction (it adds under 2 ms to the mean error)
    paper: at least as often (Figs. 4.6 to 4.8)
    where: {case: web, browsing: true, delta: 0.8}
    against: {browsing: false}
    value: mean_error_ms - other.mean_error_ms
    unit: ms
    holds: value < 2
  - <<: *converges
    claim: Of 256 flows at 50 Mbit/s, the first 200 converge
    paper: 200 or more (Fig. 4.9)
    where: {case: crowd, delta: 0.8}
    value: max(last_errors_ms[:200])
  - claim: Some of the later ones keep an error, of 2 to 30 ms
    paper: of the order of 10 ms (Fig. 4.9)
    where: {case: crowd, delta: 0.8}
    value: max(last_errors_ms[200:])
    unit: ms
    holds: value >= 2 && value <= 30
