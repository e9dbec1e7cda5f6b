// Delay-based AIMD: McCullagh, "Exploring delay-based TCP congestion control" (2008),
// equations 2.5 and 2.6; the filtered form is section 3.3.4, the floor section
// 3.4.5, and the fairness increase equation 4.9.
//
// Where the thesis is silent:
//   - There is at most one backoff per round trip, for delay and loss together.
//   - A backoff for delay also ends slow start. A timeout is Reno's.
//   - minRTT includes the handshake, so sending a full segment counts as delay.
//   - The filter is an exponential average. Packets sent before the last full
//     backoff cost no γ, which would count them twice.
//   - A wrong initial minRTT is held until the first backoff; otherwise the
//     first sample on an empty path would correct it.
//
// form=linux has the arithmetic of Linux 2.6.23, in which the thesis's flows ran. A window of w
// is whole, grows after w+1 ACKs, and is rounded down at a backoff. It matters where windows are small.

package cc

import (
	"errors"
	"time"

	"github.com/knee-tcp/knee/algo"
)

func init() {
	Register(Algorithm{
		Name: "dbaimd",
		Help: "Delay-based AIMD: back off by δ·minRTT/RTT when the queueing delay passes a threshold",
		Params: append([]algo.Param{
			algo.Duration("threshold", 50*time.Millisecond, time.Microsecond, time.Minute, "Queueing delay that causes a backoff"),
			algo.Choice("increase", []string{"reno", "htcp"}, "One segment per RTT, or H-TCP's function of the time since the last backoff"),
			algo.Flag("filtered", false, "Back off on the smoothed delay, and take γ off the window for each delayed packet"),
			algo.Number("gain", "ratio", defaultFilterGain, 0.001, 1, "Weight of a new sample in the filtered delay"),
			algo.Number("gamma", "segments", 0, 0, 1, "γ of the filtered form; 0 selects 1-β"),
			formParam("a window of whole segments, as in the thesis's kernel"),
		}, adaptiveBackoffParams()...),
		Check: func(args algo.Args) error {
			if !args.Flag("filtered") && (args.Number("gain") != defaultFilterGain || args.Number("gamma") > 0) {
				return errors.New("gain and gamma need filtered=true, as in dbaimd:filtered=true,gamma=0.5")
			}
			return nil
		},
		New: func(args algo.Args) Controller {
			return &dbaimd{
				backoff:   newAdaptiveBackoff(args),
				threshold: args.Duration("threshold"),
				htcp:      args.Choice("increase") == "htcp",
				filtered:  args.Flag("filtered"),
				whole:     linuxForm(args),
				gain:      args.Number("gain"),
				gamma:     args.Number("gamma"),
			}
		},
	})
}

const defaultFilterGain = 0.125

type dbaimd struct {
	Base
	backoff               adaptiveBackoff
	threshold             time.Duration // τ0
	htcp, filtered, whole bool
	gain, gamma           float64

	delay       time.Duration // τ
	gammaSum    float64       // Sγ
	earned      float64       // toward the next whole segment
	epoch       growthClock   // since the last backoff
	gate        roundGate
	cutForDelay bool // the gate was shut by delay, not by loss
}

func (d *dbaimd) Init(s Start) {
	d.Base.Init(s)
	d.epoch.restart(s.Now)
}

func (d *dbaimd) OnAck(a *Ack) {
	d.gate.update(a)
	d.epoch.advance(a)
	d.backoff.observe(a)
	floor := 1.0
	if a.PeerDelaysAcks {
		floor = 2 // a lone segment gives no RTT sample
	}
	if a.HasRTT {
		d.onSample(a, floor)
	}
	if d.delay <= d.threshold || d.Cwnd < floor {
		alpha := d.backoff.increaseScale()
		if d.htcp {
			alpha *= htcpIncrease(d.epoch.elapsed)
		}
		d.grow(a.Credit, alpha)
	}
}

func (d *dbaimd) grow(credit, alpha float64) {
	if !d.whole {
		d.Grow(credit, alpha)
	} else if d.earned += alpha * d.SlowStart(credit); d.earned >= d.Cwnd+1 {
		d.Cwnd, d.earned = d.Cwnd+1, 0
	}
}

// backedOff returns what a backoff leaves of a window.
func (d *dbaimd) backedOff(window float64) float64 {
	if d.earned = 0; d.whole {
		return keptWhole(window, d.backoff.backOff())
	}
	return d.backoff.backOff() * window
}

func (d *dbaimd) onSample(a *Ack, floor float64) {
	sample := d.backoff.queueDelay()
	if d.filtered {
		d.delay += time.Duration(d.gain * float64(sample-d.delay))
	} else {
		d.delay = sample
	}
	switch {
	case d.gate.shut:
	case d.delay > d.threshold:
		d.SetWindow(min(max(d.backedOff(d.Cwnd+d.gammaSum), floor), d.Cwnd))
		d.gate.close(a)
		d.gammaSum, d.cutForDelay = 0, true
		d.epoch.restart(a.Now)
	case sample > d.threshold:
		d.chargeDelayedPackets(a.Segments, floor)
	}
}

func (d *dbaimd) chargeDelayedPackets(packets int, floor float64) {
	gamma := d.gamma
	if gamma == 0 {
		gamma = 1 - d.backoff.factor()
	}
	charge := min(gamma*float64(packets), max(d.Cwnd-floor, 0))
	d.gammaSum += charge
	if d.InSlowStart() {
		d.Cwnd -= charge
	} else {
		d.SetWindow(d.Cwnd - charge)
	}
}

func (d *dbaimd) OnCongestion(c Congestion) {
	if d.gate.shut && d.cutForDelay {
		d.Reduce(d.Cwnd) // this round has had its backoff
	} else {
		d.Reduce(d.backedOff(d.Cwnd))
	}
	d.gammaSum, d.cutForDelay = 0, false
	d.epoch.restart(c.Now)
}

func (d *dbaimd) OnTimeout(t Timeout) {
	d.Base.OnTimeout(t)
	d.delay, d.gammaSum, d.cutForDelay = 0, 0, false
	d.epoch.restart(t.Now)
}

func (d *dbaimd) OnIdleRestart(idle Idle) {
	d.Base.OnIdleRestart(idle)
	d.epoch.skipTo(idle.Now)
}

func (d *dbaimd) AppendGauges(dst []algo.Gauge) []algo.Gauge {
	return append(d.backoff.appendGauges(dst), gauge("delay_signal_seconds", d.delay.Seconds()))
}
