title: What each mechanism of the knee controller buys
about: >
  The table of docs/results/knee-controller.md. Each case takes one mechanism out, on a path where it matters.

scenario:
  duration: $(seconds)s
  warmup: $(warmup)s
  sample_interval: "off"
  links: [{between: [left, right], forward: $link, reverse: $back}]
  flows:
    - {name: own, cc: $cc, count: $count, start: 0s..$(spread)s, tcp: {ecn: $ecn, sync_option: $option}}
    - {if: $(rival != ""), name: rival, cc: $rival, start: 0s..1s, stop: $(leaves)s, tcp: {ecn: $ecn}}
vars: {seconds: 60, warmup: 20, count: 1, spread: 1, rival: "", leaves: $seconds, ecn: false, option: true, back: delay 20ms}
grid:
  controller: {whole: {cc: knee}, without: {cc: "knee:without=$case"}}
seeds: 8001..8010

measures:
  used: links[0].utilization
  queue: 1000 * links[0].queue_delay_s.mean
  share: flows[0].goodput_bps / sum(flows.goodput_bps)

cases:
  creep:
    vars: {link: rate 10mbit delay 6ms limit 64, back: delay 6ms, count: 6, rule: 7, measure: Fairness of 6 flows with small windows}
    measures: {figure: fairness}
  wander:
    vars: {link: &walk rate 50mbit delay 20ms 3ms 99.9% distribution normal limit 2bdp, rule: 9, measure: Utilisation when the delay walks at random}
    measures: &used {figure: used}
  steady:
    vars: {link: rate 50mbit delay 20ms limit 4bdp, count: 10, rule: 10, measure: Mean queue of 10 flows (ms)}
    measures: &queue {figure: queue}
  pairs:
    vars: {link: rate 8mbit delay 140ms limit 2bdp, count: 11, option: false, rule: 13, measure: Fairness of 11 slow flows without the Sync option}
    measures: &fair {figure: fairness}
  sinking:
    vars:
      link: 'rate 20mbit delay 40ms limit 2bdp $(join(map(1..49, "at " + string(11 * #) + "ms delay " + string(40 + 0.3 * (25 - abs(25 - #))) + "ms"), " ")) repeat 550ms'
      rule: 14
      measure: Utilisation when the delay has quick waves
    measures: *used
  haste:
    vars: {link: rate 200mbit delay 20ms 4ms 99.97% distribution normal limit 2bdp, rule: 15, measure: Utilisation of a fast link whose delay walks}
    measures: *used
  bound:
    vars: {link: rate 20mbit delay 180ms limit 2bdp, count: 8, rule: 15, measure: Mean queue of 8 flows at 200 ms (ms)}
    measures: *queue
  momentum:
    vars: {link: rate 50mbit delay 140ms limit 2bdp, count: 4, rule: 16, measure: Fairness of 4 flows at 160 ms}
    measures: *fair
  settling:
    vars: {link: rate 20mbit delay 20ms limit 8bdp, count: 16, spread: 5, rule: 17, measure: Mean queue of 16 flows that start within 5 s (ms)}
    measures: *queue
  dips:
    vars: {link: rate 20mbit delay 20ms limit 8bdp, count: 4, rival: cubic, leaves: 30, warmup: 35, rule: 17, measure: Mean queue of 4 flows after a rival has left (ms)}
    measures: *queue
  deepening:
    vars: {link: rate 20mbit delay 20ms limit 8bdp, count: 16, spread: 5, rule: 19, measure: Mean queue of those 16 flows (ms)}
    measures: *queue
  jumps:
    vars: {link: rate 50mbit delay 20ms limit 2bdp at 190ms pause repeat 200ms, rule: 14, measure: Utilisation of a link that stalls}
    measures: *used
  stalls:
    vars: {link: rate 20mbit delay 5ms limit 4bdp, back: delay 5ms, rival: reno, rule: 22, measure: Share beside Reno at 10 ms}
    measures: &share {figure: share}
  bottom:
    vars: {link: rate 10mbit delay 20ms limit 2bdp at 10s delay 35ms, count: 3, rule: 23, measure: Fairness of 3 flows after the route grows by 15 ms}
    measures: *fair
  ride:
    vars: {link: rate 50mbit delay 20ms limit 500 at 5s rate 5mbit repeat 10s, rule: 25, measure: Utilisation when the rate steps tenfold}
    measures: *used
  boost:
    vars: {link: rate 5mbit delay 80ms limit 1000 at 3s rate 50mbit, warmup: 3, seconds: 8, rule: 26, measure: Utilisation in the 5 s after the rate rises tenfold}
    measures: *used
  return:
    vars: {link: rate 50mbit delay 80ms limit 1000 at 5s rate 5mbit repeat 10s, rule: 26, measure: Utilisation under tenfold steps at 100 ms}
    measures: *used
  room:
    vars: {link: rate 50mbit vary 40% 200ms delay 20ms limit 40, rule: 26, measure: Loss on a varying link with a buffer of 10 ms}
    measures: &lost {figure: "links[0].loss"}
  lossy:
    vars: {link: rate 50mbit delay 20ms 3ms 99.9% distribution normal limit 2bdp loss 1%, rule: 27, measure: Utilisation with a walking delay and 1% of loss}
    measures: *used
  classic:
    vars: {link: rate 20mbit delay 20ms limit 500 aqm dualpi2, rival: prague, ecn: true, rule: 28, measure: Share beside Prague in DualPI2}
    measures: *share
  holding:
    vars: {link: rate 20mbit delay 6ms limit 1bdp, back: delay 6ms, rival: cubic, rule: 28, measure: Share beside CUBIC in a buffer of 12 ms}
    measures: *share
  heavy-loss:
    vars: {link: &policed rate 100mbit police rate 10mbit burst 100kb delay 20ms, rule: 29, measure: Loss at a policer}
    measures: *lost
  policer:
    vars: {link: *policed, rival: cubic, rule: 30, measure: Share beside CUBIC behind a policer}
    measures: *share
  claim:
    vars: {link: rate 100mbit delay 60ms limit 4bdp, rival: cubic, rule: 32, measure: "Share beside CUBIC on a long, fast path"}
    measures: *share
  aging:
    vars: {link: rate 20mbit delay 20ms limit 2bdp at 30s delay 50ms, rival: cubic, leaves: 30, warmup: 70, seconds: 90, rule: 35, measure: Utilisation after the route grows just as a rival leaves}
    measures: *used

figures:
  - {title: With and without each mechanism, kind: table, y: [figure], columns: [controller]}
