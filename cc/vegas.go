// Vegas (Brakmo and Peterson, 1995), as equations 2.1 to 2.4 of the thesis that
// dbaimd.go follows state it. One segment per round trip is timed. Slow start
// doubles the window every other round, and ends when more than gamma segments are queued.
//
// Deviations:
//   - Vegas's own retransmission rules are left out: recovery is the connection's,
//     and loss halves the window.
//   - The window moves by its one segment at the start of a round, and stops at two.
//   - A round without an RTT sample counts as one without a queue. At a window of two,
//     every ACK can be a delayed one, and the window would otherwise stay there for good.
//
// form=linux doubles the window in every round of slow start, and takes each round's
// least RTT. It counts the queue in whole segments, at the expected rate in place
// of the actual one. Its base RTT leaves out the handshake's. It does not judge
// a round by fewer than three samples, and then grows.

package cc

import (
	"errors"
	"math"
	"time"

	"github.com/knee-tcp/knee/algo"
)

func init() {
	Register(Algorithm{
		Name: "vegas",
		Help: "Vegas: keep between alpha and beta segments queued in the network",
		Params: []algo.Param{
			algo.Number("alpha", "segments", 2, 0.1, 100_000, "Grow while fewer than this are queued"),
			algo.Number("beta", "segments", 4, 0.1, 100_000, "Shrink while more than this are queued"),
			algo.Number("gamma", "segments", 1, 0, 100_000, "Leave slow start when more than this are queued"),
			formParam("Reno's slow start, and each round's least RTT"),
		},
		Check: func(args algo.Args) error {
			if args.Number("alpha") > args.Number("beta") {
				return errors.New("alpha must not exceed beta, as in vegas:alpha=10,beta=20")
			}
			return nil
		},
		New: func(args algo.Args) Controller {
			v := vegas{alpha: args.Number("alpha"), beta: args.Number("beta"), gamma: args.Number("gamma")}
			if linuxForm(args) {
				v.doubling = true
				return &linuxVegas{vegas: v, baseRTT: noRTT, roundRTT: noRTT}
			}
			return &v
		},
	})
}

type vegas struct {
	Base
	alpha, beta, gamma float64

	queued   float64
	due      bool // this round's segment has yet to be timed
	doubling bool // slow start grows in this round
}

func (v *vegas) OnAck(a *Ack) {
	if a.RoundStart {
		if v.due && !a.HasRTT && !a.InRecovery {
			v.queued = 0
			v.adjust(a.WindowLimited)
		}
		v.due, v.doubling = true, !v.doubling
	}
	if v.due && a.HasRTT && !a.InRecovery {
		v.due = false
		v.queued = backlog(v.Cwnd, a.RTT, a.MinRTT)
		v.adjust(a.WindowLimited)
	}
	if v.doubling || v.Cwnd < 2 {
		v.SlowStart(a.Credit)
	}
}

func (v *vegas) adjust(windowLimited bool) {
	switch {
	case v.InSlowStart():
		// Only a round at a steady window shows a queue that lasts; the one after it doubles.
		if v.doubling && v.queued > v.gamma {
			v.SetWindow(max(v.Cwnd, 2))
		}
	case v.queued > v.beta:
		v.SetWindow(max(v.Cwnd-1, 2))
	case v.queued < v.alpha && windowLimited:
		v.Cwnd++
	}
}

func (v *vegas) AppendGauges(dst []algo.Gauge) []algo.Gauge {
	return append(dst, gauge("queued_segments", v.queued))
}

type linuxVegas struct {
	vegas
	baseRTT, roundRTT time.Duration
	samples           int // in this round
}

func (v *linuxVegas) OnAck(a *Ack) {
	if a.HasRTT {
		v.baseRTT, v.roundRTT = min(v.baseRTT, a.RTT), min(v.roundRTT, a.RTT)
		v.samples++
	}
	if a.RoundStart {
		v.queued = 0
		if v.samples >= 3 && v.baseRTT > 0 {
			v.queued = math.Floor(v.Cwnd * float64(v.roundRTT-v.baseRTT) / float64(v.baseRTT))
		}
		if !a.InRecovery {
			v.adjust(a.WindowLimited)
		}
		v.roundRTT, v.samples = noRTT, 0
	}
	v.SlowStart(a.Credit)
}
