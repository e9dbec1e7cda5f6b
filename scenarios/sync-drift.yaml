title: Sync-TCP with clock drift
about: >
  Weigle, Jeffay and Smith, section 5.3. The network of sync-web, where each connection's clocks
  drift apart at a rate drawn evenly from 0 to 500 ppm. The paper gives no sign: here the
  receiver's clock is the fast one, and in the case `signs` it is as often the slow one.
  For their cost, the runs at 75% load stop at 60,000 responses.
paper: Sync-TCP

scenario:
  timing: exact # as in ns; each connection draws its own RTT, so there is no phase to lock
  sample_interval: off
  links:
    - {for: {i: $(0..4)}, between: [r$i, r$(i+1)], forward: rate $speed delay 1ms $queue}
    - {for: {i: $(1..5)}, between: [west$i, r0], forward: &access rate $speed delay 1ms limit 10000}
    - {for: {i: $(1..5)}, between: [east$i, r5], forward: *access}
  flows:
    - &web
      name: forward
      type: web
      from: $west
      to: $east
      load: $(mbit)mbit
      responses: $responses
      cc: $cc
      ack: $ack
      tcp: $tcp
      clock_drift: $drift
    - {<<: *web, name: reverse, from: $east, to: $west, responses: null}

vars:
  west: [west1, west2, west3, west4, west5]
  east: [east1, east2, east3, east4, east5]
  speed: 10mbit
  queue: limit 136
  # Every protocol carries the Sync-TCP option, so that all pay the same for headers.
  # A flow's load counts 40-byte headers; this allows for the option's 16 bytes.
  calibration: 0.975
  mbit: $(load/10 * calibration)
  responses: "$(load == 75 ? 60000 : 250000)"
  # The TCP of the paper's time. Its segments hold 1,420 bytes beside the option.
  recovery: reno
  ecn: false
  ack: delayed:timeout=100ms
  tcp: {recovery: $recovery, ecn: $ecn, initial_window: 2, max_window: 68, min_rto: 1s, mss: 1436,
        byte_counting: acks, limited_transmit: false, tso: off, sync_option: true}
  cc: sync:floor=0s,drift=ignore

grid:
  load: [75, 90, 95]
  clocks:
    exact: {drift: null}
    drifting: {drift: 0ppm..500ppm}
seeds: 10

cases:
  paper: {}
  signs:
    grid: {load: [95], clocks: {either-way: {drift: -500ppm..500ppm}}}
  reno:
    vars: {cc: reno}
    grid: {clocks: [exact]}

quick:
  seeds: 1
  cases: [paper, reno]
  vars: {responses: 8000, load: 95}

measures:
  cdf: curve(web[0].response_cdf)
  median_ms: 1000 * web[0].response_s.p50
  mean_ms: 1000 * web[0].response_s.mean
  # The CDF, in percent, at every 10 ms up to 5 s.
  done_by: '100 * map(1..500, at(cdf, # / 100))'
  large_median_ms: 1000 * web[0].large.response_s.p50
  large_in_28s_percent: 100 * at(curve(web[0].large.response_cdf), 28)

figures:
  - title: With and without drift
    kind: table
    y: {median (ms): median_ms, mean (ms): mean_ms, median over 25 KB (ms): large_median_ms}
  - title: Response times with clock drift
    where: {case: [paper, signs]}
    each: load
    y: cdf
    kind: series
    x_label: response time (s)
    y_label: share of responses
    x_range: [0, 2]
    y_range: [0, 1]

claims:
  - claim: At 95% load, 97% of the responses over 25 KB take under 28 s, within 3 points
    kind: setup
    paper: 97%
    where: {case: paper, load: 95, clocks: exact}
    value: large_in_28s_percent
    unit: "%"
    holds: abs(value - 97) <= 3

  # A controller that ignored the delays would be unmoved by drift too. The control shows that these
  # checks can see what the delays are worth: Reno, in place of the drifting Sync-TCP, must not pass.
  - &unmoved
    claim: Drift moves the CDF by less than 2 points (its largest move)
    paper: no large difference (Fig. 15)
    where: {case: paper, clocks: drifting}
    against: {case: paper, clocks: exact}
    control: {where: {case: reno, clocks: exact}}
    value: max(abs(done_by - other.done_by))
    unit: points
    holds: value < 2
  - claim: Drift changes the median of responses over 25 KB, which use the delays, by less than 5%
    paper: no large difference
    where: {case: paper, clocks: drifting}
    against: {case: paper, clocks: exact}
    control: {where: {case: reno, clocks: exact}}
    value: large_median_ms / other.large_median_ms
    holds: abs(value - 1) < 0.05
  - <<: *unmoved
    claim: Drift of either sign moves the CDF by less than 2 points (its largest move)
    where: {case: signs, load: 95}
  - claim: With drift, Sync-TCP's median response is still faster than Reno's
    paper: robust against drift
    where: {case: paper, clocks: drifting}
    against: {case: reno, clocks: exact}
    control: {where: {case: reno, clocks: exact}}
    value: median_ms / other.median_ms
    holds: value < 1
