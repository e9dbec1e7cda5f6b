title: HighSpeed TCP and gentle HighSpeed TCP beside Reno, with drop-tail
about: >
  The gHSTCP paper's cases 1 to 5. Five Reno flows on 100 Mbit/s access links (S1) and five flows
  on 1 Gbit/s links (S2) share 2.5 Gbit/s and a buffer of 10,000 packets. The paper gives no run
  length and no access delays or buffers: here 100 s (50 s at 25 ms), 1 ms and the routers' 10,000 packets.
  Its figures are bar charts without numbers in the text, so the thresholds are ours.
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
  aqm: aqm droptail

grid:
  s2:
    reno: {cc: reno, recovery: reno}          # case 1
    hstcp: {cc: hstcp, recovery: reno}        # case 2
    hstcp-sack: {cc: hstcp, recovery: sack}   # case 3
    ghstcp: {cc: ghstcp, recovery: reno}      # case 4
    ghstcp-sack: {cc: ghstcp, recovery: sack} # case 5
  delay: [25, 50, 100]
seeds: 10

cases:
  paper: {}
  readings:
    grid:
      s2: {bare-test-sack: {cc: "ghstcp:floor=0s", recovery: sack}}
      delay: [25]

quick:
  seeds: 1
  cases: [paper]
  vars: {scale: 0.1, seconds: 60, delay: 50}
tun:
  seeds: 1
  cases: [paper]
  vars: {scale: 0.04, seconds: 60, delay: 50}
  grid: {s2: [hstcp-sack, ghstcp-sack]}

measures:
  s1_mbit: group("s1").goodput_bps / 1e6
  s2_mbit: group("s2").goodput_bps / 1e6
  total_mbit: s1_mbit + s2_mbit
  # The share of its five access links that the Reno group fills.
  s1_use: s1_mbit * 1500 / 1460 / (500 * scale)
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
    key: true
    where: {case: paper}
    kind: bar
    x: delay
    y: s1_mbit
    x_label: bottleneck delay (ms)
    y_label: goodput (Mbit/s)
  - {<<: *groups, title: "Goodput of S2, on 1 Gbit/s access links", key: false, y: s2_mbit}
  - title: The bottleneck's queue
    kind: series
    where: {delay: 50, s2: [hstcp-sack, ghstcp-sack]}
    y: series(links[0], "queue_packets_mean")
    y_label: queue (packets)

claims:
  - claim: With Reno alone, S1 fills 90% of its access links or more
    kind: setup
    paper: fully used (case 1)
    where: {s2: reno}
    value: s1_use
    holds: value >= 0.9
  - claim: Reno alone leaves more than 5% of the bottleneck unused
    kind: setup
    paper: not fully used (case 1)
    where: {s2: reno}
    value: utilization
    holds: value < 0.95

  - &harm
    claim: HSTCP without SACK lowers the total below Reno's
    paper: lower (case 2)
    where: {s2: hstcp}
    against: {s2: reno}
    control: {where: {s2: reno}}
    value: total_mbit / other.total_mbit
    holds: value < 1
  - <<: *harm
    claim: HSTCP with SACK starves Reno, which keeps under half of what it gets beside Reno
    paper: severely degraded (case 3)
    where: {s2: hstcp-sack}
    value: s1_mbit / other.s1_mbit
    holds: value < 0.5
  - claim: Beside HSTCP, Reno gets less at 100 ms than at 25 ms
    paper: less as the delay grows (cases 2, 3)
    where: {s2: [hstcp, hstcp-sack], delay: 100}
    against: {delay: 25}
    value: s1_mbit / other.s1_mbit
    holds: value < 1

  # Without its Reno mode, gHSTCP sends the very packets that HSTCP does, so HSTCP's runs are the control.
  - &plain
    claim: Without SACK, gHSTCP gives a higher total than HSTCP
    paper: significantly higher (cases 2, 4)
    where: {s2: ghstcp}
    against: {s2: hstcp}
    control: {where: {s2: hstcp}}
    value: total_mbit / other.total_mbit
    holds: value > 1
  - <<: *plain
    claim: Without SACK, gHSTCP is fairer than HSTCP (difference in the fairness of groups)
    paper: fairer (cases 2, 4)
    value: group_fairness - other.group_fairness
    holds: value > 0
  - claim: With SACK, Reno gets more beside gHSTCP than beside HSTCP
    paper: greatly improved (cases 3, 5)
    where: {s2: ghstcp-sack}
    against: {s2: hstcp-sack}
    control: {where: {s2: hstcp-sack}}
    value: s1_mbit - other.s1_mbit
    unit: Mbit/s
    holds: value > 0
  - claim: With SACK, gHSTCP is fairer than HSTCP (difference in the fairness of groups)
    paper: fairer (cases 3, 5)
    where: {s2: ghstcp-sack}
    against: {s2: hstcp-sack}
    control: {where: {s2: hstcp-sack}}
    value: group_fairness - other.group_fairness
    holds: value > 0
  # Any timid controller would be fairer. This claim is what sets gHSTCP apart, so plain Reno is its control.
  - claim: With SACK, gHSTCP keeps 95% of HSTCP's total or more
    paper: the same (cases 3, 5)
    where: {s2: ghstcp-sack}
    against: {s2: hstcp-sack}
    control: {where: {s2: reno}}
    value: total_mbit / other.total_mbit
    holds: value >= 0.95
