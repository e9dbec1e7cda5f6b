title: What real timing removes, and what it leaves alone
about: >
  Two equal flows should halve a drop-tail link, whatever the small difference between their RTTs.
  One delay-based flow should not notice real timing. Where flows have many different RTTs there is
  no phase effect to remove, so the two timings should agree.

scenario:
  timing: $timing
  duration: $duration
  warmup: $warmup
  sample_interval: off
  links: [{between: [left, right], forward: $link}]
  flows: $senders
seeds: 10
grid:
  timing: [exact, real]

cases:
  phase:
    vars:
      duration: 140s
      warmup: 20s
      # The offset is in packet times.
      senders: [{cc: $cc, count: 2, extra_rtt: ["$(offset * 12000 / mbit)us", 0s]}]
    grid:
      path:
        medium: {mbit: 20, link: rate 20mbit delay 25ms limit 1bdp}
        shallow: {mbit: 5, link: rate 5mbit delay 40ms limit 20}
        deep: {mbit: 10, link: rate 10mbit delay 10ms limit 100}
      cc: [reno, cubic]
      offset: [0, 0.25, 0.5, 0.75, 1, 1.25, 1.5, 1.75, 2]
    measures:
      share: flows[0].goodput_bps / goodput_bps
  alone:
    vars: &alone
      duration: 60s
      warmup: 20s
      link: rate $(mbit)mbit delay 20ms limit $(max(mbit * 10, 50))
      senders: [{cc: $cc}]
    grid:
      cc: [vegas, dbaimd, knee]
      mbit: [1, 20]
    measures: &errors
      utilization: links[0].utilization
      queue_error_ms: 1000 * (flows[0].forward_queue_s.mean - links[0].queue_delay_s.mean)
  alone-fast:
    seeds: 3
    vars: *alone
    grid: {cc: [vegas, dbaimd, knee], mbit: [500]}
    measures: *errors
  mixed:
    seeds: 20
    vars: {duration: 60s, warmup: 10s, link: rate 20mbit delay 10ms limit 60}
    grid:
      traffic:
        short-rtt:
          senders: [{cc: reno, count: 3, extra_rtt: 0ms..10ms}, {cc: reno, count: 3, extra_rtt: 60ms..80ms}]
        paced:
          senders: [{cc: reno, count: 4, extra_rtt: 10ms..40ms, tcp: {pacing_spread: 1}}, {cc: reno, count: 4, extra_rtt: 10ms..40ms}]
        bbr:
          senders: [{cc: bbr, count: 2, extra_rtt: 10ms..40ms}, {cc: cubic, count: 2, extra_rtt: 10ms..40ms}]
    measures: &groups
      share: groups[0].goodput_bps / goodput_bps
  # Drawn RTTs make `exact` a mean over phases. `jitter` breaks them as a real path might, by up to
  # four packet times either way, which no delay-based controller could work under.
  rivals:
    seeds: 16
    vars:
      duration: 200s
      warmup: 20s
      link: rate 10mbit delay 40ms limit 50
      senders: [{cc: $cc, start: 0s..1s, extra_rtt: 0ms..2400us}, {cc: cubic, start: 0s..1s, extra_rtt: 0ms..2400us}]
    grid:
      cc: [reno, htcp]
      timing:
        exact: {links.0.reverse: delay 40ms}
        real: {links.0.reverse: delay 40ms}
        jitter: {timing: exact, links.0.reverse: delay 40ms 4800us ordered}
    measures: *groups
  crowd:
    seeds: 5
    vars:
      duration: 80s
      warmup: 10s
      link: rate 20mbit delay 25ms limit 1bdp
      senders: [{cc: cubic, count: $n, extra_rtt: 1ms}, {cc: cubic, count: $n}]
    grid:
      n: [4, 16]
    measures: *groups

figures:
  - {title: The share of the flow with the longer RTT, where: {case: phase}, each: path, x: offset, y: share,
     x_label: difference in RTT (packet times), y_label: share of the goodput, y_range: [0.3, 1]}
  - {title: One delay-based flow, kind: table, where: {case: [alone, alone-fast]}, y: [utilization, queue_error_ms]}
  - {title: Groups of flows, kind: table, where: {case: mixed}, columns: timing, y: {share: share}}
  - {title: One flow beside CUBIC, kind: table, where: {case: rivals}, columns: timing, y: {share: share}}
  - {title: Crowds, kind: table, where: {case: crowd}, columns: timing, y: {share: share}}

claims:
  - claim: Two equal flows each get 45% to 55%
    where: {case: phase, timing: real}
    control: {where: {timing: exact}}
    value: share
    holds: value >= 0.45 && value <= 0.55
  - claim: One delay-based flow keeps its utilisation within 2%
    where: {case: [alone, alone-fast], timing: real}
    against: {timing: exact}
    value: utilization / other.utilization
    holds: abs(value - 1) <= 0.02
  - claim: The forward queue that it reports is within 0.3 ms of the true one
    where: {case: alone, timing: real, mbit: 20}
    value: queue_error_ms
    unit: ms
    holds: abs(value) <= 0.3
