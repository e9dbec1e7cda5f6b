title: Sync-TCP with two and three bottlenecks
about: >
  Weigle, Jeffay and Smith, section 5.2. The network of sync-web, with two-way cross-traffic
  on R1-R2 and R3-R4 that brings those links to 75 or 90% load, until 150,000 responses have completed.
  For their cost, the runs at 75% stop at 60,000, and the 105% load, for which the paper shows no result, is left out.
  The paper does not say how the load is split: here 50% crosses the whole path with two bottlenecks,
  and 70% with three, where the first router is congested too.
paper: Sync-TCP

scenario:
  timing: exact # as in ns; each connection draws its own RTT, so there is no phase to lock
  sample_interval: off
  links:
    - {for: {i: $(0..4)}, between: [r$i, r$(i+1)], forward: rate $speed delay 1ms $queue}
    - {for: {i: $(1..5)}, between: [west$i, r0], forward: &access rate $speed delay 1ms limit 10000}
    - {for: {i: $(1..5)}, between: [east$i, r5], forward: *access}
    - for: {host: "$(cross > 0 ? concat(a, b, c, d) : [])"}
      between: [$host, "$({a: 'r1', b: 'r2', c: 'r3', d: 'r4'}[host[0:1]])"]
      forward: *access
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
    - {<<: *web, if: $(cross > 0), name: cross1, from: $a, to: $b, responses: null, load: &cross $(cross/10 * calibration)mbit}
    - {<<: *web, if: $(cross > 0), name: cross2, from: $b, to: $a, responses: null, load: *cross}
    - {<<: *web, if: $(cross > 0), name: cross3, from: $c, to: $d, responses: null, load: *cross}
    - {<<: *web, if: $(cross > 0), name: cross4, from: $d, to: $c, responses: null, load: *cross}

vars:
  west: [west1, west2, west3, west4, west5]
  east: [east1, east2, east3, east4, east5]
  speed: 10mbit
  queue: limit 136
  # Every protocol carries the Sync-TCP option, so that all pay the same for headers.
  # A flow's load counts 40-byte headers; this allows for the option's 16 bytes.
  calibration: 0.975
  mbit: $(through/10 * calibration)
  length: 150000
  responses: "$(load == 75 ? 60000 : length)"
  # The TCP of the paper's time. Its segments hold 1,420 bytes beside the option.
  recovery: reno
  ecn: false
  ack: delayed:timeout=100ms
  tcp: {recovery: $recovery, ecn: $ecn, initial_window: 2, max_window: 68, min_rto: 1s, mss: 1436,
        byte_counting: acks, limited_transmit: false, tso: off, sync_option: true}
  # The paper ran ARED in ns, so these are the ways and defaults of ns.
  ared: ared:wait=true,packet_size=500,look=arrival
  # The clouds of the cross-traffic, at R1, R2, R3 and R4.
  a: [a1, a2, a3, a4, a5]
  b: [b1, b2, b3, b4, b5]
  c: [c1, c2, c3, c4, c5]
  d: [d1, d2, d3, d4, d5]
  # Of the load on the inner links, `through` crosses the whole path and the rest is cross-traffic.
  cross: $(load - through)

grid:
  load: [75, 90]
  protocol:
    reno: {cc: reno}
    sack-ared-ecn: {cc: reno, recovery: sack, ecn: true, queue: limit 340 aqm $ared}
    sync: {cc: "sync:floor=0s,drift=ignore"}
seeds: 10

cases:
  one:
    vars: {through: $load, length: 250000}
  two:
    vars: {through: 50}
  three:
    vars: {through: 70}

quick:
  seeds: 1
  vars: {responses: 5000, load: 90}

measures:
  cdf: curve(web[0].response_cdf)
  median_ms: 1000 * web[0].response_s.p50
  mean_ms: 1000 * web[0].response_s.mean
  # The CDF, in percent, at every 10 ms up to 5 s.
  done_by: '100 * map(1..500, at(cdf, # / 100))'
  first_queue_packets: link("r0", "r1").queue_packets_mean
  inner_queue_packets: mean(link("r1", "r2").queue_packets_mean, link("r3", "r4").queue_packets_mean)
  inner_drops_percent: 100 * mean(link("r1", "r2").loss, link("r3", "r4").loss)

figures:
  - title: By number of bottlenecks
    kind: table
    y:
      median (ms): median_ms
      mean (ms): mean_ms
      first queue (packets): first_queue_packets
      inner queues (packets): inner_queue_packets
      inner drops (%): inner_drops_percent
  - title: Response times by number of bottlenecks
    where: {case: [two, three]}
    each: [case, load]
    y: cdf
    kind: series
    x_label: response time (s)
    y_label: share of responses
    x_range: [0, 2]
    y_range: [0, 1]

claims:
  - &baseline
    claim: With one bottleneck at 90% load, Reno's median response is within 15% of the paper's
    kind: setup
    paper: 430 ms
    where: {case: one, load: 90, protocol: reno}
    value: median_ms
    unit: ms
    holds: abs(value / 430 - 1) <= 0.15
  - <<: *baseline
    claim: With one bottleneck at 90% load, SACK-ARED-ECN's median response is within 15% of the paper's
    paper: 810 ms
    where: {case: one, load: 90, protocol: sack-ared-ecn}
    holds: abs(value / 810 - 1) <= 0.15
  - claim: Reno is slower with two and three bottlenecks than with one (ratio of medians)
    kind: setup
    paper: degrades (section 5.2)
    where: {case: [two, three], protocol: reno}
    against: {case: one}
    value: median_ms / other.median_ms
    holds: value > 1

  # With its reaction off, Sync-TCP sends the very packets that Reno does, so Reno's runs are the control.
  - &faster
    claim: With two and three bottlenecks Sync-TCP's median response is faster than Reno's
    paper: faster (Figs. 11-14)
    where: {case: [two, three], protocol: sync}
    against: {protocol: reno}
    control: {where: {protocol: reno}}
    value: median_ms / other.median_ms
    holds: value < 1
  - <<: *faster
    claim: With two and three bottlenecks Sync-TCP's median response is faster than that of SACK-ARED-ECN
    against: {protocol: sack-ared-ecn}
  - <<: *faster
    claim: With two and three bottlenecks Sync-TCP has the fastest mean response (ratio to the best rival)
    against: {protocol: [reno, sack-ared-ecn]}
    value: mean_ms / min(others.mean_ms)
  - <<: *faster
    claim: At 90% load, Sync-TCP's median with three bottlenecks is within 15% of Reno's with one
    paper: comparable (Figs. 7, 14)
    where: {case: three, load: 90, protocol: sync}
    against: {case: one, protocol: reno}
    holds: abs(value - 1) <= 0.15
  - <<: *faster
    claim: At 90% load, SACK-ARED-ECN's median is faster with three bottlenecks than with one or two (ratio to the better)
    paper: better (section 5.2)
    where: {case: three, load: 90, protocol: sack-ared-ecn}
    against: {case: [one, two]}
    value: median_ms / min(others.median_ms)
