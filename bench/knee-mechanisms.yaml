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
  # Rule 7. Fairness of 6 flows with small windows
  creep:
    vars: {link: rate 10mbit delay 6ms limit 64, back: delay 6ms, count: 6}
    measures: {figure: fairness}
  # Rule 9. Utilisation when the delay walks at random
  wander:
    vars: {link: &walk rate 50mbit delay 20ms 3ms 99.9% distribution normal limit 2bdp}
    measures: &used {figure: used}
  # Rule 10. Mean queue of 10 flows (ms)
  steady:
    vars: {link: rate 50mbit delay 20ms limit 4bdp, count: 10}
    measures: &queue {figure: queue}
  # Rule 13. Fairness of 11 slow flows without the Sync option
  pairs:
    vars: {link: rate 8mbit delay 140ms limit 2bdp, count: 11, option: false}
    measures: &fair {figure: fairness}
  # Rule 14. Utilisation when the delay has quick waves
  sinking:
    vars:
      link: 'rate 20mbit delay 40ms limit 2bdp $(join(map(1..49, "at " + string(11 * #) + "ms delay " + string(40 + 0.3 * (25 - abs(25 - #))) + "ms"), " ")) repeat 550ms'
    measures: *used
  # Rule 15. Utilisation of a fast link whose delay walks
  haste:
    vars: {link: rate 200mbit delay 20ms 4ms 99.97% distribution normal limit 2bdp}
    measures: *used
  # Rule 15. Mean queue of 8 flows at 200 ms (ms)
  bound:
    vars: {link: rate 20mbit delay 180ms limit 2bdp, count: 8}
    measures: *queue
  # Rule 16. Fairness of 4 flows at 160 ms
  momentum:
    vars: {link: rate 50mbit delay 140ms limit 2bdp, count: 4}
    measures: *fair
  # Rule 17. Mean queue of 16 flows that start within 5 s (ms)
  settling:
    vars: {link: rate 20mbit delay 20ms limit 8bdp, count: 16, spread: 5}
    measures: *queue
  # Rule 17. Mean queue of 4 flows after a rival has left (ms)
  dips:
    vars: {link: rate 20mbit delay 20ms limit 8bdp, count: 4, rival: cubic, leaves: 30, warmup: 35}
    measures: *queue
  # Rule 19. Mean queue of those 16 flows (ms)
  deepening:
    vars: {link: rate 20mbit delay 20ms limit 8bdp, count: 16, spread: 5}
    measures: *queue
  # Rule 14. Utilisation of a link that stalls
  jumps:
    vars: {link: rate 50mbit delay 20ms limit 2bdp at 190ms pause repeat 200ms}
    measures: *used
  # Rule 22. Share beside Reno at 10 ms
  stalls:
    vars: {link: rate 20mbit delay 5ms limit 4bdp, back: delay 5ms, rival: reno}
    measures: &share {figure: share}
  # Rule 23. Fairness of 3 flows after the route grows by 15 ms
  bottom:
    vars: {link: rate 10mbit delay 20ms limit 2bdp at 10s delay 35ms, count: 3}
    measures: *fair
  # Rule 25. Utilisation when the rate steps tenfold
  ride:
    vars: {link: rate 50mbit delay 20ms limit 500 at 5s rate 5mbit repeat 10s}
    measures: *used
  # Rule 26. Utilisation in the 5 s after the rate rises tenfold
  boost:
    vars: {link: rate 5mbit delay 80ms limit 1000 at 3s rate 50mbit, warmup: 3, seconds: 8}
    measures: *used
  # Rule 26. Utilisation under tenfold steps at 100 ms
  return:
    vars: {link: rate 50mbit delay 80ms limit 1000 at 5s rate 5mbit repeat 10s}
    measures: *used
  # Rule 26. Loss on a varying link with a buffer of 10 ms
  room:
    vars: {link: rate 50mbit vary 40% 200ms delay 20ms limit 40}
    measures: &lost {figure: "links[0].loss"}
  # Rule 27. Utilisation with a walking delay and 1% of loss
  lossy:
    vars: {link: rate 50mbit delay 20ms 3ms 99.9% distribution normal limit 2bdp loss 1%}
    measures: *used
  # Rule 28. Share beside Prague in DualPI2
  classic:
    vars: {link: rate 20mbit delay 20ms limit 500 aqm dualpi2, rival: prague, ecn: true}
    measures: *share
  # Rule 28. Share beside CUBIC in a buffer of 12 ms
  holding:
    vars: {link: rate 20mbit delay 6ms limit 1bdp, back: delay 6ms, rival: cubic}
    measures: *share
  # Rule 29. Loss at a policer
  heavy-loss:
    vars: {link: &policed rate 100mbit police rate 10mbit burst 100kb delay 20ms}
    measures: *lost
  # Rule 30. Share beside CUBIC behind a policer
  policer:
    vars: {link: *policed, rival: cubic}
    measures: *share
  # Rule 32. Share beside CUBIC on a long, fast path
  claim:
    vars: {link: rate 100mbit delay 60ms limit 4bdp, rival: cubic}
    measures: *share
  # Rule 35. Utilisation after the route grows just as a rival leaves
  aging:
    vars: {link: rate 20mbit delay 20ms limit 2bdp at 30s delay 50ms, rival: cubic, leaves: 30, warmup: 70, seconds: 90}
    measures: *used

figures:
  - {title: With and without each mechanism, kind: table, y: [figure], columns: [controller]}
