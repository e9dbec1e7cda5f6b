// Prague, the controller for L4S: draft-briscoe-iccrg-prague-congestion-control. It
// answers marks as DCTCP does, but keeps growing on the bytes that are not marked, paces,
// and behaves as if its RTT were at least a reference. Loss halves the window. With a
// peer that lacks Accurate ECN it is Reno.
//
// Deviations:
//   - The draft leaves fractional windows to future work. Here the pacer sends the fraction,
//     and the window in flight is the next whole segment, at least two. So the pacing rate ignores
//     the data in flight. Below two segments, a segment earns no more growth than it does at two.
//   - SYNs, resets and bare ACKs are not ECN-capable.
//   - It does not detect a classic ECN queue, which the draft also leaves to future work.
//     In one, it starves classic flows.

package cc

import (
	"math"
	"time"

	"github.com/knee-tcp/knee/algo"
)

func init() {
	Register(Algorithm{
		Name: "prague",
		Help: "Prague: paced and scalable, for the short queue of L4S (draft-briscoe-iccrg-prague-congestion-control)",
		Params: []algo.Param{
			markGainParam,
			algo.Duration("reference_rtt", 25*time.Millisecond, 0, time.Second, "A flow with a shorter RTT gets the rate that it would with this one; 0s is off"),
			algo.Integer("reference_after", "rounds", 500, 0, 1_000_000, "Round trips before reference_rtt applies"),
			algo.Number("min_window", "segments", 0.25, 0.01, 2, "Smallest window that marks can bring"),
		},
		New: func(args algo.Args) Controller {
			return &prague{
				marks: newMarkAverage(args), reference: args.Duration("reference_rtt"),
				roundsLeft: args.Integer("reference_after"), minWindow: args.Number("min_window"),
			}
		},
	})
}

// pragueMinFlight is in segments. With less, each ACK would wait for the receiver's timer.
const pragueMinFlight = 2

type prague struct {
	Base
	marks      markAverage
	reference  time.Duration
	roundsLeft int // until reference applies
	minWindow  float64

	scalable bool // the peer has Accurate ECN
	metMark  bool
	rtt      time.Duration
	// observing spans a window of observation, and reducing the time after a cut in which marks bring no other.
	observing, reducing pragueRound
}

// A pragueRound lasts a round trip, or the reference RTT if that is longer.
type pragueRound struct {
	delivered int64
	ends      time.Duration
}

func (r pragueRound) isOver(a *Ack) bool { return a.PriorDelivered >= r.delivered && a.Now >= r.ends }

func (p *prague) newRound(a *Ack) pragueRound {
	if p.roundsLeft > 0 {
		return pragueRound{a.Delivered, a.Now}
	}
	return pragueRound{a.Delivered, a.Now + p.reference}
}

func (*prague) UsesECN() ECNUse { return ECNL4S }

func (p *prague) Init(s Start) {
	p.Base.Init(s)
	p.scalable, p.rtt = s.AccurateECN, s.RTT
}

func (p *prague) OnAck(a *Ack) {
	if !p.scalable {
		p.Base.OnAck(a)
		return
	}
	p.rtt = a.SmoothedRTT
	if a.RoundStart {
		p.roundsLeft = max(p.roundsLeft-1, 0)
	}
	p.observe(a)
	if a.InRecovery {
		return // the loss has cut more than a mark would
	}
	if a.MarkedBytes > 0 && p.reducing.isOver(a) {
		p.Cwnd = max(p.Cwnd*(1-p.marks.alpha/2), min(p.Cwnd, p.minWindow))
		p.Ssthresh, p.reducing = p.Cwnd, p.newRound(a)
	}
	// A window under pragueMinFlight is always in use, though the pacer leaves the flight empty.
	inUse := a.WindowLimited || p.Cwnd < pragueMinFlight && !a.AppLimited
	if p.InSlowStart() {
		p.SlowStart(a.Credit)
	} else if inUse {
		unmarked := float64(max(a.Bytes-a.MarkedBytes, 0)) / float64(p.MSS)
		p.Cwnd += p.increase() * unmarked / max(p.Cwnd, pragueMinFlight)
	}
}

// observe keeps α, which stays at 1 until the first mark, so that the first cut is as deep as a classic one.
func (p *prague) observe(a *Ack) {
	if p.metMark = p.metMark || a.MarkedBytes > 0; !p.metMark {
		return
	}
	observed := p.observing.isOver(a)
	p.marks.add(a, observed)
	if observed {
		p.observing = p.newRound(a)
	}
}

// increase is the growth in a round trip, in segments.
func (p *prague) increase() float64 {
	if p.roundsLeft > 0 || p.rtt == 0 || p.rtt >= p.reference {
		return 1
	}
	ratio := float64(p.rtt) / float64(p.reference)
	return ratio * ratio
}

func (p *prague) Control() Control {
	c := p.Base.Control()
	if !p.scalable {
		return c
	}
	if p.InSlowStart() {
		c.Window = max(c.Window, p.MSS)
	} else {
		c.Window = int(max(math.Ceil(p.Cwnd), pragueMinFlight)) * p.MSS
	}
	if p.rtt > 0 {
		c.PacingRate = 8 * p.Cwnd * float64(p.MSS) / p.rtt.Seconds()
		if p.Cwnd < p.Ssthresh/2 {
			c.PacingRate *= 2
		}
	}
	return c
}

func (p *prague) AppendGauges(dst []algo.Gauge) []algo.Gauge {
	return append(dst, gauge("alpha", p.marks.alpha), gauge("window_segments", p.Cwnd), flagGauge("scalable", p.scalable))
}
