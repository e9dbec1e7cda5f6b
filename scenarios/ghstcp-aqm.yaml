title: gHSTCP with gARED against HSTCP with ARED
about: >
  The gHSTCP paper's cases 6 to 9: the network of ghstcp-droptail, with Adaptive RED or gentle
  Adaptive RED at the bottleneck and a lower threshold of 2,500 packets. The case `readings` takes
  gHSTCP and gARED apart and tries the choices that the paper leaves open.
paper: gHSTCP and gARED

scenario:
  timing: real
  duration: $(seconds)s
  warmup: $(seconds / 5)s
  sample_interval: 500ms
  links:
    - {between: [r1, r2], forward: rate $(2500 * scale)mbit delay $(delay)ms limit $buffer $aqm}
    - {for: {i: $(1..5)}, between: [slow$i, r1], forward: rate $(100 * scale)mbit delay $access_delay limit $buffer}
    - {for: {i: $(1..5)}, between: [fast$i, r1], forward: rate $(1000 * scale)mbit delay $access_delay limit $buffer}
  flows:
    - name: s1
      from: [slow1, slow2, slow3, slow4, slow5]
      to: r2
      start: 0s..1s
      cc: reno
      ack: every
      tcp: &tcp {recovery: reno, initial_window: 2, min_rto: 1s, byte_counting: acks,
                 limited_transmit: false, timestamps: false, sync_option: false, tso: off}
    - name: s2
      from: [fast1, fast2, fast3, fast4, fast5]
      to: r2
      start: 0s..1s
      cc: $cc
      ack: every
      tcp: {<<: *tcp, recovery: $recovery}

vars:
  scale: 1
  buffer: $(10000 * scale)
  seconds: $(min(100, 2 * delay))
  access_delay: 1ms
  # The paper ran both queues in ns-2, so these are its ways.
  ways: wait=true,look=arrival
  aqm: aqm $queue:min=$(2500 * scale),$ways

grid:
  s2:
    hstcp-ared: {cc: hstcp, queue: ared}     # cases 6 and 7
    ghstcp-gared: {cc: ghstcp, queue: gared} # cases 8 and 9
  recovery: [reno, sack]
  delay: [25, 50, 100]
seeds: 10

cases:
  paper: {}
  droptail: # cases 2 and 3, which ghstcp-droptail runs too
    grid: {s2: {hstcp-droptail: {cc: hstcp, aqm: aqm droptail}}}
  readings:
    grid:
      s2:
        ghstcp-ared: {cc: ghstcp, queue: ared}
        bare-test-gared: {cc: "ghstcp:floor=0s", queue: gared}
        ghstcp-plain-gared: {cc: ghstcp, queue: gared, ways: "wait=false,look=interval"}
        hstcp-plain-ared: {cc: hstcp, queue: ared, ways: "wait=false,look=interval"}
      recovery: [sack]
      delay: [25]

quick:
  seeds: 1
  cases: [paper, droptail]
  vars: {scale: 0.1, seconds: 60, delay: 50}

measures:
  s1_mbit: group("s1").goodput_bps / 1e6
  s2_mbit: group("s2").goodput_bps / 1e6
  total_mbit: s1_mbit + s2_mbit
  # The paper's fairness is between the two groups, and it names no index. This is Jain's, over their totals.
  group_fairness: jain([s1_mbit, s2_mbit])
  fairness: fairness
  utilization: links[0].utilization
  timeouts: sum(flows.timeouts)

figures:
  - title: Goodput of the groups
    kind: table
    y:
      S1 (Mbit/s): s1_mbit
      S2 (Mbit/s): s2_mbit
      utilisation: utilization
      fairness of groups: group_fairness
      fairness of flows: fairness
      timeouts: timeouts
  - &groups
    title: Goodput of S1, Reno on 100 Mbit/s access links
    where: {case: paper}
    kind: bar
    x: delay
    y: s1_mbit
    x_label: bottleneck delay (ms)
    y_label: goodput (Mbit/s)
  - {<<: *groups, title: "Goodput of S2, on 1 Gbit/s access links", y: s2_mbit}
  - title: The bottleneck's queue
    kind: series
    where: {delay: 50, s2: [hstcp-ared, ghstcp-gared], recovery: sack}
    y: series(links[0], "queue_packets_mean")
    y_label: queue (packets)

claims:
  # The paper's baseline is HSTCP with ARED (section 4.2).
  - claim: HSTCP with SACK and ARED leaves more than 5% of the bottleneck unused
    kind: setup
    paper: underused (case 7)
    where: {s2: hstcp-ared, recovery: sack}
    value: utilization
    holds: value < 0.95
  - &baseline
    claim: Without SACK, HSTCP's total is higher with ARED than with drop-tail
    kind: setup
    paper: significantly improved (cases 2, 6)
    where: {s2: hstcp-ared, recovery: reno}
    against: {case: droptail, s2: hstcp-droptail}
    value: total_mbit / other.total_mbit
    holds: value > 1
  - <<: *baseline
    claim: HSTCP is fairer with ARED than with drop-tail (difference in the fairness of groups)
    paper: fairer (cases 2, 3, 6, 7)
    where: {s2: hstcp-ared}
    value: group_fairness - other.group_fairness
    holds: value > 0

  # With both mechanisms off, the pair is HSTCP with ARED, so those runs are the control.
  - &gentle
    claim: With SACK, gHSTCP with gARED gives a higher total than HSTCP with ARED
    paper: higher (cases 7, 9)
    where: {s2: ghstcp-gared, recovery: sack}
    against: {s2: hstcp-ared}
    control: {where: {s2: hstcp-ared}}
    value: total_mbit / other.total_mbit
    holds: value > 1
  - <<: *gentle
    claim: Without SACK, gHSTCP with gARED gives a higher total too
    paper: higher (cases 6, 8)
    where: {s2: ghstcp-gared, recovery: reno}
  - <<: *gentle
    claim: With SACK, each group gets more (the smaller of the two ratios)
    paper: both higher (cases 7, 9)
    value: min(s1_mbit / other.s1_mbit, s2_mbit / other.s2_mbit)
  - <<: *gentle
    claim: With SACK, gHSTCP with gARED is fairer (difference in the fairness of groups)
    paper: fairer (cases 7, 9)
    value: group_fairness - other.group_fairness
    holds: value > 0
  - <<: *gentle
    claim: Without SACK, gHSTCP with gARED is fairer at 25 and 50 ms (difference in the fairness of groups)
    paper: fairer (cases 6, 8)
    where: {s2: ghstcp-gared, recovery: reno, delay: [25, 50]}
    value: group_fairness - other.group_fairness
    holds: value > 0
  - <<: *gentle
    claim: With gARED, gHSTCP's total without SACK is within 5% of that with it, at 25 and 50 ms
    paper: the same (cases 8, 9)
    where: {s2: ghstcp-gared, recovery: reno, delay: [25, 50]}
    against: {recovery: sack}
    holds: abs(value - 1) <= 0.05
  - claim: gARED adds to what gHSTCP gains alone (total against gHSTCP with ARED, with SACK at 25 ms)
    paper: not tested
    where: {s2: ghstcp-gared, recovery: sack, delay: 25}
    against: {case: readings, s2: ghstcp-ared}
    control: {where: {s2: ghstcp-ared}}
    value: total_mbit / other.total_mbit
    holds: value > 1
