// Compound TCP: draft-sridharan-tcpm-ctcp-02, sections 3, 5 and 6. Base.Cwnd is
// the whole window, of which dwnd is the delay-based part.
//
// Deviations:
//   - Equation 3 raises the whole window to the power k. The draft prints dwnd,
//     which could never leave zero and would not give its response function.
//   - The draft gives no value for λ; it is 1/8.
//   - The smoothed RTT averages the controller's own samples, which leave out
//     the time ACKs wait at the receiver.

package cc

import (
	"math"
	"time"

	"github.com/knee-tcp/knee/algo"
)

func init() {
	Register(Algorithm{
		Name: "compound",
		Help: "Compound TCP: Reno's window plus one that grows fast until a queue forms (draft-sridharan-tcpm-ctcp-02)",
		Params: []algo.Param{
			algo.Number("gamma", "segments", 30, 1, 100_000, "Queued segments at which the delay window shrinks"),
			algo.Flag("tune", true, "Lower gamma to 3/4 of what Reno would have queued at a loss"),
		},
		New: func(args algo.Args) Controller {
			gamma := args.Number("gamma")
			return &compound{gamma: gamma, gammaHigh: gamma, tune: args.Flag("tune"), baseRTT: noRTT}
		},
	})
}

const (
	compoundAlpha     = 1.0 / 8
	compoundK         = 0.75
	compoundLambda    = 1.0 / 8
	compoundGammaLow  = 5
	compoundLowWindow = 38
)

type compound struct {
	Base
	gamma, gammaHigh float64
	tune             bool

	dwnd, undoDwnd float64
	baseRTT, rtt   time.Duration
	renoQueued     float64 // diff_reno
	renoValid      bool
}

func (c *compound) OnAck(a *Ack) {
	if a.InRecovery {
		return
	}
	if a.HasRTT {
		if c.baseRTT == noRTT {
			c.rtt = a.RTT
		}
		c.baseRTT = min(c.baseRTT, a.RTT)
		c.rtt += (a.RTT - c.rtt) / 8
	}
	if a.RoundStart && c.baseRTT != noRTT && !c.InSlowStart() {
		c.endRound(a.WindowLimited)
	}
	c.Grow(a.Credit, 1)
}

func (c *compound) endRound(windowLimited bool) {
	c.renoQueued, c.renoValid = backlog(c.Cwnd-c.dwnd, c.rtt, c.baseRTT), true
	var change float64
	if queued := backlog(c.Cwnd, c.rtt, c.baseRTT); queued >= c.gamma {
		change = -min(queued, c.dwnd)
	} else if windowLimited && c.Cwnd > compoundLowWindow {
		change = compoundAlpha*math.Pow(c.Cwnd, compoundK) - 1
	}
	c.dwnd += change
	c.Cwnd += change
	c.Ssthresh = min(c.Ssthresh, c.Cwnd)
}

func (c *compound) OnCongestion(e Congestion) {
	if c.tune && c.renoValid {
		gamma := c.gamma + compoundLambda*(0.75*c.renoQueued-c.gamma)
		c.gamma = min(max(gamma, compoundGammaLow), c.gammaHigh)
	}
	c.Base.OnCongestion(e)
	c.undoDwnd = c.dwnd
	c.dwnd, c.renoValid = c.dwnd/2, false
}

func (c *compound) OnTimeout(t Timeout) {
	c.Base.OnTimeout(t)
	if !t.Repeat {
		c.undoDwnd = c.dwnd
	}
	c.dwnd, c.baseRTT, c.renoValid = 0, noRTT, false
}

func (c *compound) OnUndo(now time.Duration) {
	c.Base.OnUndo(now)
	c.dwnd = max(c.dwnd, c.undoDwnd)
}

func (c *compound) OnIdleRestart(idle Idle) {
	before := c.Cwnd
	c.Base.OnIdleRestart(idle)
	if c.Cwnd < before {
		c.dwnd = 0
	}
}

func (c *compound) AppendGauges(dst []algo.Gauge) []algo.Gauge {
	return append(dst, gauge("delay_window_segments", c.dwnd), gauge("gamma_segments", c.gamma))
}
