# One knee flow on a link that slows down at 20 s, and beside a CUBIC flow from 40 to 55 s.
duration: 70s
sample_interval: 50ms
links:
  - between: [left, right]
    forward: rate 20mbit delay 20ms limit 40 at 20s rate 8mbit
flows:
  - {name: knee, cc: knee}
  - {name: cubic, cc: cubic, start: 40s, stop: 55s}
