package tcp

import (
	"time"

	"github.com/knee-tcp/knee/cc"
)

const (
	initialRTO = time.Second      // RFC 6298 section 2, rule 2.1
	maxRTO     = 60 * time.Second // rule 2.5
	maxBackoff = 24
)

// rttEstimator keeps two kinds of sample apart (McCullagh's thesis, chapter 5).
// The timer must allow for an ACK's wait at the receiver, so it times the oldest
// segment acknowledged. Congestion control must not, so it times the newest.
type rttEstimator struct {
	smoothed, variance time.Duration // RFC 6298
	latest, least      time.Duration // for congestion control
	timed, sampled     bool
	backoff            uint8
	synTimedOut        bool

	peerDelaysAcks bool
	promptAcks     uint8 // lone ACKs in a row that a delaying peer would not have sent
}

// addTimerSample follows RFC 6298 section 2, rules 2.2 and 2.3.
func (e *rttEstimator) addTimerSample(sample time.Duration) {
	e.backoff = 0
	if !e.timed {
		e.timed, e.smoothed, e.variance = true, sample, sample/2
		return
	}
	e.variance += ((e.smoothed - sample).Abs() - e.variance) / 4
	e.smoothed += (sample - e.smoothed) / 8
}

func (e *rttEstimator) addControlSample(sample time.Duration) {
	if !e.sampled || sample < e.least {
		e.least = sample
	}
	e.sampled, e.latest = true, sample
}

// rto returns the timeout without backoff (RFC 6298 section 2). With a sample on every ACK the variance
// shrinks to nothing, so its floor, the clock granularity G of section 4, is made wide enough for a delayed ACK.
func (c *Conn) rto() time.Duration {
	e, floor := &c.rtt, c.cfg.minRTO()
	switch {
	case e.timed:
		return min(max(e.smoothed+max(4*e.variance, min(floor, 200*time.Millisecond)), floor), maxRTO)
	case e.synTimedOut:
		return max(3*time.Second, floor) // RFC 6298 section 5, rule 5.7
	}
	return max(initialRTO, floor)
}

// sampleRTT times an ACK that delivered at least one segment.
func (c *Conn) sampleRTT(seg *segment, d *delivery, sample *cc.Ack) {
	sample.SentAt = d.newest.sentAt
	oldest, newest := max(seg.arrived-d.oldestAt, 0), max(seg.arrived-d.newest.sentAt, 0)
	// Karn's rule (RFC 6298 section 3): a retransmission gives no sample, unless an echo shows which copy arrived.
	if !d.resent {
		c.rtt.addTimerSample(oldest)
	} else if c.stamps.echoes(seg, d.newest.sentAt) {
		c.rtt.addTimerSample(newest)
	}
	lone := c.watchAckPattern(d)
	switch {
	case c.timesByEcho():
		if d.advanced {
			sample.RTT, sample.HasRTT = c.stamps.echoRTT(seg)
		}
	case c.cfg.RTTSource != RTTInternal:
		sample.RTT, sample.HasRTT = oldest, !d.resent
	case d.newest.is(wasResent):
	case c.stamps.sync && c.stamps.echoes(seg, d.newest.sentAt):
		// The echo matches our own record, so the option tells this very segment's wait.
		wait := max(seg.options.Sync.Wait(), 0)
		sample.RTT, sample.HasRTT = newest-wait, wait <= newest
	default:
		sample.RTT, sample.HasRTT = newest, !lone || !c.rtt.peerDelaysAcks
	}
	if sample.HasRTT {
		c.rtt.addControlSample(sample.RTT)
	} else {
		sample.RTT = 0
	}
}

func (c *Conn) timesByEcho() bool {
	return c.cfg.RTTSource == RTTEcho && c.stamps.inUse()
}

// watchAckPattern learns whether the peer delays ACKs, and reports whether this
// one is for a lone in-order segment, which may have waited for the peer's timer.
func (c *Conn) watchAckPattern(d *delivery) bool {
	const closeBehind, proof = 10 * time.Millisecond, 4
	e, b := &c.rtt, &c.board
	if d.resent || d.cumulative != d.segments || b.sackedCount > 0 {
		return false // around a hole, any peer answers at once
	}
	if d.segments > 1 {
		e.peerDelaysAcks, e.promptAcks = true, 0
		return false
	}
	// A lost ACK also looks like a delayed one, so the finding can be undone.
	if e.peerDelaysAcks && b.records.len() > 0 && b.records.at(b.records.head).sentAt-d.newest.sentAt < closeBehind {
		e.promptAcks++
		e.peerDelaysAcks = e.promptAcks < proof
	}
	return true
}
