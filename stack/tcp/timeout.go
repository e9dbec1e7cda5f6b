package tcp

import (
	"cmp"
	"syscall"
	"time"

	"github.com/knee-tcp/knee/cc"
)

// armRetransmit restarts the retransmission timer (RFC 6298 section 5), which also
// enforces the user timeout (RFC 9293 section 3.10.8).
func (c *Conn) armRetransmit(now time.Duration) {
	timeout := min(c.rto()<<c.rtt.backoff, maxRTO)
	c.setTimer(timerRetransmit, min(now+timeout, max(c.snd.lastProgress+c.cfg.userTimeout(), now+1)))
}

// onRetransmitTimer follows RFC 6298 section 5, rules 5.4 to 5.6.
func (c *Conn) onRetransmitTimer(now time.Duration) {
	s := &c.snd
	if now-s.lastProgress >= c.cfg.userTimeout() || c.state.handshaking() && c.rtt.backoff == maxSynTimeouts {
		c.timeOut(now)
		return
	}
	c.rtt.backoff = min(c.rtt.backoff+1, maxBackoff)
	if c.state.handshaking() {
		c.sendSyn(now)
		return
	}
	c.counts.timeouts++
	r := &c.recovery
	repeat := r.phase == phaseTimeout && c.path.timeoutUna == s.una
	if r.mode == RACK {
		repeat = repeat || r.reducing()
	}
	c.suspectBlackHole(now)
	c.restartFromOneSegment(now, repeat, TraceTimeout)
}

func (c *Conn) timeOut(now time.Duration) {
	c.abort(now, cmp.Or(c.softError, syscall.ETIMEDOUT))
}

// restartFromOneSegment gives up on what is in flight and enters slow start (RFC 5681 section 3.1).
// Repeat says that the threshold was lowered for this data already. A trace shows the given kind of event.
func (c *Conn) restartFromOneSegment(now time.Duration, repeat bool, kind TraceKind) {
	s, b, r := &c.snd, &c.board, &c.recovery
	if r.phase == phaseOpen {
		c.undo.begin(r.mode == RACK)
	} else if !repeat || r.phase != phaseTimeout {
		c.undo.begin(false) // an earlier loss in this window was real
	}
	if b.records.at(b.records.head).is(isSacked) {
		b.forgetSacks()
	}
	// RACK spares what was sent within the last round trip (RFC 8985 section 6.3).
	spared := Never
	if r.mode == RACK {
		spared = now - c.rack.rtt - c.reorderWindow()
	}
	c.markLost(now, b.records.head)
	b.unjudged = b.records.head
	for i := b.nextUnsacked(b.records.head); i < b.records.tail; i = b.nextUnsacked(i + 1) {
		if b.records.at(i).sentAt <= spared {
			c.markLost(now, i)
		}
	}
	c.enterTimeoutPhase()
	c.ecn.noteReduction()
	s.controller.OnTimeout(cc.Timeout{Now: now, InFlight: s.outstanding(), Repeat: repeat})
	c.readControl()
	c.trace(now, kind, s.una, 0, "restart from one segment")
	c.retransmit(now, b.records.head)
}

// enterTimeoutPhase ends any fast recovery (RFC 6582 section 3.2, step 4).
func (c *Conn) enterTimeoutPhase() {
	r := &c.recovery
	r.open()
	r.phase, r.point, r.timeoutPoint = phaseTimeout, c.snd.next, c.snd.next
	c.cancelTailProbe()
}
