// TCP-Illinois (Liu, Başar and Srikant, 2006): loss sets the direction of the
// window, and the average queueing delay sets the size of the step.
//
// Deviations:
//   - The average delay is that of one round trip's samples.
//   - While α waits θ rounds to return to its maximum, it keeps its last value.
//   - The least RTT leaves out the handshake's. Its small packets cross a link
//     sooner, and the difference would pass for a queue that never empties.
//
// form=linux sets alpha_min to 0.3 and low_window to 15, and rounds a cut down to whole segments.

package cc

import (
	"errors"
	"time"

	"github.com/knee-tcp/knee/algo"
)

func init() {
	Register(Algorithm{
		Name: "illinois",
		Help: "TCP-Illinois: large increases and small decreases while the queue is short",
		Params: []algo.Param{
			algo.Number("alpha_min", "segments", illinoisAlphaMin, 0.001, 1000, "Increase per RTT at the largest delay"),
			algo.Number("alpha_max", "segments", 10, 0.001, 1000, "Increase per RTT with an empty queue"),
			algo.Integer("low_window", "segments", illinoisLowWindow, 0, 1_000_000, "Under this window it is Reno"),
			formParam("alpha_min is 0.3 and low_window 15"),
		},
		Check: func(args algo.Args) error {
			if linuxForm(args) && (args.Number("alpha_min") != illinoisAlphaMin || args.Integer("low_window") != illinoisLowWindow) {
				return errors.New("form=linux sets alpha_min and low_window; leave it or them out")
			}
			if l := newIllinois(args); l.alphaMin > l.alphaMax {
				return errors.New("alpha_min must not exceed alpha_max, as in illinois:alpha_min=0.3,alpha_max=10")
			}
			return nil
		},
		New: func(args algo.Args) Controller { return newIllinois(args) },
	})
}

const (
	illinoisAlphaMin, illinoisLowWindow = 0.1, 10
	illinoisBetaMin, illinoisBetaMax    = 0.125, 0.5
	// The delays d1, d2 and d3, as parts of the largest.
	illinoisD1, illinoisD2, illinoisD3 = 0.01, 0.1, 0.8
	illinoisTheta                      = 5
)

type illinois struct {
	Base
	alphaMin, alphaMax, lowWindow float64
	linux                         bool

	alpha, decrease     float64
	minRTT, maxRTT, sum time.Duration
	samples             int
	calm                int // rounds in a row with the delay under d1
}

func newIllinois(args algo.Args) *illinois {
	l := &illinois{
		alphaMin: args.Number("alpha_min"), alphaMax: args.Number("alpha_max"), lowWindow: float64(args.Integer("low_window")),
		alpha: 1, decrease: 0.5, minRTT: noRTT, calm: illinoisTheta,
	}
	if linuxForm(args) {
		l.linux, l.alphaMin, l.lowWindow = true, 0.3, 15
	}
	return l
}

func (l *illinois) OnAck(a *Ack) {
	if a.RoundStart && l.samples > 0 {
		var level float64
		if l.maxRTT > l.minRTT {
			level = float64(l.sum/time.Duration(l.samples)-l.minRTT) / float64(l.maxRTT-l.minRTT)
		}
		l.adapt(level)
		l.sum, l.samples = 0, 0
	}
	if a.HasRTT {
		l.minRTT, l.maxRTT = min(l.minRTT, a.RTT), max(l.maxRTT, a.RTT)
		l.sum += a.RTT
		l.samples++
	}
	l.Grow(a.Credit, l.alpha)
}

// adapt takes the average queueing delay as a part of the largest.
func (l *illinois) adapt(level float64) {
	if l.Cwnd < l.lowWindow {
		l.alpha, l.decrease = 1, 0.5
		return
	}
	if level > illinoisD1 {
		// The curve κ1/(κ2+d): 1/α is a straight line from d1 to the largest delay.
		along := (level - illinoisD1) / (1 - illinoisD1)
		l.alpha, l.calm = 1/((1-along)/l.alphaMax+along/l.alphaMin), 0
	} else {
		l.calm++
	}
	if l.calm >= illinoisTheta {
		l.alpha = l.alphaMax
	}
	along := min(max((level-illinoisD2)/(illinoisD3-illinoisD2), 0), 1)
	l.decrease = illinoisBetaMin + along*(illinoisBetaMax-illinoisBetaMin)
}

func (l *illinois) OnCongestion(Congestion) {
	if l.linux {
		l.Reduce(cutWhole(l.Cwnd, l.decrease))
		return
	}
	l.Reduce((1 - l.decrease) * l.Cwnd)
}

func (l *illinois) OnTimeout(t Timeout) {
	l.Base.OnTimeout(t)
	l.alpha, l.decrease, l.sum, l.samples = 1, 0.5, 0, 0
}

func (l *illinois) AppendGauges(dst []algo.Gauge) []algo.Gauge {
	return append(dst, gauge("increase_segments", l.alpha), gauge("backoff_ratio", 1-l.decrease))
}
