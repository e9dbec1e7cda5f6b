// Smartacking for any sender. The paper models the sender to learn its window;
// this form counts the segments that arrive in one RTT, and holds an ACK only as
// long as no sender would miss it:
//
//   - While the window is still growing fast, every segment is acknowledged.
//   - An ACK may wait for half of the segments that the RTT shows to be queued.
//     The queue keeps the link busy meanwhile, and has room for the burst that follows.
//   - A paced sender leaves no queue to see, so an ACK may always wait for a few
//     segments: a burst that any buffer takes.
//   - There are at least four ACKs per window and per RTT, and one as soon as
//     the segments stop coming, since the sender may then be waiting for it.

package ack

import (
	"time"

	"github.com/knee-tcp/knee/algo"
)

const (
	measuredAcksPerWindow = 4
	measuredSafeBurst     = 6  // segments
	measuredMaxBurst      = 64 // segments
	// A gap of this many ISATs is a pause, unless it is within the jitter of real hosts.
	measuredPauseGaps = 4
	measuredMinPause  = time.Millisecond
)

type measuredSmartack struct {
	timeout time.Duration

	isat   isatMeter
	hold   holdTimer
	minRTT time.Duration
	delay  time.Duration

	intervalStart time.Duration
	arrived       int // in this interval
	window        int // segments per RTT in the last one
	slowRounds    int // in a row in which the window grew by less than a quarter
	settled       bool
}

func (m *measuredSmartack) UsesRTT() {}

func (m *measuredSmartack) OnSegment(s *Segment) Decision {
	if s.RTT > 0 && (m.minRTT == 0 || s.RTT < m.minRTT) {
		m.minRTT = s.RTT
	}
	m.isat.observe(s.Now, false)
	m.count(s)
	left := m.hold.left(s, min(s.SmoothedRTT/measuredAcksPerWindow, m.timeout))
	m.delay = 0
	if s.Unacked < m.segmentsPerAck(s) {
		m.delay = min(left, max(measuredPauseGaps*m.isat.average, measuredMinPause))
	}
	return Decision{Delay: m.delay}
}

func (m *measuredSmartack) count(s *Segment) {
	elapsed := s.Now - m.intervalStart
	switch {
	case m.arrived == 0:
		m.intervalStart = s.Now
	case elapsed > 0 && elapsed >= s.SmoothedRTT:
		window := int(float64(m.arrived)*float64(s.SmoothedRTT)/float64(elapsed) + 0.5)
		m.slowRounds++
		if 4*window >= 5*m.window {
			m.slowRounds = 0
		}
		// After a silence the sender may slow-start again.
		m.settled = (m.settled || m.slowRounds >= 2) && elapsed < 4*s.SmoothedRTT
		m.window, m.arrived, m.intervalStart = window, 0, s.Now
	}
	m.arrived++
}

func (m *measuredSmartack) segmentsPerAck(s *Segment) int {
	if !m.settled || s.SmoothedRTT <= 0 {
		return 1
	}
	queued := float64(m.window) * float64(min(s.RTT, s.SmoothedRTT)-m.minRTT) / float64(s.SmoothedRTT)
	return min(max(int(queued/2), measuredSafeBurst), m.window/measuredAcksPerWindow, measuredMaxBurst)
}

func (m *measuredSmartack) OnAckSent(Sent) {}

func (m *measuredSmartack) AppendGauges(dst []algo.Gauge) []algo.Gauge {
	return appendSmartackGauges(dst, m.window, m.isat.average, m.delay)
}
