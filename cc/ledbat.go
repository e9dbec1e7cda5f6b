// LEDBAT: RFC 6817 section 2.4.2, without slow start. FILTER is the smallest of
// the last four delays, and BASE_HISTORY is ten minutes.
//
// Deviations:
//   - The connection's window validation replaces max_allowed_cwnd, and its
//     retransmission timeout is the CTO.
//   - The initial window is the connection's. A long pause returns to it.
//   - Without the Sync option the delay comes from timestamps (oneway.go).

package cc

import (
	"slices"
	"time"

	"github.com/knee-tcp/knee/algo"
)

func init() {
	Register(Algorithm{
		Name: "ledbat",
		Help: "LEDBAT: a background transfer that holds the forward queueing delay at a target (RFC 6817)",
		Params: []algo.Param{
			algo.Duration("target", 100*time.Millisecond, time.Millisecond, 100*time.Millisecond, "Queueing delay to aim for"),
			algo.Number("gain", "segments", 1, 0.001, 1, "Increase per RTT with an empty queue"),
		},
		New: func(args algo.Args) Controller {
			return &ledbat{
				target: args.Duration("target"),
				gain:   args.Number("gain"),
				recent: [...]time.Duration{noRTT, noRTT, noRTT, noRTT},
			}
		},
	})
}

const ledbatBaseHistory = 10 * time.Minute

type ledbat struct {
	Base
	target time.Duration
	gain   float64

	meter      oneWayMeter
	base       minFilter
	recent     [4]time.Duration
	next       int
	queueDelay time.Duration
}

func (l *ledbat) UsesSyncOption() {}

func (l *ledbat) Init(s Start) {
	l.Base.Init(s)
	l.SetWindow(l.Cwnd)
}

func (l *ledbat) OnAck(a *Ack) {
	if delay, ok := l.meter.sample(a); ok {
		l.recent[l.next] = delay
		l.next = (l.next + 1) % len(l.recent)
		baseDelay := l.base.add(a.Now, ledbatBaseHistory, delay)
		l.queueDelay = max(slices.Min(l.recent[:])-baseDelay, 0)
	}
	if a.InRecovery || a.Segments == 0 {
		return
	}
	offTarget, acked := float64(l.target-l.queueDelay)/float64(l.target), a.Credit
	if offTarget < 0 {
		acked = float64(a.Segments)
	}
	l.SetWindow(max(l.Cwnd+l.gain*offTarget*acked/l.Cwnd, 2))
}

func (l *ledbat) AppendGauges(dst []algo.Gauge) []algo.Gauge {
	return append(dst, gauge("delay_signal_seconds", l.queueDelay.Seconds()))
}
