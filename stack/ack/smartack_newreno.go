// The receiver's estimate of a NewReno sender's window: Figure 1 of the
// smartacking paper, statement for statement. It assumes a sender that counts
// ACKs, not bytes.
//
// Deviations:
//   - The third duplicate ACK sets the loss flag. The text says so; the figure omits it.
//   - The once-per-RTT timer runs late, at the next segment or ACK. Nothing
//     happens in between, so the result is the same.

package ack

import "time"

type newRenoEstimator struct {
	starting      int     // StartingCwnd; -1 after the first loss
	avoiding      float64 // CwndEst
	pastThreshold bool
	threshold     int
	ifSlowStart   int

	segments, acks         int // in this interval
	lastSegments, lastAcks int
	lossNow, lossRecently  bool

	duplicates  int
	everLost    bool
	losses      int // times that the threshold was set
	started     bool
	intervalEnd time.Duration
}

func (e *newRenoEstimator) estimate() int {
	switch total := e.lastSegments + e.lastAcks + e.acks; {
	case e.starting > -1:
		return e.starting
	case e.pastThreshold:
		return int(e.avoiding)
	case total > e.threshold:
		return max(e.threshold, e.lastSegments) + 2
	default:
		return total
	}
}

func (e *newRenoEstimator) onAckSent(duplicate bool) {
	if duplicate {
		e.duplicates++
		if e.duplicates == 3 {
			e.lossNow, e.everLost = true, true
		}
		return
	}
	e.duplicates = 0
	e.acks++
	if e.starting > -1 {
		e.starting++
	}
	if e.avoiding > 0 {
		e.avoiding += 1 / e.avoiding
	}
}

// advance ends every interval that is over by now.
func (e *newRenoEstimator) advance(now, rtt time.Duration) {
	if !e.started || rtt <= 0 {
		e.started, e.intervalEnd = true, now+rtt
		return
	}
	for ended := 0; now >= e.intervalEnd; ended++ {
		e.endInterval()
		e.intervalEnd += rtt
		// After a few empty intervals more of them change nothing.
		if ended == 8 {
			e.intervalEnd = now + rtt
		}
	}
}

func (e *newRenoEstimator) endInterval() {
	if !e.pastThreshold && e.ifSlowStart > e.segments+2 && e.lastAcks > 2 && !e.lossRecently {
		e.pastThreshold, e.avoiding = true, float64(e.segments+1)
	}
	if e.segments == 0 && e.lastSegments == 0 {
		e.lossNow = true
	}
	if e.lossNow && !e.lossRecently {
		e.threshold, e.starting, e.pastThreshold = max(e.estimate()/2, 2), -1, false
		e.losses++
	}
	if e.segments > 1 {
		e.lossRecently = e.lossNow
	}
	e.lossNow = false
	e.ifSlowStart = e.lastSegments + e.lastAcks + e.acks
	e.lastSegments, e.lastAcks = e.segments, e.acks
	e.segments, e.acks = 0, 0
}
