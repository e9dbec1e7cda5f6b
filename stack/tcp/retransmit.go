package tcp

import "time"

func (c *Conn) retransmitIfAllowed(now time.Duration, i int) bool {
	s, r := &c.snd, c.board.records.at(i)
	if c.pipe()+int(r.length) > c.window() {
		s.limitedUntil = s.next
		return false
	}
	if r.start >= s.edge() && r.start < s.end || c.pacerHolds(now) {
		return false
	}
	c.retransmit(now, i)
	return true
}

// retransmit sends record i again, with the short ones after it, whatever the windows say.
func (c *Conn) retransmit(now time.Duration, i int) {
	b := &c.board
	start := b.records.at(i).start
	data := span{start, start}
	for j := i; j == i || c.joinsRepair(data, j); j++ {
		c.markResent(now, j)
		data.end = b.records.at(j).end()
	}
	length := int(data.end - data.start)
	if i == b.records.head {
		c.path.resent = length
	}
	c.counts.segmentsSent++
	c.counts.retransmits++
	c.counts.bytesRetransmitted += int64(length)
	c.trace(now, TraceRetransmit, start, length, "")
	c.sendData(now, data, true)
	c.onSent(now, length, c.pipe(), true)
	// A fast retransmission gets a whole timeout to be answered. NewReno's
	// later ones get it only at the first partial ACK (RFC 6582 section 3.2, step 3).
	if i == b.records.head && c.recovery.partialAcks <= 1 {
		c.armRetransmit(now)
	}
}

// joinsRepair reports whether record i can ride in the retransmission that ends
// before it. Without SACK nothing shows that it is lost too, but it costs no packet.
func (c *Conn) joinsRepair(data span, i int) bool {
	s, b := &c.snd, &c.board
	if i == b.records.tail {
		return false
	}
	r := b.records.at(i)
	return r.end()-data.start <= int64(s.mss) && r.end() <= s.edge() && (r.is(isLost) || !c.sack)
}

func (c *Conn) markResent(now time.Duration, i int) {
	b := &c.board
	r := b.records.at(i)
	c.undo.onRetransmit(now, r)
	b.clearLost(r)
	if b.lostBytes == 0 {
		b.lost = b.lost[:0]
	}
	r.flags |= wasResent
	c.stampRecord(now, r, c.pipe())
	if c.recovery.mode == RACK {
		*b.resends.push(&c.host.resends) = resend{i, r.order}
	}
}
