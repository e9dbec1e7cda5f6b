package tcp

import "time"

// undo finds out whether an episode's retransmissions were needless, by the
// Eifel algorithm (RFC 3522 section 3.2) or by D-SACK (RFC 3708 section 3).
type undo struct {
	possible bool
	judged   bool // Eifel has had its one look
	// resent covers the episode's retransmissions, of which unproven bytes may have been needed.
	resent   span
	unproven int64
	// originalAt and resentAt are the two sendings of the first segment retransmitted.
	originalAt, resentAt time.Duration
}

func (u *undo) begin(possible bool) { *u = undo{possible: possible} }

func (u *undo) onRetransmit(now time.Duration, r *record) {
	if u.resent.empty() {
		u.resent, u.originalAt, u.resentAt = span{r.start, r.end()}, r.sentAt, now
		u.judged = r.is(wasResent) // sentAt is not the original's any more
	}
	u.resent = span{min(u.resent.start, r.start), max(u.resent.end, r.end())}
	u.unproven += int64(r.length)
}

func (c *Conn) detectSpurious(now time.Duration, seg *segment, d *delivery) {
	u := &c.undo
	spurious := false
	if d.dsack.overlaps(u.resent) {
		c.widenReorderWindow()
		u.unproven -= min(d.dsack.end, u.resent.end) - max(d.dsack.start, u.resent.start)
		spurious = u.unproven <= 0 && c.board.lostBytes == 0
	}
	if !u.judged && !u.resent.empty() && c.snd.una > u.resent.start {
		// The safe variant of RFC 3522 section 3.4: the echo must be one that we sent,
		// so a receiver gains nothing by shifting its echoes. Of step 5 only the first half
		// is applied: an ACK of all the data counts even if the peer has never sent a D-SACK.
		u.judged = true
		spurious = spurious || d.dsack.empty() && c.stamps.echoesBefore(seg, u.resentAt) &&
			(c.stamps.echoes(seg, u.originalAt) || c.stamps.echoes(seg, d.lastAckedAt))
	}
	if !spurious || !u.possible {
		return
	}
	u.possible = false
	if c.recovery.phase == phaseRepair {
		c.rack.reorderingSeen = true
	}
	c.board.unmarkLost(c.host)
	c.recovery.open()
	c.recovery.timeoutPoint = 0
	c.counts.undos++
	c.snd.controller.OnUndo(now)
	c.readControl()
	c.trace(now, TraceUndo, c.snd.una, 0, "")
}
