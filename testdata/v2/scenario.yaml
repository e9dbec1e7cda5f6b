# The keys that came with version 2. Later versions must read this file as it stands.
version: 2
name: version-2
description: A little of everything.
vars: {contract: 4mbit}
duration: 800ms
warmup: 100ms
seed: 5
timing: real
sample_interval: 200ms
links:
  - between: [left, middle]
    forward: rate 20mbit tbf rate ${contract} burst 6kb delay 5ms aqm dualpi2 at 400ms delay 6ms
    reverse: rate 20mbit delay 5ms slot 1ms 2ms packets 8 limit unlimited
  - between: [middle, right]
    forward: rate 10mbit delay trace delay.trace 100ms limit 50 aqm codel:ce_threshold=1ms
    reverse: rate 10mbit police rate 500kbit burst 4kb delay 5ms limit 20 aqm drophead
flows:
  - {name: l4s, from: left, to: right, cc: prague, trace: true}
  - {name: accurate, from: left, to: right, cc: cubic, size: 30kb, tcp: {ecn: accurate}}
  - {name: video, from: left, to: right, count: 2, start: 0s..50ms, rate: 300kbit, on: 200ms, off: 100ms}
  - {name: upload, from: right, to: left, cc: reno, trace: true, tcp: {hide_queue: true}}
  - {name: web, type: web, from: middle, to: right, rate: 20/s, responses: 50, extra_rtt: 1ms..9ms, trace: true}
  - {name: voice, type: udp, from: left, to: right, rate: 64kbit, packet_size: 160, ecn: ect1}
  - {name: ping, type: ping, from: left, to: right, interval: 50ms}
