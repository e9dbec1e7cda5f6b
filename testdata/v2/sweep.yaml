# A sweep file of version 2. Later versions must read it as it stands, and find its runs in the folder sweep.
version: 2
title: Queueing delay of two controllers
scenario:
  duration: 2s
  warmup: 500ms
  sample_interval: 500ms
  links: [{between: [left, right], forward: rate 5mbit delay $(rtt/2)ms limit 4bdp}]
  flows: [{name: bulk, cc: $cc}]
vars: {rtt: 20}
grid:
  cc: [reno, vegas]
seeds: 2
measures:
  delay_ms: 1000 * links[0].queue_delay_s.p95
  utilization: links[0].utilization
  peak_window_bytes: max(series("bulk", "cwnd_bytes"))
figures:
  - {title: Queueing delay, kind: bar, x: cc, y: delay_ms}
  - {title: Means, kind: table, y: [delay_ms, utilization, peak_window_bytes]}
claims:
  - claim: Vegas keeps a shorter queue than Reno
    where: {cc: vegas}
    against: {cc: reno}
    value: delay_ms / other.delay_ms
    holds: value < 1
