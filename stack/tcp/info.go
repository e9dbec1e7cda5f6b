package tcp

import (
	"cmp"
	"time"

	"github.com/knee-tcp/knee/algo"
	"github.com/knee-tcp/knee/internal/histogram"
)

type counters struct {
	segmentsSent, acksSent          int64
	retransmits, bytesRetransmitted int64
	timeouts, tailProbes            int64
	reductions, undos               int64
	bytesMarked                     int64
	firstSent, lastReceived         time.Duration
}

// An Average has the count, the sum and the largest of some times.
type Average = histogram.Average

// Info is a snapshot of a connection, in the manner of TCP_INFO. Sizes are
// bytes of payload and rates are bits per second.
type Info struct {
	State State
	// CC and Ack are the controller and the ACK policy.
	CC, Ack string
	// Recovery is the algorithm in use, which depends on the peer too.
	Recovery Recovery
	// These say what was agreed with the peer.
	SyncOption, Timestamps, SACK, ECN, AccurateECN bool
	// SendsECT says that our data is ECN-capable, and L4S that it is ECT(1).
	SendsECT, L4S bool

	MSS int // payload of a full segment
	// Window is the congestion window. SlowStartThreshold is zero until there is one.
	Window, SlowStartThreshold int
	InFlight, Unsent           int
	PeerWindow, ReceiveWindow  int
	PacingRate, DeliveryRate   float64

	// RTT and MinRTT are congestion control's samples. The rest are the retransmission timer's.
	RTT, MinRTT                   time.Duration
	SmoothedRTT, RTTVariance, RTO time.Duration

	// Forward and Reverse are the latest one-way times, valid if HasOTT. They
	// include the offset between the clocks. ForwardQueue and ReverseQueue are
	// their excess over the empty path's, in which the offset and its drift cancel.
	HasOTT                     bool
	Forward, Reverse           time.Duration
	ForwardQueue, ReverseQueue time.Duration
	// Incoming and IncomingQueue are the same for the data that we receive, valid if HasIncoming.
	HasIncoming             bool
	Incoming, IncomingQueue time.Duration
	// These sum the queues of all samples so far. The difference of two snapshots gives an interval's mean.
	ForwardQueues, ReverseQueues, IncomingQueues Average
	// ClockSkew is how much faster the peer's clock runs than ours, as a ratio. It is valid
	// if HasClockSkew, which takes the Sync option and at least two seconds of data.
	HasClockSkew bool
	ClockSkew    float64

	// BytesSent counts each byte once. BytesReceived counts in-order data.
	BytesSent, BytesAcked, BytesRetransmitted, BytesReceived int64
	// BytesHeld have come out of order, and wait for those before them.
	BytesHeld int64
	// SegmentsSent counts wire-sized data segments, Retransmits included.
	// AcksSent counts segments that only acknowledge.
	SegmentsSent, Retransmits, AcksSent int64
	// Reductions counts episodes of loss or marks, and Undos those that proved spurious.
	Timeouts, TailProbes, Reductions, Undos int64

	// BytesMarked sums cc.Ack.MarkedBytes. With AccurateECN, MarksReceived counts
	// the packets that reached us with a mark, and MarkedBytesReceived their payload.
	BytesMarked, MarksReceived, MarkedBytesReceived int64

	// FirstSent is when the first byte left, and LastReceived when the latest
	// came in order, on the host's clock. Each is zero until then.
	FirstSent, LastReceived time.Duration
}

// Info returns a snapshot. It works in every state.
func (c *Conn) Info() Info {
	s, t, n := &c.snd, &c.stamps, &c.counts
	agreed := c.rcv.next > 0
	info := Info{
		State: c.state, Recovery: c.recovery.mode,
		CC:         cmp.Or(s.controllerName, c.cfg.CC.String(), defaultCC.String()),
		Ack:        cmp.Or(c.rcv.policyName, c.cfg.Ack.String(), defaultAck.String()),
		SyncOption: agreed && t.sync, Timestamps: agreed && t.classic, SACK: agreed && c.sack, ECN: agreed && c.ecn.enabled,

		MSS: s.mss, Window: s.control.Window, SlowStartThreshold: s.control.SlowStartThreshold,
		Unsent: s.unsent(), PeerWindow: s.peerWindow, ReceiveWindow: int(max(c.rcv.offered-c.rcv.dataEnd(), 0)),
		PacingRate: c.pacingRate(), DeliveryRate: c.rate.latest,

		RTT: c.rtt.latest, MinRTT: c.rtt.least, SmoothedRTT: c.rtt.smoothed, RTTVariance: c.rtt.variance,
		RTO: min(c.rto()<<c.rtt.backoff, maxRTO),

		BytesSent: min(s.next, s.end) - 1, BytesAcked: max(min(s.una, s.end)-1, 0),
		BytesRetransmitted: n.bytesRetransmitted, BytesReceived: c.rcv.dataEnd() - 1, BytesHeld: c.rcv.held.size(),
		SegmentsSent: n.segmentsSent, Retransmits: n.retransmits, AcksSent: n.acksSent,
		Timeouts: n.timeouts, TailProbes: n.tailProbes, Reductions: n.reductions, Undos: n.undos,
		BytesMarked: n.bytesMarked, FirstSent: n.firstSent, LastReceived: n.lastReceived,
	}
	t.describe(&info)
	if agreed {
		c.ecn.describe(&info)
	}
	if c.state.sending() {
		info.InFlight = c.pipe()
	}
	return info
}

// OwnClockSkew is how much faster our clock runs than the peer's.
func (i *Info) OwnClockSkew() float64 { return 1/(1+i.ClockSkew) - 1 }

// AppendControllerGauges appends the controller's gauges, once the handshake has started it.
func (c *Conn) AppendControllerGauges(dst []algo.Gauge) []algo.Gauge {
	if g, ok := c.snd.controller.(algo.Gauger); ok && c.snd.una > 0 {
		return g.AppendGauges(dst)
	}
	return dst
}

// AppendPolicyGauges appends the ACK policy's gauges.
func (c *Conn) AppendPolicyGauges(dst []algo.Gauge) []algo.Gauge {
	if g, ok := c.rcv.policy.(algo.Gauger); ok {
		return g.AppendGauges(dst)
	}
	return dst
}
