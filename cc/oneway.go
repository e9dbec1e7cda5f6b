package cc

import (
	"math"
	"time"
)

// peerClockSlack is the jitter allowed for in timing a segment and its ACK.
const peerClockSlack = time.Millisecond

// A oneWayMeter gives the forward one-way delay, plus an unknown constant, from
// the best source a connection has: the Sync option, the peer's RFC 7323
// timestamps, or failing both the RTT.
//
// A timestamp tells when the peer received a segment, in ticks of unknown
// length. Times are therefore taken from an anchor, the sample with the smallest
// RTT. Each later sample bounds the tick rate, because its segment was delayed by
// at least nothing and at most all that its RTT has grown. Clocks run at round
// rates, so the roundest within the bounds is used.
type oneWayMeter struct {
	anchored              bool
	anchorSent, anchorRTT time.Duration
	stamp                 uint32
	ticks                 int64   // since the anchor
	slowest, fastest      float64 // bounds, in ticks per second
	rate                  float64 // zero until the bounds are close
}

func (m *oneWayMeter) sample(a *Ack) (delay time.Duration, ok bool) {
	switch {
	case a.HasOTT:
		return a.Forward - a.Drift, true
	case !a.HasRTT:
		return 0, false
	case !a.HasPeerTimestamp:
		return a.RTT, true
	}
	if !m.anchored || a.RTT < m.anchorRTT-peerClockSlack {
		*m = oneWayMeter{anchored: true, anchorSent: a.SentAt, anchorRTT: a.RTT, stamp: a.PeerTimestamp, fastest: math.Inf(1)}
	}
	m.ticks += int64(int32(a.PeerTimestamp - m.stamp))
	m.stamp = a.PeerTimestamp

	elapsed, queued := a.SentAt-m.anchorSent, max(a.RTT-m.anchorRTT, 0)
	m.narrow(elapsed, queued)
	if m.rate == 0 {
		return queued, true
	}
	forward := float64(m.ticks)/m.rate*float64(time.Second) - float64(elapsed)
	return time.Duration(min(max(forward, 0), float64(queued))), true
}

func (m *oneWayMeter) narrow(elapsed, queued time.Duration) {
	if m.ticks < 2 || elapsed <= peerClockSlack {
		return
	}
	slowest := float64(m.ticks-1) / (elapsed + queued + peerClockSlack).Seconds()
	fastest := float64(m.ticks+1) / (elapsed - peerClockSlack).Seconds()
	if slowest <= m.slowest && fastest >= m.fastest {
		return
	}
	m.slowest, m.fastest = max(m.slowest, slowest), min(m.fastest, fastest)
	if m.slowest > m.fastest { // the path or the clock has changed
		m.slowest, m.fastest = slowest, fastest
	}
	if m.fastest < 1.5*m.slowest {
		m.rate = roundestBetween(m.slowest, m.fastest)
	}
}

// roundestBetween returns the positive number with the fewest digits from low to high.
func roundestBetween(low, high float64) float64 {
	for unit := math.Pow(10, math.Floor(math.Log10(high))); unit > high*1e-9; unit /= 10 {
		if round := math.Round((low+high)/2/unit) * unit; round >= low && round <= high {
			return round
		}
	}
	return high
}
