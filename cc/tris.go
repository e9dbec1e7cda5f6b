// Tri-S: Wang and Crowcroft, "A new congestion control scheme: Slow Start and Search" (1991).
// Written from the rule as section 3.2 of Brakmo, O'Malley and Peterson's Vegas paper
// (1994) states it, not from the paper itself: add a segment to the window, and take
// it back if the throughput, the data outstanding over the RTT, gained less than
// half of what one segment alone achieves.
//
// Deviations:
//   - A step takes two round trips, not one, and the RTT is the mean over the second.
//   - Segments are paced, so that the flow's own bursts do not pass for a queue (search.go).
//
// Our choices, where that source is silent:
//   - One segment alone achieves a segment per smallest RTT, since no flow starts with one.
//   - The smaller window is measured again after a step is taken back.
//   - Slow start makes the same test on each round's first ACK, for each segment
//     added. When that fails, it ends at the last window that passed.
//   - Loss, marks, timeouts and pauses are answered as Reno does, and the search starts afresh.

package cc

import (
	"time"

	"github.com/knee-tcp/knee/algo"
)

func init() {
	Register(Algorithm{
		Name: "tris",
		Help: "Tri-S: keep a segment added to the window only if it raises the throughput",
		Params: []algo.Param{
			algo.Number("threshold", "ratio", 0.5, 0, 1, "Least gain that keeps a segment, as a part of one lone segment's throughput"),
		},
		New: func(args algo.Args) Controller { return &triS{threshold: args.Number("threshold")} },
	})
}

type triS struct {
	windowSearch
	threshold float64

	gradient float64
}

func (t *triS) OnAck(a *Ack) {
	if t.InSlowStart() && !a.InRecovery {
		t.SlowStart(a.Credit)
		if !t.InSlowStart() {
			t.restart()
		} else if a.RoundStart && a.HasRTT && a.WindowLimited && !a.AfterTimeout {
			t.judgeStep(windowDelay{float64(a.InFlightAtSend) / float64(t.MSS), a.RTT}, a.MinRTT)
		}
		return
	}
	if rtt, done := t.measure(a); done && t.judgeStep(windowDelay{t.Cwnd, rtt}, a.MinRTT) {
		t.SetWindow(t.Cwnd + 1)
	}
}

// judgeStep takes back the step up to a window if it gained too little.
func (t *triS) judgeStep(now windowDelay, minRTT time.Duration) (kept bool) {
	if from := t.last; from.rtt > 0 && now.rtt > 0 && now.window > from.window {
		gain := now.window/now.rtt.Seconds() - from.window/from.rtt.Seconds()
		t.gradient = gain / (now.window - from.window) * minRTT.Seconds()
		if t.gradient < t.threshold {
			t.SetWindow(min(t.Cwnd, max(from.window, 2)))
			t.restart()
			return false
		}
	}
	t.last = now
	return true
}

func (t *triS) AppendGauges(dst []algo.Gauge) []algo.Gauge {
	return append(dst, gauge("throughput_gradient_ratio", t.gradient))
}
