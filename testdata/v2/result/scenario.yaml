version: 2
name: version-2
description: A little of everything.
duration: 800ms
warmup: 100ms
seed: 5
timing: real
sample_interval: 200ms
mtu: 1500
offload: true
links:
  - between: [left, middle]
    forward: rate 20mbit tbf rate 4mbit burst 6kb delay 5ms ordered aqm dualpi2 at 400ms delay 6ms
    reverse: rate 20mbit delay 5ms slot 1ms 2ms packets 8 limit unlimited
  - between: [middle, right]
    forward: delay trace trace-1.txt 100ms rate 10mbit ordered limit 50 aqm codel:ce_threshold=1ms
    reverse: rate 10mbit police rate 500kbit burst 4kb delay 5ms limit 20 aqm drophead
flows:
  - name: l4s
    type: bulk
    from: left
    to: right
    start: 0s
    count: 1
    stagger: 0s
    extra_rtt: 0s
    clock_drift: 0ppm
    trace: true
    cc: prague
    ack: delayed
    tcp:
      ip: 4
      recovery: rack
      initial_window: 10
      max_window: off
      min_rto: 200ms
      ecn: false
      sync_option: true
      timestamps: true
      limited_transmit: true
      byte_counting: bytes
      pacing_spread: off
      rtt_source: internal
      tso: auto
      echo_bias: 0s
      nagle: false
  - name: accurate
    type: bulk
    from: left
    to: right
    start: 0s
    count: 1
    stagger: 0s
    extra_rtt: 0s
    size: 30kb
    clock_drift: 0ppm
    trace: false
    cc: cubic
    ack: delayed
    tcp:
      ip: 4
      recovery: rack
      initial_window: 10
      max_window: off
      min_rto: 200ms
      ecn: accurate
      sync_option: true
      timestamps: true
      limited_transmit: true
      byte_counting: bytes
      pacing_spread: off
      rtt_source: internal
      tso: auto
      echo_bias: 0s
      nagle: false
  - name: video
    type: bulk
    from: left
    to: right
    start: 0s..50ms
    count: 2
    stagger: 0s
    extra_rtt: 0s
    rate: 300kbit
    on: 200ms
    off: 100ms
    clock_drift: 0ppm
    trace: false
    cc: sync:cuts=rtt
    ack: delayed
    tcp:
      ip: 4
      recovery: rack
      initial_window: 10
      max_window: off
      min_rto: 200ms
      ecn: false
      sync_option: true
      timestamps: true
      limited_transmit: true
      byte_counting: bytes
      pacing_spread: off
      rtt_source: internal
      tso: auto
      echo_bias: 0s
      nagle: false
  - name: upload
    type: bulk
    from: right
    to: left
    start: 0s
    count: 1
    stagger: 0s
    extra_rtt: 0s
    clock_drift: 0ppm
    trace: true
    cc: reno
    ack: delayed
    tcp:
      ip: 4
      recovery: rack
      initial_window: 10
      max_window: off
      min_rto: 200ms
      ecn: false
      sync_option: true
      timestamps: true
      limited_transmit: true
      byte_counting: bytes
      pacing_spread: off
      rtt_source: internal
      tso: auto
      echo_bias: 0s
      hide_queue: true
      nagle: false
  - name: web
    type: web
    from: middle
    to: right
    start: 0s
    rate: 20/s
    responses: 50
    extra_rtt: 1ms..9ms
    clock_drift: 0ppm
    trace: true
    cc: sync:cuts=rtt
    ack: delayed
    tcp:
      ip: 4
      recovery: rack
      initial_window: 10
      max_window: off
      min_rto: 200ms
      ecn: false
      sync_option: true
      timestamps: true
      limited_transmit: true
      byte_counting: bytes
      pacing_spread: off
      rtt_source: internal
      tso: auto
      echo_bias: 0s
      nagle: false
  - name: voice
    type: udp
    from: left
    to: right
    start: 0s
    count: 1
    stagger: 0s
    extra_rtt: 0s
    ip: 4
    packet_size: 160
    ecn: ect1
    rate: 64kbit
  - name: ping
    type: ping
    from: left
    to: right
    start: 0s
    count: 1
    stagger: 0s
    extra_rtt: 0s
    ip: 4
    packet_size: 84
    interval: 50ms
