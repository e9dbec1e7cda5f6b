package tcp

import "time"

// recoverBySACK is the conservative SACK recovery of RFC 6675 section 5.
func (c *Conn) recoverBySACK(now time.Duration, d *delivery) {
	b, r := &c.board, &c.recovery
	if d.advanced {
		r.dupAcks = 0
	}
	if d.duplicate {
		r.dupAcks++
	}
	if b.sackedCount == 0 {
		return
	}
	// IsLost of section 4: three SACKed segments lie above it. A lost retransmission waits for the timeout.
	i := b.nextUnsacked(max(b.unjudged, b.records.head))
	for ; i < b.topSacked[dupThresh-1]-1; i = b.nextUnsacked(i + 1) {
		if !b.records.at(i).is(wasResent) {
			d.lostBytes += c.markLost(now, i)
		}
	}
	b.unjudged = i
	if r.phase >= phaseRepair {
		return
	}
	if r.dupAcks >= dupThresh && !b.records.at(b.records.head).is(wasResent) {
		d.lostBytes += c.markLost(now, b.records.head)
	}
	if b.lostBytes > 0 {
		c.startRepair(now)
	}
}

// rescueCandidate is rules 3 and 4 of NextSeg (RFC 6675 section 4): with nothing else to send, a
// segment that is not yet known to be lost keeps the ACK clock going.
func (c *Conn) rescueCandidate() (int, bool) {
	b, r := &c.board, &c.recovery
	if r.mode != SACK || r.phase != phaseRepair {
		return 0, false
	}
	for i := b.nextUnsacked(max(r.rescueCursor, b.records.head)); i < b.topSacked[0]; i = b.nextUnsacked(i + 1) {
		r.rescueCursor = i
		if !b.records.at(i).is(wasResent) {
			return i, true
		}
	}
	// The one rescue of the tail comes after the first repair is acknowledged.
	last := b.records.tail - 1
	if r.rescued || c.snd.una <= c.undo.resent.start || b.records.at(last).is(isSacked|wasResent) ||
		c.pipe()+c.snd.mss > c.window() {
		return 0, false
	}
	r.rescued = true
	return last, true
}
