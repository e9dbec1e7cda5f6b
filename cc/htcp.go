// H-TCP: draft-leith-tcp-htcp-06, equation 1, with the RTT scaling of section 5.
//
// Deviations:
//   - Time in which the window was not in use does not count towards Δ.
//   - RTT scaling uses the smallest RTT, and never makes the increase less than Reno's.
//   - backoff=adaptive is not in the draft. It is the β = minRTT/maxRTT and
//     α·2(1-β) of earlier H-TCP, kept between 0.5 and 0.8, with maxRTT taken
//     since the last backoff and no reset when the throughput changes.
//
// form=linux turns on rtt_scaling and the adaptive backoff, with that reset: it halves
// the window when the peak rate is a fifth away from that before the last backoff.
// Its Δ starts when recovery ends, each added segment takes one ACK more than α asks,
// and a reduced window is rounded down to whole segments.

package cc

import (
	"math"
	"time"

	"github.com/knee-tcp/knee/algo"
)

func init() {
	Register(Algorithm{
		Name: "htcp",
		Help: "H-TCP: grow faster the longer ago the last loss was (draft-leith-tcp-htcp-06)",
		Params: []algo.Param{
			algo.Flag("rtt_scaling", false, "Multiply the increase by minRTT/100 ms, from a second after a loss"),
			algo.Choice("backoff", []string{"half", "adaptive"}, "On loss keep half the window, or minRTT/maxRTT of it"),
			formParam("RTT scaling, and adaptive backoff while the rate is steady"),
		},
		New: func(args algo.Args) Controller {
			if linuxForm(args) {
				return &linuxHTCP{htcp: htcp{rttScaling: true, beta: 0.5}}
			}
			return &htcp{rttScaling: args.Flag("rtt_scaling"), adaptive: args.Choice("backoff") == "adaptive", beta: 0.5}
		},
	})
}

// htcpLowSpeed is Δ_L: for this long after a backoff H-TCP is Reno.
const htcpLowSpeed = time.Second

type htcp struct {
	Base
	rttScaling, adaptive bool

	epoch, undoEpoch growthClock
	minRTT, maxRTT   time.Duration
	beta             float64
}

// htcpIncrease is the increase in segments per round trip, some time after a backoff.
func htcpIncrease(sinceBackoff time.Duration) float64 {
	t := max(sinceBackoff-htcpLowSpeed, 0).Seconds()
	return 1 + 10*t + 0.5*t*t
}

func (h *htcp) Init(s Start) {
	h.Base.Init(s)
	h.epoch.restart(s.Now)
}

func (h *htcp) OnAck(a *Ack) { h.Grow(a.Credit, h.observe(a)) }

// observe takes in an ACK and returns the increase per round trip.
func (h *htcp) observe(a *Ack) float64 {
	h.epoch.advance(a)
	if a.HasRTT && !a.InRecovery {
		h.minRTT, h.maxRTT = a.MinRTT, max(h.maxRTT, a.RTT)
	}
	alpha := htcpIncrease(h.epoch.elapsed)
	if h.rttScaling && h.epoch.elapsed > htcpLowSpeed {
		alpha = max(alpha*rttScale(a.MinRTT), 1)
	}
	return 2 * (1 - h.beta) * alpha
}

func (h *htcp) OnCongestion(c Congestion) {
	if h.adaptive && h.maxRTT > 0 {
		h.beta = min(max(float64(h.minRTT)/float64(h.maxRTT), 0.5), 0.8)
	}
	h.Reduce(h.beta * h.Cwnd)
	h.undoEpoch, h.maxRTT = h.epoch, 0
	h.epoch.restart(c.Now)
}

func (h *htcp) OnTimeout(t Timeout) {
	h.Base.OnTimeout(t)
	if !t.Repeat {
		h.undoEpoch = h.epoch
	}
	h.beta, h.maxRTT = 0.5, 0
	h.epoch.restart(t.Now)
}

func (h *htcp) OnUndo(now time.Duration) {
	h.Base.OnUndo(now)
	h.epoch = h.undoEpoch
	h.epoch.skipTo(now)
}

func (h *htcp) OnIdleRestart(idle Idle) {
	h.Base.OnIdleRestart(idle)
	h.epoch.skipTo(idle.Now)
}

func (h *htcp) AppendGauges(dst []algo.Gauge) []algo.Gauge {
	return append(dst, gauge("since_backoff_seconds", h.epoch.elapsed.Seconds()), gauge("backoff_ratio", h.beta))
}

type linuxHTCP struct {
	htcp
	peak, lastPeak float64 // delivery rates
}

func (h *linuxHTCP) OnAck(a *Ack) {
	if a.InRecovery {
		h.epoch.restart(a.Now)
	} else {
		h.peak = max(h.peak, a.DeliveryRate)
	}
	alpha := h.observe(a)
	h.Grow(a.Credit, 1/(1/alpha+a.Credit/h.Cwnd)) // one ACK more for each added segment
}

func (h *linuxHTCP) OnCongestion(c Congestion) {
	h.adaptive = math.Abs(h.peak-h.lastPeak) <= h.lastPeak/5
	h.beta = 0.5
	h.peak, h.lastPeak = 0, h.peak
	h.htcp.OnCongestion(c)
	h.SetWindow(math.Floor(h.Cwnd))
}
