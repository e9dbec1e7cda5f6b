# Five flows, each on a link of its own, stall at 12 s for five different reasons.
# docs/how-to/find-a-stall.md finds the reasons from the trace alone.
duration: 20s
links:
  - {between: [server, client-a], forward: rate 5mbit delay 20ms limit 1bdp at 12s down at 14.5s up}
  - {between: [server, client-b], forward: rate 5mbit delay 20ms limit 1bdp}
  - {between: [server, client-c], forward: rate 5mbit delay 5ms limit 20 at 12s delay 100ms}
  - {between: [server, client-d], forward: rate 5mbit delay 20ms limit 1bdp at 12s delay 100ms}
  - {between: [server, client-e], forward: rate 5mbit delay 20ms limit 1bdp, reverse: rate 500kbit delay 20ms limit 150}
flows:
  - {name: a, from: server, to: client-a, cc: cubic}
  - {name: b, from: server, to: client-b, cc: cubic, rate: 4mbit, on: 12s, off: 4s}
  - {name: c, from: server, to: client-c, cc: cubic, tcp: {receive_buffer: 10kb}}
  - {name: d, from: server, to: client-d, cc: dbaimd}
  - {name: e, from: server, to: client-e, cc: cubic}
  - {name: upload, type: udp, from: client-e, to: server, rate: 10mbit, start: 12s, stop: 12.2s}
