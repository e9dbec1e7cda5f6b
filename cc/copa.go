// Copa: Arun and Balakrishnan, "Copa: practical delay-based congestion control
// for the Internet" (NSDI 2018, the authors' corrected version), sections 2.1 and 2.2.
// The authors' genericCC differs from it: steady_rounds=1, loss_limit=0.3, and
// a min_rtt_window of 20 round trips where that is over 10 s.
//
// Deviations:
//   - The step is per segment acknowledged, and the window grows only while it
//     is in use. It stops at two segments, as in genericCC.
//   - A step against the last round's direction resets the velocity at once, as in
//     ccp_copa, the authors' other code. The paper looks once per window.
//   - The handshake's RTT paces the first window but is no sample of RTTmin: its
//     packets are shorter, so the time to send a full one would read as a queue.
//   - The windowed minima are exact only to a tenth of their windows.
//   - The paper has no rule for ECN, timeouts or pauses. A mark counts as a loss, which
//     only the competitive mode reacts to. The other two restart slow start, as in Reno.

package cc

import (
	"cmp"
	"time"

	"github.com/knee-tcp/knee/algo"
)

func init() {
	Register(Algorithm{
		Name: "copa",
		Help: "Copa: steer the rate to 1/(δ·queueing delay) segments a second",
		Params: []algo.Param{
			algo.Number("delta", "1/segments", 0.5, 0.001, 10, "Weight of delay against throughput; a flow queues about 1/δ segments"),
			algo.Flag("compete", true, "Raise 1/δ as Reno would its window while the queue never empties"),
			algo.Integer("steady_rounds", "rounds", 3, 1, 100, "Times that the window's direction must repeat before the velocity doubles; the authors' genericCC has 1"),
			algo.Duration("min_rtt_window", 10*time.Second, time.Second, 24*time.Hour, "How long the smallest RTT is remembered"),
			algo.Number("loss_limit", "ratio", 1, 0, 1, "Loss over two round trips above which the window falls by 30%; the paper has none, genericCC 0.3"),
		},
		New: func(args algo.Args) Controller {
			share := 1 / args.Number("delta")
			return &copa{
				defaultShare: share, share: share, velocity: 1,
				mayCompete: args.Flag("compete"), steadyRounds: args.Integer("steady_rounds"),
				minRTTWindow: args.Duration("min_rtt_window"), lossLimit: args.Number("loss_limit"),
			}
		},
	})
}

const (
	copaEmptyRounds = 5 // within which a queue of Copa flows alone nearly empties
	copaPeakRounds  = 4
	copaLossBackoff = 0.7
	copaLossSample  = 20 // segments, more than which make a loss rate
)

type copa struct {
	Base
	defaultShare float64
	mayCompete   bool
	steadyRounds int
	minRTTWindow time.Duration
	lossLimit    float64

	standingFilter, minFilter, peakFilter minFilter
	standing, queueDelay                  time.Duration

	share     float64 // 1/δ
	lastEmpty time.Duration
	competing bool

	velocity    float64
	roundWindow float64 // Cwnd when this round started
	direction   int
	steady      int // rounds in a row that kept the direction

	lossSince       time.Duration
	lost, delivered int // bytes since then
}

func (c *copa) Init(s Start) {
	c.Base.Init(s)
	c.lastEmpty, c.lossSince = s.Now, s.Now
	c.standing = s.RTT // to pace the first window
}

func (c *copa) OnAck(a *Ack) {
	if a.HasRTT {
		c.measure(a)
	}
	if a.RoundStart {
		c.endRound(a)
	}
	c.limitLoss(a)
	belowTarget := c.Cwnd*float64(c.queueDelay) <= c.share*float64(c.standing)
	if c.InSlowStart() && (belowTarget || c.Cwnd < 2) {
		c.SlowStart(copaCredit(a))
		return
	}
	direction := -1
	if belowTarget {
		direction = 1
	}
	if direction != c.direction && c.velocity > 1 {
		c.velocity, c.steady = 1, 0
	}
	step := min(c.velocity*c.share/c.Cwnd, 1) * float64(a.Segments)
	if !belowTarget || a.WindowLimited {
		c.SetWindow(max(c.Cwnd+float64(direction)*step, 2))
	}
}

// copaCredit keeps slow start going through a recovery, since loss is no signal (section 5.4).
func copaCredit(a *Ack) float64 {
	if a.WindowLimited && !a.AfterTimeout {
		return float64(a.Segments)
	}
	return a.Credit
}

func (c *copa) measure(a *Ack) {
	minRTT := c.minFilter.add(a.Now, c.minRTTWindow, a.RTT)
	maxRTT := -c.peakFilter.add(a.Now, copaPeakRounds*a.SmoothedRTT, -a.RTT)
	c.standing = c.standingFilter.add(a.Now, a.SmoothedRTT/2, a.RTT)
	c.queueDelay = max(c.standing-minRTT, 0)

	if 10*c.queueDelay <= maxRTT-minRTT {
		c.lastEmpty = a.Now
	}
	competing := c.mayCompete && a.Now-c.lastEmpty > copaEmptyRounds*a.SmoothedRTT
	if competing && !c.competing {
		c.Log.Note(a.Now, "competitive mode")
	} else if c.competing && !competing {
		c.Log.Note(a.Now, "default mode")
	}
	c.competing = competing
	if !c.competing {
		c.share = c.defaultShare
	}
}

func (c *copa) endRound(a *Ack) {
	if c.competing && a.WindowLimited && !a.InRecovery {
		c.share++
	}
	direction := cmp.Compare(c.Cwnd, c.roundWindow)
	if direction != c.direction || direction == 0 || c.InSlowStart() {
		c.velocity, c.steady = 1, 0
	} else {
		c.steady++
	}
	if c.steady >= c.steadyRounds {
		c.velocity = min(2*c.velocity, max(c.Cwnd/c.share, 1))
	}
	c.direction, c.roundWindow = direction, c.Cwnd
}

// limitLoss is the authors' guard for a queue too short to show the delay that Copa waits for.
func (c *copa) limitLoss(a *Ack) {
	c.lost, c.delivered = c.lost+a.LostBytes, c.delivered+a.Bytes
	total := c.lost + c.delivered
	if a.Now-c.lossSince <= 2*a.SmoothedRTT || total <= copaLossSample*c.MSS {
		return
	}
	if float64(c.lost) > c.lossLimit*float64(total) {
		c.SetWindow(min(c.Cwnd, max(copaLossBackoff*c.Cwnd, 2)))
	}
	c.lossSince, c.lost, c.delivered = a.Now, 0, 0
}

func (c *copa) OnCongestion(Congestion) {
	c.share = max(c.share/2, c.defaultShare)
	c.undoCwnd, c.undoSsthresh = 0, 0 // an undo of this episode must not take back an earlier timeout
}

func (c *copa) OnTimeout(t Timeout) {
	c.Base.OnTimeout(t)
	c.share, c.velocity, c.steady = c.defaultShare, 1, 0
}

// OnUndo takes back only a timeout, since the start of a recovery leaves the window alone.
func (c *copa) OnUndo(now time.Duration) {
	if c.InSlowStart() {
		c.Base.OnUndo(now)
	}
}

func (c *copa) Control() Control {
	control := c.Base.Control()
	control.OwnsRecovery = true
	if c.standing > 0 {
		control.PacingRate = 2 * 8 * float64(control.Window) / c.standing.Seconds()
	}
	return control
}

func (c *copa) AppendGauges(dst []algo.Gauge) []algo.Gauge {
	return append(dst,
		gauge("delay_signal_seconds", c.queueDelay.Seconds()),
		gauge("target_queued_segments", c.share),
		gauge("velocity", c.velocity),
		flagGauge("competing", c.competing))
}
