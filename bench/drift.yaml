title: An hour between two clocks
about: >
  One flow runs alone for an hour, while the receiver's clock runs fast or slow. It should get the rate
  that it gets without drift, and report the queue that the link has in each minute.

scenario:
  duration: 1h
  sample_interval: 60s
  hosts: {right: {clock_drift: $(ppm)ppm}}
  links: [{between: [left, right], forward: rate 10mbit delay 20ms limit 2bdp}]
  flows: [{cc: $cc}]
seeds: 2
grid:
  cc: ["sync:cuts=rtt", bbr, bbr1, card, compound, copa, cubic, dbaimd, dctcp, fast, ghstcp, hstcp, htcp, illinois, knee,
       ledbat, lp, prague, reno, santacruz, scalable, sync, tris, vegas, westwood]
  ppm: [-500, 0, 50, 500]
measures:
  goodput: goodput_bps
  queue_error_ms: 1000 * max(abs(series(flows[0], "forward_queue_s") - series(links[0], "queue_delay_s")))
  skew_error_ppm: abs(flows[0].clock_skew_ppm - ppm)

claims:
  - claim: Every controller keeps 95% of its goodput
    where: {ppm: [-500, 50, 500]}
    against: {ppm: 0}
    value: goodput / other.goodput
    holds: value >= 0.95
  - claim: The mean queue of every minute is within 1 ms of the link's
    value: queue_error_ms
    unit: ms
    holds: value <= 1
  - claim: The skew is known to 1 ppm
    value: skew_error_ppm
    unit: ppm
    holds: value <= 1
