// TCP-LP (Kuzmanovic and Knightly, 2003): congestion is a smoothed one-way delay
// above 15% of the range seen. It halves the window and starts an inference phase
// of three RTTs without growth; congestion within that phase leaves one segment.
//
// Deviations:
//   - The range is trusted only after a loss has shown a full queue. Until then it is Reno.
//   - Congestion is signalled at most once per round trip. Loss counts as a signal.
//   - The average starts afresh once a cut has taken effect. What it held of the queue
//     before the cut would otherwise be a second signal, even for a flow that is alone.
//   - Without the Sync option the delay comes from timestamps (oneway.go).
//
// There is no form=linux: with its default settings, Linux's lp is Reno (docs/results/validation.md).

package cc

import (
	"time"

	"github.com/knee-tcp/knee/algo"
)

func init() {
	Register(Algorithm{
		Name: "lp",
		Help: "TCP-LP: a low-priority transfer that gives way when the forward delay rises",
		Params: []algo.Param{
			algo.Number("delta", "ratio", 0.15, 0.01, 1, "Part of the range of one-way delays that signals congestion"),
			algo.Number("inference", "RTTs", 3, 0, 100, "Length of the inference phase"),
		},
		New: func(args algo.Args) Controller {
			return &lowPriority{delta: args.Number("delta"), inference: args.Number("inference")}
		},
	})
}

type lowPriority struct {
	Base
	delta, inference float64

	meter                       oneWayMeter
	sampled, sawLoss            bool
	smallest, largest, smoothed time.Duration
	stale                       bool // smoothed holds delays from before the last cut
	rtt                         time.Duration
	inferring                   bool
	inferenceEnd                time.Duration
	gate                        roundGate
}

func (l *lowPriority) UsesSyncOption() {}

func (l *lowPriority) OnAck(a *Ack) {
	l.gate.update(a)
	l.rtt = a.SmoothedRTT
	l.inferring = l.inferring && a.Now < l.inferenceEnd
	if delay, ok := l.meter.sample(a); ok {
		if !l.sampled {
			l.smallest, l.largest, l.smoothed, l.sampled = delay, delay, delay, true
		}
		l.smallest, l.largest = min(l.smallest, delay), max(l.largest, delay)
		l.smoothed += (delay - l.smoothed) / 8
		if l.stale && !l.gate.shut {
			l.smoothed, l.stale = delay, false
		}
		if l.sawLoss && !l.gate.shut && l.smoothed-l.smallest > l.threshold() {
			l.SetWindow(l.giveWay(a.Now))
			l.gate.close(a)
		}
	}
	if !l.inferring {
		l.Base.OnAck(a)
	}
}

func (l *lowPriority) threshold() time.Duration {
	return time.Duration(l.delta * float64(l.largest-l.smallest))
}

// giveWay starts an inference phase and returns the window for it.
func (l *lowPriority) giveWay(now time.Duration) float64 {
	window := l.Cwnd / 2
	if l.inferring {
		window = 1
	}
	l.stale, l.inferring = true, true
	l.inferenceEnd = now + time.Duration(l.inference*float64(l.rtt))
	return window
}

func (l *lowPriority) OnCongestion(c Congestion) {
	window := l.giveWay(c.Now)
	l.Reduce(window)
	l.SetWindow(window)
	l.sawLoss = true
}

func (l *lowPriority) OnTimeout(t Timeout) {
	l.Base.OnTimeout(t)
	l.sawLoss = true
}

func (l *lowPriority) AppendGauges(dst []algo.Gauge) []algo.Gauge {
	return append(dst,
		gauge("delay_signal_seconds", (l.smoothed-l.smallest).Seconds()),
		gauge("threshold_seconds", l.threshold().Seconds()),
		flagGauge("inferring", l.inferring))
}
