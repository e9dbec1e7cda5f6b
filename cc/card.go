// CARD, congestion avoidance using round-trip delay: Jain, "A delay-based approach for
// congestion avoidance in interconnected heterogeneous computer networks" (1989).
// Written from that paper's abstract, and from the rule as section 3.2 of Brakmo,
// O'Malley and Peterson's Vegas paper (1994) states it: every two round trips, if
// the window and the RTT have moved the same way, the window falls by an eighth,
// and otherwise it grows by a segment. The abstract limits the scheme to
// networks with constant service times.
//
// Our choices, where those sources are silent:
//   - The RTT is the mean over the second of the two round trips.
//   - The search starts from the initial window, without slow start, and stops at two segments.
//   - Loss, marks, timeouts and pauses are answered as Reno does, and the search starts afresh.
//
// Additions:
//   - Segments are paced, so that the flow's own bursts do not pass for a queue (search.go).
//   - floor: a smaller change of the RTT counts as none. The published algorithm has no floor.

package cc

import (
	"time"

	"github.com/knee-tcp/knee/algo"
)

func init() {
	Register(Algorithm{
		Name: "card",
		Help: "CARD: shrink the window while the RTT moves with it, and otherwise grow it",
		Params: []algo.Param{
			algo.Number("increase", "segments", 1, 0.01, 1000, "Added to the window in one step"),
			algo.Number("decrease", "ratio", 0.125, 0.001, 0.9, "Part of the window given up in one step"),
			algo.Duration("floor", 0, 0, time.Second, "Changes of the RTT up to this count as none; keep it under the time to send one packet"),
		},
		New: func(args algo.Args) Controller {
			return &card{increase: args.Number("increase"), decrease: args.Number("decrease"), floor: args.Duration("floor")}
		},
	})
}

type card struct {
	windowSearch
	increase, decrease float64
	floor              time.Duration

	gradient float64
}

func (c *card) Init(s Start) {
	c.Base.Init(s)
	c.SetWindow(c.Cwnd)
}

func (c *card) OnAck(a *Ack) {
	if c.InSlowStart() {
		c.SlowStart(a.Credit)
		return
	}
	rtt, done := c.measure(a)
	if !done {
		return
	}
	now := windowDelay{c.Cwnd, rtt}
	c.gradient = c.delayGradient(c.last, now)
	c.last = now
	if c.gradient > 0 {
		c.SetWindow(max((1-c.decrease)*c.Cwnd, 2))
	} else {
		c.SetWindow(c.Cwnd + c.increase)
	}
}

// delayGradient is the RTT's relative change over the window's: 0 under the knee, and 1 for a lone flow above it.
func (c *card) delayGradient(from, to windowDelay) float64 {
	if from.window == 0 || from.window == to.window || (to.rtt-from.rtt).Abs() <= c.floor {
		return 0
	}
	return float64(to.rtt-from.rtt) / float64(to.rtt+from.rtt) * (to.window + from.window) / (to.window - from.window)
}

func (c *card) AppendGauges(dst []algo.Gauge) []algo.Gauge {
	return append(dst, gauge("delay_gradient_ratio", c.gradient))
}
