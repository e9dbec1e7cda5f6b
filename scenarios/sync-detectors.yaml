title: The five Sync-TCP detectors, observing only, against the true queue
about: >
  Weigle's thesis, section 3.5. Twenty long Reno flows each way over 10 Mbit/s, with base RTTs from
  16 to 690 ms. The flow with the median RTT, 53 ms, runs a detector and does not react to it.
  The thesis gives only those three RTTs, so the others are spread between them, and the queue is the
  journal paper's 136 packets. Its findings are read from plots; the thresholds here are ours.
  The cases `reacting` and `wrong-queue` are controls.
paper: Sync-TCP

scenario:
  timing: real
  duration: $(end)s
  warmup: 15s
  sample_interval: 20ms
  links:
    - {between: [left, right], forward: rate 10mbit delay 7ms limit 136}
  flows:
    - &ftp
      name: watched
      from: left
      to: right
      start: 0s..1s
      extra_rtt: 39ms
      cc: sync:detect=$detector,react=$react,floor=0s,drift=ignore
      ack: delayed:timeout=100ms
      tcp: {recovery: reno, initial_window: 2, max_window: 68, min_rto: 1s, mss: 1436,
            byte_counting: acks, limited_transmit: false, tso: off, sync_option: true}
      trace: true
    - {<<: *ftp, name: forward, count: 19, extra_rtt: $extra, cc: reno, trace: false}
    - {<<: *ftp, name: reverse, count: 20, extra_rtt: "$(concat(extra, ['39ms']))", cc: reno, trace: false, from: right, to: left}

vars:
  end: 60
  react: none
  rtts: [16, 18, 20, 23, 27, 31, 36, 41, 47, 53, 68, 88, 114, 147, 190, 246, 318, 450, 690]
  extra: '$(map(rtts, string(# - 14) + "ms"))'

grid:
  detector: [pqlen, pminott, trend, avg, mix]
seeds: 5

cases:
  paper: {}
  reacting:
    vars: {react: auto, detector: mix}
  wrong-queue: # the same runs, held against the queue of the way back
    grid: {detector: [pqlen, avg]}
    measures:
      truth: window(series(link("right", "left"), "queue_delay_s"), 15, end)

quick:
  seeds: 1
  vars: {end: 30}

measures:
  truth: window(series(links[0], "queue_delay_s"), 15, end)
  delay: window(acks("watched", "cc_delay_signal_seconds"), 15, end)
  average: window(acks("watched", "cc_average_delay_seconds"), 15, end)
  congested: window(acks("watched", "cc_congested"), 15, end)
  # The correlation of each estimate with the true queue of 0, 20, 40 ... ms earlier.
  delay_fits: 'map(0..60, corr(delay, shift(truth, 0.02 * #)))'
  average_fits: 'map(0..60, corr(average, shift(truth, 0.02 * #)))'
  delay_fit: max(delay_fits)
  average_fit: max(average_fits)
  delay_lag_ms: '20 * findIndex(delay_fits, # >= delay_fit)'
  average_lag_ms: '20 * findIndex(average_fits, # >= average_fit)'
  largest_ms: 1000 * final(acks("watched", "cc_max_delay_seconds"))
  threshold_ms: 'detector == "pminott" ? 1000 * final(acks("watched", "cc_threshold_seconds")) : nil'
  true_largest_ms: 1000 * links[0].queue_delay_s.max
  congested_share: mean(congested)
  flips_per_100_acks: 100 * mean(abs(steps(congested)))
  packets: links[0].arrived

figures:
  - title: Signals
    kind: table
    where: {case: paper}
    y: {share of ACKs that signal: congested_share, changes per 100 ACKs: flips_per_100_acks}
  - &plot
    title: Detector on single delays
    kind: series
    where: {case: paper, detector: [pqlen, pminott, trend]}
    each: detector
    y:
      true queue: 1000 * window(truth, end - 10, end)
      no signal: 1000 * window(keep(delay, 1 - congested), end - 10, end)
      congested: 1000 * window(keep(delay, congested), end - 10, end)
    dots: [no signal, congested]
    y_label: queueing delay (ms)
  - <<: *plot
    title: Detector on the average delay
    where: {case: paper, detector: [avg, mix]}
    y:
      true queue: 1000 * window(truth, end - 10, end)
      no signal: 1000 * window(keep(average, 1 - congested), end - 10, end)
      congested: 1000 * window(keep(average, congested), end - 10, end)

claims:
  - claim: SyncPMinOTT's threshold, half the least one-way time, is within 20% of the thesis's
    kind: setup
    paper: 17.5 ms (Fig. 3.7)
    where: {case: paper, detector: pminott}
    value: threshold_ms
    unit: ms
    holds: abs(value / 17.5 - 1) <= 0.2
  # A signal that never changed would pass the last two claims.
  - claim: Each detector signals on 10 to 90% of the ACKs
    kind: setup
    paper: on and off (Figs. 3.6-3.13)
    where: {case: paper}
    value: congested_share
    holds: value >= 0.1 && value <= 0.9
  - claim: Observing changes nothing (largest difference in packets sent between detectors)
    kind: setup
    paper: the same queue in all
    where: {case: paper, detector: mix}
    against: {case: paper, detector: [pqlen, pminott, trend, avg]}
    control: {where: {case: reacting}}
    value: max(abs(others.packets - packets))
    holds: value < 1

  - claim: The computed delay follows the true queue (correlation, at the best lag, over 0.8)
    paper: follows, with a lag (Fig. 3.6)
    where: {case: paper, detector: pqlen}
    control: {where: {case: wrong-queue}}
    value: delay_fit
    holds: value > 0.8
  - claim: After a loss the largest delay seen is within 20% of the true largest
    paper: a good estimate
    where: {case: paper, detector: pqlen}
    value: largest_ms / true_largest_ms
    holds: abs(value - 1) <= 0.2
  - claim: The average delay tracks the true queue too (correlation, at the best lag, over 0.7)
    paper: pretty well (Fig. 3.10)
    where: {case: paper, detector: avg}
    control: {where: {case: wrong-queue}}
    value: average_fit
    holds: value > 0.7
  - claim: Averaging adds lag
    paper: a noticeable lag (Fig. 3.12)
    where: {case: paper, detector: avg}
    value: average_lag_ms - delay_lag_ms
    unit: ms
    holds: value > 0
  # The control of each is a detector without the average.
  - &steadier
    claim: SyncMix changes its signal less often than SyncTrend, which uses single delays
    paper: single delays are too noisy
    where: {case: paper, detector: mix}
    against: {detector: trend}
    control: {where: {detector: trend}}
    value: flips_per_100_acks / other.flips_per_100_acks
    holds: value < 1
  - <<: *steadier
    claim: SyncAvg changes its signal less often than SyncPQlen, which uses single delays
    where: {case: paper, detector: avg}
    against: {detector: pqlen}
    control: {where: {detector: pminott}}
