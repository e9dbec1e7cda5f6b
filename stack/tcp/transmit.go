package tcp

import (
	"time"

	"github.com/knee-tcp/knee/cc"
)

// flush sends all that may be sent now.
func (c *Conn) flush(now time.Duration) {
	if c.state == StateClosed || c.state == StateSynSent {
		return
	}
	if c.rcv.ackAlone {
		c.sendAck(now)
	}
	if s := &c.snd; c.state.sending() && (s.una < s.end || s.closed || s.writerWaits) {
		c.transmit(now)
		if s.writerWaits {
			c.wakeWriter()
		}
	}
	if c.rcv.ackDue {
		c.sendAck(now)
	} else if a := c.ecn.accurate; a != nil && a.unreported >= marksPerAckOfAcks {
		c.sendBareAck(now, false) // with SACK blocks it would pass for a duplicate ACK (RFC 9768 section 3.2.2.5.1)
	}
}

// transmit sends repairs and then new data, until something stops it.
func (c *Conn) transmit(now time.Duration) {
	h := c.host
	stopAt := h.packets + h.cfg.BurstLimit
	for c.transmitOnce(now) {
		if h.cfg.BurstLimit != 0 && h.packets >= stopAt {
			c.setTimer(timerSend, now+1)
			return
		}
	}
	// Time lost to a window or to the application is not made up for.
	c.snd.pacer.waited = c.snd.pacer.waited && now < c.snd.pacer.nextSend
}

func (c *Conn) transmitOnce(now time.Duration) bool {
	s, b := &c.snd, &c.board
	if b.lostBytes > 0 { // repairs come before new data (RFC 6675 section 4, NextSeg)
		return c.retransmitIfAllowed(now, b.firstLost())
	}
	unsent := s.unsent()
	length := min(unsent, c.usableWindow())
	if length < s.mss && !c.maySendShort(length, unsent) {
		if length < unsent {
			c.armPersist(now)
		}
		i, ok := c.rescueCandidate()
		return ok && c.retransmitIfAllowed(now, i)
	}
	if c.timers.isSet(timerPersist) {
		c.stopTimer(timerPersist)
		c.leavePersist(now)
	}
	room := c.window() - c.pipe()
	if room < min(length, s.mss) {
		s.limitedUntil = s.next
		return false
	}
	endsStream := s.closed && length == unsent
	if length < s.mss && !endsStream && c.crowded() {
		s.limitedUntil, s.crowdedUntil = s.next, s.next
		return false
	}
	if c.pacerHolds(now) {
		return false
	}
	size := length
	if length >= s.mss {
		size = c.sizeLargeSend(now, min(length, room))
	}
	if size == 0 && length > 0 { // deferred
		if room < length {
			s.limitedUntil = s.next
		}
		return false
	}
	c.sendNew(now, size)
	return true
}

// maySendShort applies silly-window avoidance and Nagle's algorithm (RFC 9293
// sections 3.8.6.2.1 and 3.7.4) to a segment under the full size.
func (c *Conn) maySendShort(length, unsent int) bool {
	s := &c.snd
	switch {
	case length < unsent:
		return length > 0 && length >= s.largestOffer/2
	case s.closed:
		return s.finUnsent()
	case length == 0:
		return false
	}
	return s.una == s.next || !s.nagle && !s.writerWaits
}

// crowded reports whether as many packets are in flight as the window has
// segments. Queues count packets, so a short segment then waits to be joined by more data.
func (c *Conn) crowded() bool {
	packets := c.board.records.len() - c.board.sackedCount - c.recovery.departed
	return packets*c.snd.mss >= c.snd.control.Window
}

// sendNew sends the next length bytes, and the FIN if they are the last.
func (c *Conn) sendNew(now time.Duration, length int) {
	s := &c.snd
	data := span{s.next, s.next + int64(length)}
	if s.closed && data.end == s.end {
		data.end++
	}
	if s.una == s.next {
		if s.next == 1 {
			c.counts.firstSent = now
		}
		c.rate.restart(now)
		s.lastProgress = now
		c.stopTimer(timerPersist)
		c.armRetransmit(now) // RFC 6298 section 5, rule 5.1
	}
	pipe := c.pipe()
	for s.next < data.end {
		size := int(data.end - s.next)
		if s.next+int64(s.mss) < min(data.end, s.end) {
			size = s.mss
		}
		pipe += size
		r := c.board.records.push(&c.host.records)
		r.start, r.length, r.flags = s.next, uint16(size), 0
		c.stampRecord(now, r, pipe)
		s.next += int64(size)
		if length > 0 {
			c.counts.segmentsSent++
		}
	}
	c.sendData(now, data, false)
	c.onSent(now, length, pipe, false)
	if c.recovery.mode == RACK {
		c.armTailProbe(now)
	}
}

func (c *Conn) stampRecord(now time.Duration, r *record, pipe int) {
	c.snd.order++
	r.order = c.snd.order
	c.rate.onSend(now, r, pipe)
}

func (c *Conn) onSent(now time.Duration, bytes, pipe int, retransmit bool) {
	s := &c.snd
	s.lastSent = now
	c.recovery.sent += bytes
	s.pacer.deferUntil = 0
	if s.control.PacingRate > 0 || s.pacer.rate > 0 || c.cfg.PacingSpread > 0 {
		c.chargePacer(now, bytes)
	}
	// Half a window in use justifies growth if slow start will double it, or
	// the pacer is what holds the rest back (RFC 7661 section 4.3).
	if 2*pipe > s.control.Window && (s.inSlowStart() || s.pacer.rate > 0 && s.unsent() > 0) {
		s.limitedUntil = s.next
	}
	s.controller.OnSend(cc.Send{Now: now, Bytes: bytes, InFlight: pipe, Retransmit: retransmit})
	c.readControl()
}
