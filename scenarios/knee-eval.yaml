title: The knee controller against its rivals
about: >
  Each seed draws a path of 5-500 Mbit/s, 10-200 ms and a buffer of 0.5-8 BDP, evenly in the
  logarithm, and every controller meets the same paths. A target is met if nine paths in ten meet it.
  The controller was designed on seeds under 8000. The cellular cases need Mahimahi's traces, `starlink`
  needs LeoCC's, and `pings` needs sixty logs of round trips; `--var traces=DIR` says where they are.

scenario:
  duration: $(seconds)s
  warmup: $(warmup)s
  sample_interval: $sample
  hosts:
    right: {stack: $receiver, clock_offset: $(offset)s, clock_drift: $(ppm)ppm}
  links:
    - between: [left, right]
      forward: $wire $impairment limit $buffer $change
      reverse: $wire limit $buffer
  flows:
    - {name: own, cc: $cc, count: $flows, start: 0s..$(spread)s, stagger: $(stagger)s, tcp: {sync_option: $option}}

vars:
  fastest: 500
  drawn_mbit: $(round(loguniform(5, fastest)))
  mbit: $drawn_mbit
  drawn_rtt: $(round(loguniform(10, 200)))
  bdps: $(loguniform(0.5, 8))
  drawn_flows: $(floor(loguniform(1, 17)))
  # Each flow has 8 segments of window or more: first by fewer flows, then by a longer RTT.
  fewest: 1
  rtt: $(max(drawn_rtt, ceil(96 * fewest / mbit)))
  bdp: $(mbit * rtt / 12)
  flows: $(max(fewest, min(drawn_flows, floor(bdp / 8))))
  buffer: $(round(bdps * bdp))
  wire: rate $(mbit)mbit delay $(rtt / 2)ms
  impairment: ""
  change: ""
  offset: 3
  ppm: 0
  option: true
  receiver: knee
  seconds: 50
  warmup: 20
  spread: 1
  stagger: 0
  sample: "off"
  traces: /usr/share/mahimahi/traces

grid:
  cc: [knee, cubic, bbr, copa, vegas, dbaimd, sync]
seeds: 8001..8060

measures:
  utilization: links[0].utilization
  delay_ms: 1000 * links[0].queue_delay_s.p95
  loss: links[0].loss
  at_knee: utilization >= 0.93 && delay_ms <= 15 && loss == 0

cases:
  alone:
    measures: {met: at_knee}
  late-comers:
    vars: {fewest: 2, drawn_flows: "$(choice(2..5))", stagger: 10, warmup: $(10 * flows + 10), seconds: $(warmup + 30)}
    measures: {jain: fairness, met: jain >= 0.95}
  reverse:
    vars: {seconds: 60}
    set:
      flows:
        - {name: own, cc: $cc, count: $flows, start: 0s..5s}
        - {name: back, cc: cubic, from: right, to: left, start: 0s..5s}
    measures: {met: utilization >= 0.85}
  beside-cubic: &beside
    vars: {rival: cubic, warmup: 30, leaves: 90, seconds: $(leaves + 20), sample: 100ms}
    set:
      flows:
        - {name: own, cc: $cc, start: 0s..10s}
        - {name: rival, cc: $rival, start: 0s..10s, stop: $(leaves)s}
    measures: &shared
      own_bytes: change(window(series("own", "bytes_received"), warmup, leaves - 1))
      rival_bytes: change(window(series("rival", "bytes_received"), warmup, leaves - 1))
      share: own_bytes / (own_bytes + rival_bytes)
      after_ms: 1000 * percentile(window(series(links[0], "queue_delay_s"), leaves + 10, seconds), 95)
      met: share >= 0.3 && share <= 0.6 && after_ms <= 15
  beside-reno:
    <<: *beside
    vars: {rival: reno, warmup: 30, leaves: 90, seconds: $(leaves + 20), sample: 100ms}
  drift:
    vars: {ppm: "$(seed % 2 == 0 ? 500 : -500)", seconds: 3600}
    grid: {cc: [knee]}
    seeds: 8001..8010
    measures: {met: at_knee}
  # An hour for every rival would cost more than all the other cases together.
  drift-5min:
    vars: {ppm: "$(seed % 2 == 0 ? 500 : -500)", seconds: 300}
    seeds: 8001..8010
    measures: {met: at_knee}
  longer-route:
    vars: {change: at 20s delay $(rtt / 2 + 30)ms, warmup: 40, seconds: 60}
    measures: {met: at_knee}
  shorter-route:
    vars: {warmup: 40, seconds: 60}
    set:
      links.0.forward: rate $(mbit)mbit delay $(rtt / 2 + 30)ms limit $buffer at 20s delay $(rtt / 2)ms
    measures: {met: at_knee}
  random-loss:
    vars: {impairment: loss 1%}
    measures: {met: utilization >= 0.8}
  jitter:
    # The jitter has a link of its own, so that packets come in clumps. A rate would space them out again.
    set:
      links:
        - {between: [left, router], forward: rate $(mbit)mbit limit $buffer}
        - {between: [router, right], forward: delay $(rtt / 2)ms 5ms ordered}
      flows.0.from: left
      flows.0.to: right
    measures: {met: utilization >= 0.8}
  no-option:
    vars: {option: false}
    measures: {met: at_knee}
  far-flow:
    vars: {far_rtt: "$(round(loguniform(20, 400)))", ratio: "$(uniform(2, 16))", rtt: $(far_rtt / ratio), bdp: $(mbit * far_rtt / 12), warmup: 30, seconds: 90}
    set:
      flows:
        - {name: near, cc: $cc, start: 0s..5s}
        - {name: far, cc: $cc, start: 0s..5s, extra_rtt: $(far_rtt - rtt)ms}
    measures: {smaller: min(result.flows.goodput_bps) / sum(result.flows.goodput_bps), met: smaller >= 0.3}
    grid: &with-cubic {cc: [knee, cubic]}
    tun: &knee-only {grid: {cc: [knee]}}
  crowd:
    vars: {packets_each: "$(loguniform(1, 8))", flows: "$(max(2, floor(bdp / packets_each)))", spread: 5}
    grid: *with-cubic
  equals:
    # The link is fast enough for a BDP of 8 packets. The warm-up lasts a hundred round trips or more, and outlasts two lost SYNs.
    vars:
      rtt: $(loguniform(0.1, 600))
      mbit: $(max(drawn_mbit, ceil(96 / rtt)))
      flows: $(choice(2..8))
      buffer: $(max(round(bdps * bdp), 64))
      spread: $(min(1, rtt / 10))
      warmup: $(max(4, min(20, 2 * rtt), rtt / 10))
      seconds: $(3 * warmup)
    measures: {jain: fairness, met: jain >= 0.95}
    grid: *with-cubic
  steps:
    # Nine tenths of a BDP are on their way when the rate falls, so a smaller buffer loses them under any controller.
    vars:
      bdps: $(loguniform(1, 8))
      drawn_flows: $(choice(1..4))
      step: $(choice(3..6))
      change: at $(step)s rate $(mbit / 10)mbit repeat $(2 * step)s
      warmup: $(3 * step)
      seconds: $(11 * step)
    measures: {met: utilization >= 0.88 && loss < 0.005 && delay_ms < 100}
    grid: {cc: [knee, cubic, bbr, copa]}
    tun: {<<: *knee-only, vars: {warmup: $(3 * step), seconds: $(7 * step)}}
  policer:
    vars: {flows: 1, bucket_ms: "$(loguniform(50, 1000))", impairment: "police rate $(mbit / 5)mbit burst $(max(15000, round(25 * mbit * bucket_ms)))b"}
    measures: &goodput {mbps: goodput_bps / 1e6}
  slots:
    vars: {flows: 1, gap_ms: "$(loguniform(4, 20))", wire: rate $(mbit)mbit delay $(rtt / 2)ms slot $(gap_ms / 8)ms $(gap_ms)ms}
    measures: *goodput
  starlink:
    # The trace has its own rate, about 50 Mbit/s, and delay. Half of the drawn RTT stands for the way on from the ground station.
    needs: [$traces/starlink.capacity, $traces/starlink.delay]
    vars: {mbit: 50, flows: 1, seconds: 120, warmup: 0}
    set:
      links.0.forward: trace $traces/starlink.capacity delay trace $traces/starlink.delay limit $(max(buffer, 100))
      links.0.reverse: delay trace $traces/starlink.delay ordered
      flows.0.extra_rtt: $(rtt / 2)ms
    measures: *goodput
  transfer:
    vars: {flows: 1, warmup: 0}
    set: {flows.0.size: 10mb}
    measures: {took_s: "result.flows[0].completion_s ?? seconds"}
    grid: *with-cubic
  harm-to-one: &harm
    vars: {rivals: 1, warmup: 30, seconds: 90}
    set:
      flows:
        - {name: own, cc: $cc, start: 0s..10s}
        - {name: rival, cc: cubic, count: $rivals, start: 0s..10s}
    measures:
      share: flow("own").goodput_bps / sum(result.flows.goodput_bps)
      # Where all flows are CUBIC's, each is a sample of how a rival fares.
      rivals_get: '(cc == "cubic" ? rivals / (rivals + 1) : 1 - share) * sum(result.flows.goodput_bps) / (mbit * 1e6)'
    grid: *with-cubic
  harm-to-several:
    <<: *harm
    vars: {rivals: "$(choice(3..6))", fewest: $(rivals + 1), warmup: 30, seconds: 90}
  marks:
    vars: {discipline: codel, rival: cubic, fewest: 2, buffer: "$(round(max(bdps * bdp, 10 * mbit)))", impairment: aqm $discipline, warmup: 30, seconds: 90}
    set: &marked
      flows:
        - {name: own, cc: $cc, start: 0s..10s, tcp: {ecn: true}}
        - {name: rival, cc: $rival, start: 0s..10s, tcp: {ecn: true}}
    measures: &classic {share: flow("own").goodput_bps / sum(result.flows.goodput_bps), met: share >= 0.25 && share <= 0.75 && loss < 0.005}
    grid: *with-cubic
  dualpi2:
    vars: {discipline: dualpi2, rival: prague, fewest: 2, buffer: "$(round(max(bdps * bdp, 10 * mbit)))", impairment: aqm $discipline, warmup: 30, seconds: 90}
    set: *marked
    measures: *classic
    grid: *with-cubic
  waves:
    # The forward delay swings by up to 5 ms either side of its mean, in arcs of a hundred steps each.
    vars:
      swing: $(uniform(1, 5))
      period: $(round(loguniform(500, 10000)))
      arcs: '$(map(1..199, (# < 100 ? 1 : -1) * (1 - (# % 100 / 50 - 1) ^ 2)))'
      change: '$(join(map(arcs, "at " + string(period * 5 * (#index + 1)) + "us delay " + string(round(1000 * (rtt / 2 + swing * #))) + "us"), " ")) repeat $(period)ms'
    measures: &wandering {met: utilization >= 0.85 && delay_ms < 40}
    grid: &with-bbr {cc: [knee, cubic, bbr]}
  random-walk:
    # The forward delay has a standard deviation of up to 5 ms, and at the link's rate forgets its past in 0.1 to 2 s.
    vars: {swing: "$(uniform(1, 5))", memory: "$(loguniform(0.1, 2))"}
    set:
      links.0.forward: rate $(mbit)mbit delay $(rtt / 2 + 2 * swing)ms $(swing)ms $(100 * exp(-0.012 / (mbit * memory)))% distribution normal limit $buffer
    measures: *wandering
    grid: *with-bbr
  pings:
    # Each file has the heading rtt_ms, and then a round trip for each 200 ms. Each direction has half of it.
    needs: [$traces/pings/0.txt]
    vars: {rtt: 45, wire: rate $(mbit)mbit delay trace $traces/pings/$(seed % 60).txt 200ms}
    measures: *wandering
    grid: *with-bbr
  policed-rival:
    vars: {bucket_ms: "$(loguniform(50, 1000))", impairment: "police rate $(mbit / 5)mbit burst $(max(15000, round(25 * mbit * bucket_ms)))b", warmup: 30, seconds: 90}
    set:
      flows:
        - {name: own, cc: $cc, start: 0s..10s}
        - {name: rival, cc: cubic, start: 0s..10s}
    measures: {rival_bps: 'cc == "cubic" ? mean(result.flows.goodput_bps) : flow("rival").goodput_bps'}
    grid: *with-cubic
  # The next four draw a path of 25-100 Mbit/s, 20-80 ms and 1-4 BDP, for one flow.
  flaps:
    vars: {<<: &middling {mbit: "$(round(loguniform(25, 100)))", rtt: "$(round(loguniform(20, 80)))", bdps: "$(loguniform(1, 4))", flows: 1},
           change: at 1s delay $(rtt / 2 + 8)ms repeat 2s}
    measures: *goodput
    grid: *with-bbr
  stalls:
    vars: {<<: *middling, change: at 190ms pause repeat 200ms}
    measures: *goodput
    grid: *with-bbr
  loss-bursts:
    vars: {<<: *middling, impairment: loss gemodel 0.02% 5%}
    measures: *goodput
    grid: *with-bbr
  fitful-rival:
    vars: *middling
    set:
      flows:
        - {name: own, cc: $cc, start: 0s..1s}
        - {name: rival, cc: cubic, on: 500ms, off: 1500ms, start: 0s..2s}
    measures: {mbps: 'flow("own").goodput_bps / 1e6'}
    grid: *with-bbr
  kernel-peer:
    mode: tun
    vars: {receiver: kernel, offset: 0}
    measures: {met: at_knee}
  beside-kernel-cubic:
    mode: tun
    tun:
      vars: {warmup: 15, leaves: 45, seconds: $(leaves + 15), sample: 100ms}
    set:
      links:
        - {between: [left, right], forward: $wire limit $buffer}
        - {between: [linux, left], forward: delay 0ms}
      hosts.linux: {stack: kernel}
      flows:
        - {name: own, cc: $cc, from: left, to: right, start: 0s..5s}
        - {name: rival, cc: cubic, from: linux, to: right, start: 0s..5s, stop: $(leaves)s}
    measures: *shared
  lte-down: &lte
    needs: [$traces/ATT-LTE-driving-2016.down, $traces/ATT-LTE-driving-2016.up]
    vars: {data: down, acks: up, mbit: 5, flows: 1, seconds: 120, warmup: 0}
    set:
      links.0.forward: trace $traces/ATT-LTE-driving-2016.$data delay $(rtt / 2)ms limit 500
      links.0.reverse: trace $traces/ATT-LTE-driving-2016.$acks delay $(rtt / 2)ms limit 500
    measures: {mbps: goodput_bps / 1e6}
  lte-up:
    <<: *lte
    vars: {data: up, acks: down, mbit: 5, flows: 1, seconds: 120, warmup: 0}

quick:
  seeds: 8001..8002
  cases: [alone, late-comers, reverse, beside-cubic, beside-reno, longer-route, shorter-route, random-loss, jitter, no-option, lte-down, far-flow, crowd, steps,
          waves, policed-rival]
  vars: {fastest: 50}

tun:
  seeds: 8001..8002
  cases: [alone, reverse, beside-kernel-cubic, kernel-peer, far-flow, steps]
  grid: {cc: [knee]}
  vars: {fastest: 100, seconds: 30, warmup: 10}

figures:
  - title: Share of paths that meet the target
    kind: table
    where: &targets {case: [alone, late-comers, reverse, beside-cubic, beside-reno, drift, drift-5min, longer-route, shorter-route, random-loss, jitter, no-option, kernel-peer, beside-kernel-cubic,
                   far-flow, equals, steps, marks, dualpi2, waves, random-walk, pings]}
    y: {met: met, utilisation: utilization, 95th-percentile delay (ms): delay_ms}
  - {title: The same by controller, kind: table, where: *targets, y: [met], columns: [cc]}
  - title: Throughput against delay on links that vary
    kind: scatter
    where: &varying {case: [lte-down, lte-up, slots, starlink]}
    each: [case]
    x: delay_ms
    y: mbps
    x_log: true
    x_label: 95th-percentile queueing delay (ms)
    y_label: goodput (Mbit/s)
  - {title: Goodput on links that vary (Mbit/s), kind: table, where: *varying, y: [mbps], columns: [cc]}
  - {title: 95th-percentile queue on links that vary (ms), kind: table, where: *varying, y: [delay_ms], columns: [cc]}

claims:
  - claim: 1-16 flows use 0.93 of the link, queue 15 ms at most and lose nothing
    where: {cc: knee, case: alone}
    value: met
    holds: &nine value >= 0.9
  - claim: Late-comers reach a Jain's index of 0.95
    where: {cc: knee, case: late-comers}
    value: met
    holds: *nine
  - claim: With the reverse path saturated by CUBIC, forward utilisation is 0.85
    where: {cc: knee, case: reverse}
    value: met
    holds: *nine
  - claim: Beside CUBIC or Reno it takes 30-60%, and the delay is low 10 s after they leave
    where: {cc: knee, case: [beside-cubic, beside-reno, beside-kernel-cubic]}
    value: met
    holds: *nine
  - claim: The first claim survives 500 ppm of drift for an hour
    where: {cc: knee, case: drift}
    value: met
    holds: *nine
  - claim: The first claim holds 20 s after a route change of 30 ms
    where: {cc: knee, case: [longer-route, shorter-route]}
    value: met
    holds: *nine
  - claim: With 1% random loss, or 5 ms of jitter, utilisation is 0.8
    where: {cc: knee, case: [random-loss, jitter]}
    value: met
    holds: *nine
  - claim: On LTE no rival has both more throughput and less delay
    where: {cc: knee, case: [lte-down, lte-up]}
    against: {cc: [cubic, bbr, copa, vegas, dbaimd, sync]}
    value: let rate = mbps; let delay = delay_ms; none(others, .mbps > rate && .delay_ms < delay)
    holds: *nine
  - claim: The first claim holds without the Sync option
    where: {cc: knee, case: [no-option, kernel-peer]}
    value: met
    holds: *nine
  - claim: Two flows whose RTTs differ up to sixteenfold each get 30%
    where: {cc: knee, case: far-flow}
    value: met
    holds: *nine
  - claim: With up to one flow for each packet of the BDP, it loses no more than CUBIC
    where: {cc: knee, case: crowd}
    against: {cc: cubic}
    value: loss <= other.loss
    holds: *nine
  - claim: From 100 µs to 600 ms, equal flows reach a Jain's index of 0.95
    where: {cc: knee, case: equals}
    value: met
    holds: *nine
  - claim: When the rate steps tenfold, it uses 0.88 of the link, loses under 0.5% and queues under 100 ms
    where: {cc: knee, case: steps}
    value: met
    holds: *nine
  - claim: Under a policer, slots or Starlink, no rival has both more throughput and a millisecond less delay
    where: {cc: knee, case: [policer, slots, starlink]}
    against: {cc: [cubic, bbr, copa, vegas, dbaimd, sync]}
    value: let rate = mbps; let delay = delay_ms; none(others, .mbps > rate && .delay_ms < delay - 1)
    holds: *nine
  - claim: A 10 MB transfer ends within 10% of CUBIC's time
    where: {cc: knee, case: transfer}
    against: {cc: cubic}
    value: took_s <= 1.1 * other.took_s
    holds: *nine
  - claim: It takes from CUBIC flows no more than another CUBIC flow does, with a tenth of the link for chance
    where: {cc: knee, case: [harm-to-one, harm-to-several]}
    against: {cc: cubic}
    value: other.rivals_get - rivals_get <= 0.1
    holds: *nine
  - claim: With ECN it takes 25-75% beside CUBIC under CoDel, and beside Prague in DualPI2, and loses under 0.5%
    where: {cc: knee, case: [marks, dualpi2]}
    value: met
    holds: *nine
  - claim: When the delay wanders in waves, at random or as in ping logs, it uses 0.85 of the link and queues under 40 ms
    where: {cc: knee, case: [waves, random-walk, pings]}
    value: met
    holds: *nine
  - claim: Behind a policer, CUBIC keeps 60% of what it gets beside another CUBIC flow
    where: {cc: knee, case: policed-rival}
    against: {cc: cubic}
    value: rival_bps >= 0.6 * other.rival_bps
    holds: *nine
  - claim: With route flaps, stalls, bursts of loss or a fitful rival, goodput is 90% of the better of CUBIC's and BBR's
    where: {cc: knee, case: [flaps, stalls, loss-bursts, fitful-rival]}
    against: {cc: [cubic, bbr]}
    value: mbps >= 0.9 * max(others.mbps)
    holds: *nine
