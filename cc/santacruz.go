// TCP Santa Cruz: Parsa and Garcia-Luna-Aceves, "Improving TCP congestion control over
// internets with heterogeneous transmission media" (ICNP 1999). Written from the abstract
// and three passages of the authors' web version: the outline of the congestion control
// algorithm, "Adjusting the window" and "Startup". Changes in the forward delay are summed
// from the start of the connection and turned into queued segments. Once per window, that
// count decides whether the window grows, holds or shrinks over the next.
//
// Deviations:
//   - The receiver's times come from the Sync option, less its clock's drift. Without it this is Reno.
//   - The paper's retransmission rules, RTT estimate and ACK window are left out:
//     recovery is the connection's. So is the initial window, where the paper has two segments.
//
// Our choices, where those passages are silent or allow two readings:
//   - The values of n and delta, and one segment per round trip for "linearly", down to two.
//   - A delay is turned into segments at the rate at which this flow's reached the receiver in
//     the last window. The whole sum is converted, not each window's part, so errors do not add up.
//   - Slow start ends when over n/2 segments are queued. The text also says at any rise in delay.
//   - Loss, marks, timeouts and pauses are answered as Reno does.
//
// An addition:
//   - base=least sums from the smallest delay so far, for a first segment that met a queue.

package cc

import (
	"errors"
	"time"

	"github.com/knee-tcp/knee/algo"
)

func init() {
	Register(Algorithm{
		Name: "santacruz",
		Help: "TCP Santa Cruz: keep n segments queued on the forward path; Reno if the peer lacks the Sync option",
		Params: []algo.Param{
			algo.Number("n", "segments", 3, 0.1, 100_000, "How many segments to keep queued"),
			algo.Number("delta", "segments", 0.5, 0, 100_000, "Hold the window while the queue is within this of n"),
			algo.Choice("base", []string{"first", "least"}, "Take the first forward delay for an empty queue, as published, or the smallest"),
		},
		Check: func(args algo.Args) error {
			if args.Number("delta") >= args.Number("n") {
				return errors.New("delta must be under n, or the window never grows; try santacruz:n=1,delta=0.25")
			}
			return nil
		},
		New: func(args algo.Args) Controller {
			return &santaCruz{n: args.Number("n"), delta: args.Number("delta"), fromLeast: args.Choice("base") == "least", direction: 1}
		},
	})
}

type santaCruz struct {
	Base
	n, delta  float64
	fromLeast bool

	negotiated, started bool
	// The changes in forward delay since an earlier segment sum to the excess over its delay.
	baseDelay, delay time.Duration
	// This interval began with an arrival at intervalStart.
	intervalStart time.Duration
	arrived       int // bytes since
	queued        float64
	direction     int
}

func (s *santaCruz) UsesSyncOption() {}

func (s *santaCruz) Init(start Start) {
	s.Base.Init(start)
	s.negotiated = start.SyncOption
}

func (s *santaCruz) OnAck(a *Ack) {
	s.arrived += a.Bytes
	if a.HasOTT && a.Bytes > 0 {
		s.measure(a)
	}
	switch {
	case s.InSlowStart() || s.direction > 0:
		s.Grow(a.Credit, 1)
	case s.direction < 0 && !a.InRecovery:
		s.SetWindow(max(s.Cwnd-float64(a.Bytes)/float64(s.MSS)/s.Cwnd, 2))
	}
}

func (s *santaCruz) measure(a *Ack) {
	forward := a.Forward - a.Drift
	arrival := a.SentAt + forward
	if !s.started {
		s.started, s.baseDelay, s.intervalStart, s.arrived = true, forward, arrival, 0
	}
	if s.fromLeast {
		s.baseDelay = a.MinForward - a.Drift
	}
	s.delay = forward - s.baseDelay
	if arrival <= s.intervalStart || !a.RoundStart && !s.InSlowStart() {
		return
	}
	s.queued = float64(s.delay) / float64(arrival-s.intervalStart) * float64(s.arrived) / float64(s.MSS)
	if s.InSlowStart() && s.queued > s.n/2 {
		s.SetWindow(max(s.Cwnd, 2))
	}
	if !a.RoundStart {
		return
	}
	s.intervalStart, s.arrived = arrival, 0
	switch {
	case s.queued < s.n-s.delta:
		s.direction = 1
	case s.queued > s.n+s.delta:
		s.direction = -1
	default:
		s.direction = 0
	}
}

func (s *santaCruz) AppendGauges(dst []algo.Gauge) []algo.Gauge {
	return append(dst,
		gauge("delay_signal_seconds", s.delay.Seconds()),
		gauge("queued_segments", s.queued),
		flagGauge("reno_fallback", !s.negotiated))
}
