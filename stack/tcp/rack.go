package tcp

import (
	"time"

	"github.com/knee-tcp/knee/stack/ack"
)

// rack is the state of RACK-TLP, RFC 8985, whose sections this file cites (here section 5.3).
type rack struct {
	// order is that of the most recently sent segment that was delivered. The rtt is that
	// of the newest in the latest ACK, so that a late segment makes us wait for others like it.
	order sendOrder
	rtt   time.Duration
	timed bool // this ACK has set rtt
	// highest is the furthest record delivered, and priorHighest the same before this ACK.
	highest, priorHighest int

	reorderingSeen  bool
	widenings       int   // quarters of the minimum RTT added to the reordering window
	wideningsExpire int64 // at this count of reductions
	dsackRoundEnd   int64

	// probeEnd is SND.NXT when the unanswered tail loss probe was sent, or zero.
	probeEnd    int64
	probeResent bool
}

// onDelivered is steps 2 and 3 of section 6.2.
func (k *rack) onDelivered(r *record, i int, rtt, minRTT time.Duration) {
	k.highest = max(k.highest, i)
	if !r.is(wasResent) {
		k.reorderingSeen = k.reorderingSeen || i < k.priorHighest
	} else if rtt < minRTT {
		return // too soon to be for the retransmission
	}
	if !k.timed || rtt < k.rtt {
		k.rtt, k.timed = rtt, true
	}
	if r.order.after(k.order) {
		k.order = r.order
	}
}

// widenReorderWindow allows for more reordering after a needless retransmission, once
// per round trip (section 6.2, step 4).
func (c *Conn) widenReorderWindow() {
	const persistence = 16
	k := &c.rack
	k.reorderingSeen = true
	if c.snd.una >= k.dsackRoundEnd {
		k.dsackRoundEnd = c.snd.next + 1
		k.widenings = min(k.widenings+1, 255)
		k.wideningsExpire = c.counts.reductions + persistence
	}
}

// reorderWindow is step 4 of section 6.2.
func (c *Conn) reorderWindow() time.Duration {
	k := &c.rack
	if !k.reorderingSeen && (c.recovery.phase >= phaseRepair || c.board.sackedCount >= dupThresh) {
		return 0
	}
	if c.counts.reductions > k.wideningsExpire {
		k.widenings = 0
	}
	return min(time.Duration(1+k.widenings)*c.rtt.least/4, c.rtt.smoothed)
}

// recoverByTime handles one ACK (sections 6.2 and 7.4).
func (c *Conn) recoverByTime(now time.Duration, seg *segment, d *delivery, repeated bool) {
	c.rack.priorHighest, c.rack.timed = c.rack.highest, false
	if c.rack.probeEnd != 0 {
		c.checkTailProbe(now, d, repeated && seg.options.SACKCount == 0)
	}
	if c.board.sackedCount > 0 || c.board.resends.len() > 0 || c.board.lostBytes > 0 {
		d.lostBytes += c.detectLoss(now, seg.arrived)
	}
}

func (c *Conn) onReorderTimer(now time.Duration) {
	lost := c.detectLoss(now, now)
	if c.recovery.proportional() {
		c.reduceProportionally(&delivery{lostBytes: lost})
	}
}

// detectLoss is step 5 of section 6.2, for what was known at the given time. First
// transmissions and retransmissions are each in order of time, so each scan
// stops at the first segment that may still arrive.
func (c *Conn) detectLoss(now, known time.Duration) (lostBytes int) {
	b, k := &c.board, &c.rack
	allowance := k.rtt + c.reorderWindow()
	c.stopTimer(timerReorder)
	judge := func(i int) bool {
		r := b.records.at(i)
		if !k.order.after(r.order) {
			return false
		}
		if due := r.sentAt + allowance; due > known {
			c.setTimer(timerReorder, min(c.timers.due[timerReorder], due))
			return false
		}
		lostBytes += c.markLost(now, i)
		return true
	}
	i := b.nextUnsacked(max(b.unjudged, b.records.head))
	for i < b.records.tail && (b.records.at(i).is(wasResent|isLost) || judge(i)) {
		i = b.nextUnsacked(i + 1)
	}
	b.unjudged = i
	for ; b.resends.len() > 0; b.resends.head++ {
		if e := b.resends.at(b.resends.head); e.index >= b.records.head {
			if r := b.records.at(e.index); r.order == e.order && !r.is(isSacked|isLost) && !judge(e.index) {
				break
			}
		}
	}
	if b.lostBytes > 0 && c.recovery.phase < phaseRepair {
		c.startRepair(now)
	}
	return lostBytes
}

// armTailProbe follows section 7.2.
func (c *Conn) armTailProbe(now time.Duration) {
	if c.recovery.phase >= phaseRepair || c.board.sackedCount > 0 || c.rack.probeEnd != 0 {
		c.stopTimer(timerTailProbe)
		return
	}
	const slack = 2 * time.Millisecond // keeps a scheduling hiccup on a short path from drawing a probe
	timeout := 2*c.rtt.smoothed + slack
	if !c.rtt.timed {
		timeout = initialRTO
	} else if c.board.records.len() == 1 {
		timeout += ack.MaxDelay
	}
	c.setTimer(timerTailProbe, min(now+timeout, c.timers.due[timerRetransmit]))
}

func (c *Conn) cancelTailProbe() {
	c.rack.probeEnd = 0
	c.stopTimer(timerTailProbe)
}

// onTailProbeTimer follows section 7.3.
func (c *Conn) onTailProbeTimer(now time.Duration) {
	s, b, k := &c.snd, &c.board, &c.rack
	if b.sackedCount > 0 {
		return
	}
	c.trace(now, TraceProbe, s.una, 0, "")
	length := min(s.unsent(), s.mss)
	k.probeResent = length == 0 || length > c.usableWindow()
	if k.probeResent {
		c.undo.possible = false // its D-SACK must not be counted for an earlier episode
		c.retransmit(now, b.records.tail-1)
	} else {
		c.sendNew(now, length)
	}
	k.probeEnd = s.next
	c.counts.tailProbes++
	c.stopTimer(timerTailProbe)
	c.armRetransmit(now)
}

// checkTailProbe follows section 7.4.2: a probe that repaired a loss still costs a reduction.
func (c *Conn) checkTailProbe(now time.Duration, d *delivery, bareDuplicate bool) {
	s, k := &c.snd, &c.rack
	switch {
	case s.una < k.probeEnd:
	case !k.probeResent || d.dsack.end >= min(k.probeEnd, s.end) || bareDuplicate:
		k.probeEnd = 0
	case s.una > k.probeEnd:
		k.probeEnd = 0
		if c.recovery.phase == phaseOpen {
			c.reduce(now, phaseMarked, false)
		}
	}
}
