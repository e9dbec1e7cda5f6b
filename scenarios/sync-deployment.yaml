title: Sync-TCP deployed on some connections, beside Reno
about: >
  Weigle, Jeffay and Smith, section 5.4. The network of sync-web at 95% load, where a share of
  the connections use Sync-TCP and the others Reno. In the case `control` the Sync-TCP connections do not react.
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
  responses: 250000
  # The TCP of the paper's time. Its segments hold 1,420 bytes beside the option.
  recovery: reno
  ecn: false
  ack: delayed:timeout=100ms
  tcp: {recovery: $recovery, ecn: $ecn, initial_window: 2, max_window: 68, min_rto: 1s, mss: 1436,
        byte_counting: acks, limited_transmit: false, tso: off, sync_option: true}
  load: 95
  sync: sync:floor=0s,drift=ignore
  mix: [{cc: reno}, {cc: $sync, share: $sync_percent%}]
  cc: '$(sync_percent == 0 ? "reno" : sync_percent == 100 ? sync : mix)'

grid:
  sync_percent: [0, 20, 40, 60, 80, 100]
seeds: 10

cases:
  paper: {}
  control:
    vars: {sync: "sync:floor=0s,drift=ignore,react=none"}
    grid: {sync_percent: [20]}

quick:
  seeds: 1
  vars: {responses: 8000}

measures:
  cdf: curve(web[0].response_cdf)
  median_ms: 1000 * web[0].response_s.p50
  mean_ms: 1000 * web[0].response_s.mean
  reno_part: find(web[0].controllers, .cc == "reno")
  sync_part: find(web[0].controllers, .cc startsWith "sync")
  reno_median_ms: 1000 * reno_part.response_s.p50
  sync_median_ms: 1000 * sync_part.response_s.p50
  early_percent: 100 * sync_part.large.responses / web[0].responses
  drops_percent: 100 * link("r0", "r1").loss

figures:
  - title: By share of Sync-TCP
    kind: table
    y:
      median (ms): median_ms
      Reno's (ms): reno_median_ms
      Sync-TCP's (ms): sync_median_ms
      mean (ms): mean_ms
      drops (%): drops_percent
  - title: Response times of all connections
    where: {case: paper}
    y: cdf
    kind: series
    x_label: response time (s)
    y_label: share of responses
    x_range: [0, 2]
    y_range: [0, 1]
  - title: Response times of the Reno connections
    where: {case: paper, sync_percent: [0, 20, 40, 60, 80]}
    y: curve(reno_part.response_cdf)
    kind: series
    x_label: response time (s)
    y_label: share of responses
    x_range: [0, 2]
    y_range: [0, 1]
  - title: Response times of the Sync-TCP connections
    where: {case: paper, sync_percent: [20, 40, 60, 80, 100]}
    y: curve(sync_part.response_cdf)
    kind: series
    x_label: response time (s)
    y_label: share of responses
    x_range: [0, 2]
    y_range: [0, 1]

claims:
  - claim: With 20% Sync-TCP, 1% of the connections use it for over 25 KB, and so can react (within a fifth)
    kind: setup
    paper: 1%
    where: {case: paper, sync_percent: 20}
    value: early_percent
    unit: "%"
    holds: abs(value - 1) <= 0.2

  - &faster
    claim: With 20-80% Sync-TCP the Reno connections' median response is faster than with none
    paper: faster (Fig. 17)
    where: {case: paper, sync_percent: [20, 40, 60, 80]}
    against: {case: paper, sync_percent: 0}
    control: {where: {case: control, sync_percent: 20}}
    value: reno_median_ms / other.reno_median_ms
    holds: value < 1
  - <<: *faster
    claim: Just 20% of Sync-TCP makes the median of all responses faster
    paper: faster (Fig. 16)
    where: {case: paper, sync_percent: 20}
    value: median_ms / other.median_ms
  - <<: *faster
    claim: At 20%, the Sync-TCP connections are faster than when all use Reno
    paper: faster (Fig. 18)
    where: {case: paper, sync_percent: 20}
    value: sync_median_ms / other.median_ms
  - <<: *faster
    claim: The gain grows with the share (median at 80% over that at 20%)
    paper: grows (Fig. 16)
    where: {case: paper, sync_percent: 80}
    against: {case: paper, sync_percent: 20}
    control: {where: {case: control, sync_percent: 20}, against: {sync_percent: 0}}
    value: median_ms / other.median_ms
