title: Sync-TCP against Reno and SACK with ARED, web traffic over one bottleneck
about: >
  Weigle, Jeffay and Smith, "Delay-based early congestion detection and adaptation in TCP:
  impact on web performance", section 5.1. Two-way PackMime traffic between five clouds on each
  side of six routers, at 10 Mbit/s, until 250,000 responses have completed. The case `today`
  asks whether the result survives with today's TCP, and `readings` tries the choices that the paper
  leaves open. For their cost, these two and the runs at 75% load stop at 60,000 responses.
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
  responses: "$(load == 75 ? 60000 : 250000)"
  # The TCP of the paper's time. Its segments hold 1,420 bytes beside the option.
  recovery: reno
  ecn: false
  ack: delayed:timeout=100ms
  tcp: {recovery: $recovery, ecn: $ecn, initial_window: 2, max_window: 68, min_rto: 1s, mss: 1436,
        byte_counting: acks, limited_transmit: false, tso: off, sync_option: true}
  # The paper ran ARED in ns, so these are the ways and defaults of ns.
  ared: ared:wait=true,packet_size=500,look=arrival

grid:
  load: [90]
  protocol:
    reno: &plain {cc: reno}
    sack-ared-ecn: &managed {cc: reno, recovery: sack, ecn: true, queue: limit 340 aqm $ared}
    sync: &sync {cc: "sync:floor=0s,drift=ignore"}
seeds: 10

cases:
  classic: {}
  loads:
    grid: {load: [75, 95]}
  uncongested:
    vars: {speed: 100mbit, load: 90, protocol: reno}
  today:
    vars: {responses: &short 60000, load: 90, ack: delayed, tcp: {tso: off, sync_option: true}}
    grid: {protocol: [reno, sync]}
  readings:
    vars: {responses: *short}
    grid:
      protocol:
        reno: *plain
        sync: *sync
        sync-end: {cc: "sync:floor=0s,drift=ignore,slow_start=end"}
        sync-exempt: {cc: "sync:floor=0s,drift=ignore,slow_start=exempt"}
        sack-ared-ecn: *managed
        plain-ared: {cc: reno, recovery: sack, ecn: true, queue: limit 340 aqm ared}

quick:
  seeds: 1
  cases: [classic, loads, uncongested, today]
  vars: {responses: 8000}
tun:
  seeds: 1
  cases: [classic]
  vars: {responses: 6000, load: 90}
  grid: {protocol: [reno, sync]}

measures:
  cdf: curve(web[0].response_cdf)
  median_ms: 1000 * web[0].response_s.p50
  mean_ms: 1000 * web[0].response_s.mean
  # The CDF, in percent, at every 10 ms up to 5 s.
  done_by: '100 * map(1..500, at(cdf, # / 100))'
  drops_percent: 100 * link("r0", "r1").loss
  queue_packets: link("r0", "r1").queue_packets_mean
  carried_mbit: link("r0", "r1").offered_bps / 1e6
  response_bytes: web[0].response_bytes_mean
  response_kbit: web[0].response_goodput_bps_mean / 1000
  large_median_ms: 1000 * web[0].large.response_s.p50
  large_mean_ms: 1000 * web[0].large.response_s.mean

figures:
  - title: At 90% load (the paper's Table 1)
    kind: table
    where: {case: [classic, uncongested]}
    y:
      drops (%): drops_percent
      queue (packets): queue_packets
      size (B): response_bytes
      goodput (kbit/s): response_kbit
      median (ms): median_ms
      mean (ms): mean_ms
  - title: At the other loads, and in the shorter runs
    kind: table
    where: {case: [loads, today, readings]}
    y: {drops (%): drops_percent, queue (packets): queue_packets, median (ms): median_ms, mean (ms): mean_ms}
  - title: Response times at 90% load
    key: true
    where: {case: [classic, uncongested]}
    y: cdf
    kind: series
    x_label: response time (s)
    y_label: share of responses
    x_range: [0, 2]
    y_range: [0, 1]
  - title: Response times
    where: {case: loads}
    each: load
    y: cdf
    kind: series
    x_label: response time (s)
    y_label: share of responses
    x_range: [0, 2]
    y_range: [0, 1]
  - title: Response times with today's TCP, load 90
    where: {case: today}
    y: cdf
    kind: series
    x_label: response time (s)
    y_label: share of responses
    x_range: [0, 2]
    y_range: [0, 1]
  - title: Responses over 25 KB, load 90
    where: {case: classic, load: 90}
    y: curve(web[0].large.response_cdf)
    kind: series
    x_label: response time (s)
    y_label: share of responses
    x_range: [0, 20]
    y_range: [0, 1]
  - title: Drops at the first router
    where: {case: [classic, loads]}
    by: protocol
    x: load
    y: drops_percent
    x_label: offered load (%)
    y_label: packets dropped (%)

claims:
  - claim: 90% load puts 9 Mbit/s on an uncongested link, within 5%
    kind: setup
    paper: 9 Mbit/s
    where: {case: uncongested}
    value: carried_mbit
    unit: Mbit/s
    holds: abs(value / 9 - 1) <= 0.05
  - claim: The uncongested median response is within 15% of both references
    kind: setup
    paper: 230 ms (ns-2.35, 235 ms)
    where: {case: uncongested}
    value: median_ms
    unit: ms
    holds: value >= 0.85 * 235 && value <= 1.15 * 230
  - &reno
    claim: Reno's median response at 90% load is within 15% of both references
    kind: setup
    paper: 430 ms (ns-2.35, 432 ms)
    where: {case: classic, protocol: reno}
    value: median_ms
    unit: ms
    holds: value >= 0.85 * 432 && value <= 1.15 * 430
  - <<: *reno
    claim: Reno's drops lie between the references, give or take 20%
    paper: 3.9% (ns-2.35, 2.1%)
    value: drops_percent
    unit: "%"
    holds: value >= 0.8 * 2.1 && value <= 1.2 * 3.9
  - <<: *reno
    claim: Reno's mean queue lies between the references, give or take 20%
    paper: 64 packets (ns-2.35, 44)
    value: queue_packets
    unit: packets
    holds: value >= 0.8 * 44 && value <= 1.2 * 64
  # Any collapse would pass the claims that ARED does worst, so it is held to the same margins as Reno.
  - &baseline
    claim: SACK-ARED-ECN's median response is within 15% of the paper's
    kind: setup
    paper: 810 ms
    where: {case: classic, protocol: sack-ared-ecn}
    value: median_ms
    unit: ms
    holds: abs(value / 810 - 1) <= 0.15
  - <<: *baseline
    claim: SACK-ARED-ECN's drops are within 20% of the paper's
    paper: 13.9%
    value: drops_percent
    unit: "%"
    holds: abs(value / 13.9 - 1) <= 0.2
  - <<: *baseline
    claim: SACK-ARED-ECN's mean queue is within 20% of the paper's
    paper: 19.4 packets
    value: queue_packets
    unit: packets
    holds: abs(value / 19.4 - 1) <= 0.2

  # With its reaction off, Sync-TCP sends the very packets that Reno does, so Reno's runs are the control.
  - &less
    claim: Sync-TCP drops fewer packets than Reno at 90% load
    paper: 2.0 / 3.9% = 0.51
    where: {case: classic, protocol: sync}
    against: {protocol: reno}
    control: {where: {protocol: reno}}
    value: drops_percent / other.drops_percent
    holds: value < 1
  - <<: *less
    claim: Sync-TCP keeps a shorter queue than Reno
    paper: 53.9 / 64.4 packets = 0.84
    value: queue_packets / other.queue_packets
  - <<: *less
    claim: Sync-TCP's median response is faster than Reno's
    paper: 390 / 430 ms = 0.91
    value: median_ms / other.median_ms
  - <<: *less
    claim: Sync-TCP's mean response is faster than Reno's
    paper: 944 / 1,268 ms = 0.74
    value: mean_ms / other.mean_ms
  - <<: *less
    claim: Sync-TCP gives more goodput per response than Reno
    paper: 99.6 / 89.4 kbit/s = 1.11
    value: response_kbit / other.response_kbit
    holds: value > 1
  - <<: *less
    claim: Sync-TCP's median response is faster than Reno's at the other loads too
    paper: faster (Figs. 6, 8)
    where: {case: loads, protocol: sync}
    value: median_ms / other.median_ms
  - <<: *less
    claim: Sync-TCP's median response is faster than Reno's under the other two readings of slow start
    paper: not stated
    where: {case: readings, protocol: [sync-end, sync-exempt]}
    value: median_ms / other.median_ms
  - claim: Responses over 25 KB are no slower with Sync-TCP (the worse ratio of median and mean)
    paper: no worse (Fig. 9)
    where: {case: classic, protocol: sync}
    against: {protocol: reno}
    value: max(large_median_ms / other.large_median_ms, large_mean_ms / other.large_mean_ms)
    holds: value <= 1
  # Half a point is about the width of a line in a plot. The controls are the pairs that cross in the paper.
  - &crossover
    claim: At no load does Sync-TCP's CDF fall half a point below Reno's (its largest deficit)
    paper: no crossover (Figs. 6-8)
    where: {case: [classic, loads], protocol: sync}
    against: {protocol: reno}
    control: {where: {protocol: sack-ared-ecn}}
    value: max(other.done_by - done_by)
    unit: points
    holds: value < 0.5
  - <<: *crossover
    claim: At 75% load Sync-TCP's CDF never falls half a point below that of SACK-ARED-ECN (its largest deficit)
    paper: no crossover (Fig. 6)
    where: {case: loads, load: 75, protocol: sync}
    against: {protocol: sack-ared-ecn}
    control: {where: {protocol: reno}}
  - claim: At 90 and 95% load Sync-TCP's median response is faster than that of SACK-ARED-ECN
    paper: 390 / 810 ms = 0.48 at 90%
    where: {case: [classic, loads], load: [90, 95], protocol: sync}
    against: {protocol: sack-ared-ecn}
    control: {where: {protocol: reno}}
    value: median_ms / other.median_ms
    holds: value < 1

  - &ared
    claim: SACK-ARED-ECN keeps the shortest queue (ratio to Sync-TCP's or Reno's, whichever is shorter)
    paper: 19.4 / 53.9 packets = 0.36
    where: {case: classic, protocol: sack-ared-ecn}
    against: {protocol: [reno, sync]}
    control: {where: {protocol: reno}}
    value: queue_packets / min(others.queue_packets)
    holds: value < 1
  - <<: *ared
    claim: SACK-ARED-ECN drops the most (ratio to the next)
    paper: 13.9 / 3.9% = 3.6
    control: {where: {protocol: sync}}
    value: drops_percent / max(others.drops_percent)
    holds: value > 1
  - <<: *ared
    claim: SACK-ARED-ECN has the slowest median response (ratio to the next)
    paper: 810 / 430 ms = 1.88
    control: {where: {protocol: sync}}
    value: median_ms / max(others.median_ms)
    holds: value > 1

  - &today
    <<: *less
    claim: With today's TCP, Sync-TCP still drops fewer packets than Reno
    paper: not tested
    where: {case: today, protocol: sync}
  - <<: *today
    claim: With today's TCP, Sync-TCP's median response is still faster
    value: median_ms / other.median_ms
  - <<: *today
    claim: With today's TCP, Sync-TCP's mean response is still faster
    value: mean_ms / other.mean_ms
