package tcp

import (
	"time"

	"github.com/knee-tcp/knee/internal/base/wire"
	"github.com/knee-tcp/knee/option"
	"github.com/knee-tcp/knee/stack/ack"
)

func (r *receiver) setPolicy(policy ack.Policy) {
	r.policy = policy
	_, r.policyUsesRTT = policy.(ack.RTTUser)
}

// scheduleAck decides when one wire-sized segment is acknowledged, and reports
// whether that ACK may merge with the next from the same offloaded packet.
func (c *Conn) scheduleAck(now time.Duration, s *segment, length int, inOrder bool) bool {
	r := &c.rcv
	if inOrder {
		r.unacked++
		if r.unacked == 1 {
			r.unackedSince = now
		}
	}
	decision := c.showPolicy(now, s, length, inOrder)
	r.ackAlone = r.ackAlone || !inOrder || r.held.len() > 0
	// A sender that has filled our window cannot send the segment that the policy waits for.
	stalled := r.offered-r.next < int64(r.peerMSS)
	if decision.Delay <= 0 || r.ackAlone || s.ecn == wire.CE || stalled {
		r.ackDue = true
	} else if !r.ackDue {
		c.setTimer(timerAck, min(now+min(decision.Delay, ack.MaxDelay), r.unackedSince+ack.MaxDelay))
	}
	if a := c.ecn.accurate; a != nil && a.count(s.ecn, length) >= marksPerAck {
		return false
	}
	// Without SACK the peer needs each duplicate ACK.
	return decision.Merge && (inOrder || c.sack)
}

func (c *Conn) showPolicy(now time.Duration, s *segment, length int, inOrder bool) ack.Decision {
	r := &c.rcv
	if length == 0 {
		return ack.Decision{}
	}
	r.peerMSS, r.ackAnswersData = max(r.peerMSS, length), true
	arrival := &c.host.arrival
	arrival.Now, arrival.Bytes, arrival.MSS = now, length, r.peerMSS
	arrival.Unacked, arrival.UnackedBytes = r.unacked, int(r.next-r.lastAcked)
	arrival.RTT, arrival.SmoothedRTT = r.roundTrip.latest, r.roundTrip.smoothed
	arrival.InOrder, arrival.Push = inOrder, s.has(wire.PSH)
	arrival.SenderWindow, arrival.AckMarked = 0, false
	if s.hasOption(option.HasFeedback) {
		arrival.SenderWindow, arrival.AckMarked = int(s.options.Feedback.Window), s.options.Feedback.AckMarked
		s.options.Feedback.AckMarked = false // one mark, however many segments were merged
	}
	return r.policy.OnSegment(arrival)
}

// onAckSent is called for each segment that carries our acknowledgment number.
func (c *Conn) onAckSent(now time.Duration) {
	r := &c.rcv
	if r.ackAnswersData {
		r.policy.OnAckSent(ack.Sent{Now: now, Segments: r.unacked, Duplicate: r.next == r.lastAcked})
		c.stopTimer(timerAck)
		r.ackAnswersData, r.unacked = false, 0
	}
	r.lastAcked, r.ackDue, r.ackAlone = r.next, false, false
}

// receiverRTT is the round-trip time as the receiving end can measure it.
type receiverRTT struct {
	latest, smoothed time.Duration
	lastEcho         uint32
	probing          bool  // a keep-alive probe awaits its answer
	backoff          uint8 // probes given up in a row
	probedAt         time.Duration
}

const rttProbeInterval = time.Second

func (r *receiver) addRTTSample(sample time.Duration) {
	t := &r.roundTrip
	t.latest = sample
	if t.smoothed == 0 {
		t.smoothed = sample
	}
	t.smoothed += (sample - t.smoothed) / 8
}

func (c *Conn) sampleReceiverRTT(now time.Duration, s *segment) {
	r, t := &c.rcv, &c.stamps
	_, echo, ok := t.read(s)
	switch {
	case !ok:
		if r.policyUsesRTT && !c.timers.isSet(timerRTTProbe) {
			c.setTimer(timerRTTProbe, max(now, r.roundTrip.probedAt+rttProbeInterval))
		}
	case t.sync:
		t.incoming.add(t.answer.OTT)
		// The two one-way times add up to a round trip that holds no waiting.
		if sum := s.options.Sync.OTT + t.answer.OTT; sum >= 0 && s.options.Sync.HasEcho() {
			r.addRTTSample(time.Duration(sum) * time.Microsecond)
		}
	case echo != r.roundTrip.lastEcho:
		// Only the first full segment after our ACK is likely to have been released by it.
		r.roundTrip.lastEcho = echo
		if sample, ok := t.echoRTT(s); ok && s.length >= r.peerMSS {
			r.addRTTSample(max(sample, time.Millisecond/2))
		}
	}
}

// onRTTProbeTimer keeps one probe outstanding, because an answer does not say which it is for.
func (c *Conn) onRTTProbeTimer(now time.Duration) {
	t := &c.rcv.roundTrip
	if t.probing {
		if lostAt := t.probedAt + max(3*rttProbeInterval, 4*max(t.latest, t.smoothed))<<t.backoff; now < lostAt {
			c.setTimer(timerRTTProbe, min(lostAt, now+rttProbeInterval))
			return
		}
		t.backoff = min(t.backoff+1, 4)
	}
	t.probing, t.probedAt = true, now
	c.sendProbe(now)
}

// onBareAck times the answer to an RTT probe.
func (r *receiver) onBareAck(s *segment) {
	if r.roundTrip.probing {
		r.roundTrip.probing, r.roundTrip.backoff = false, 0
		r.addRTTSample(max(s.arrived-r.roundTrip.probedAt, 0))
	}
}
