package tcp

import "time"

// recoverByCounting is Tahoe, Reno (RFC 5681 section 3.2) and NewReno (RFC 6582 section 3.2).
func (c *Conn) recoverByCounting(now time.Duration, d *delivery) {
	switch {
	case d.advanced:
		c.onNewAck(now, d)
	case d.duplicate && c.recovery.phase != phaseTimeout:
		c.onDuplicateAck(now, d)
	}
}

func (c *Conn) onNewAck(now time.Duration, d *delivery) {
	r := &c.recovery
	switch {
	case r.phase != phaseRepair:
		r.dupAcks, r.departed = 0, 0
	case r.mode == Reno:
		// Reno's fault: further losses in the window need three more duplicates, or a timeout.
		r.open()
	default:
		// A partial ACK: deflate by what it covers, less the retransmission, and
		// fill the next hole (RFC 6582 section 3.2, step 3).
		r.departed = max(r.departed-max(d.cumulative-1, 0), 0)
		r.partialAcks++
		d.lostBytes += c.markLost(now, c.board.records.head)
		c.retransmit(now, c.board.records.head)
	}
}

// onDuplicateAck is limited transmit, fast retransmit and the inflation of the window (RFC 5681 section 3.2).
func (c *Conn) onDuplicateAck(now time.Duration, d *delivery) {
	r := &c.recovery
	r.dupAcks++
	if r.phase == phaseRepair || r.dupAcks < dupThresh {
		// No more can have left than were sent, whatever a forger claims.
		r.departed = min(r.departed+1, c.board.records.len()-1)
		return
	}
	// Needless retransmissions after a timeout draw duplicates too (RFC 6582 section 4).
	if r.dupAcks > dupThresh || c.snd.una <= r.timeoutPoint {
		return
	}
	if r.mode == Tahoe {
		c.restartFromOneSegment(now, false, TraceRecovery)
		return
	}
	r.departed = min(dupThresh, c.board.records.len()-1)
	d.lostBytes += c.markLost(now, c.board.records.head)
	c.startRepair(now)
}
