// knee is this project's own controller; docs/reference/knee-controller.md explains it.
//
// On a steady link it climbs until a forward queue appears, and backs off far
// enough to empty it (knee_cycle.go). After a change, it holds a short queue
// for a while (knee_ride.go). Where delay cannot decide its rate, the window of a
// CUBIC flow does (knee_floor.go). knee_path.go, knee_meter.go and knee_train.go measure.

package cc

import (
	"math"
	"time"

	"github.com/knee-tcp/knee/algo"
)

func init() {
	Register(Algorithm{
		Name: "knee",
		Help: "Keep the forward queue almost empty, and hold a fair share against flows that fill it",
		Params: []algo.Param{
			algo.Duration("threshold", 3*time.Millisecond, 100*time.Microsecond, time.Second, "Forward queueing delay that causes a backoff, before the allowance for noise"),
			algo.Flag("compete", true, "Hold up to half of the link against flows that fill the buffer"),
			algo.Choice("without", []string{"none", "momentum", "joining", "settling", "ride", "boost", "return", "following", "squeeze", "stalls", "claim", "dips", "classic", "heavy-loss"},
				"Take one mechanism out, to see what it buys"),
		},
		New: func(args algo.Args) Controller {
			k := &knee{mayCompete: args.Flag("compete"), without: args.Choice("without")}
			k.path.setting = args.Duration("threshold").Seconds()
			return k
		},
	})
}

const (
	kneeMinWindow = 4
	// After heavy loss a flow sends this part of what got through.
	kneeHeavyBackoff = 0.8
)

type kneePhase uint8

const (
	kneeStartup kneePhase = iota
	kneeClimb
	kneeDrain
	kneeRide
)

var kneePhaseNames = [...]string{"startup", "climb", "drain", "ride"}

// A knee counts in seconds since Init, bytes, and bytes per second.
type knee struct {
	epoch              time.Duration
	now                float64
	mss, initialWindow float64
	mayCompete         bool
	without            string

	phase kneePhase
	began float64 // this phase
	rate  float64 // at which it would send if there were no queue

	phases, rivalry stateLog

	path  kneePath
	meter kneeMeter
	train kneeTrain
	cycle kneeCycle
	ride  kneeRider
	floor kneeFloor

	timedOut   bool    // and no ACK has come since
	startupEnd float64 // the rate that ends the startup after a timeout; zero in any other
	undo       kneeUndo
	lossWindow int // bounds the window from a loss to the next ACK; zero otherwise
}

// A kneeUndo is the state before a timeout that may yet prove spurious.
type kneeUndo struct {
	phase       kneePhase
	rate, floor float64
}

func (k *knee) UsesSyncOption() {}

func (k *knee) Init(s Start) {
	k.epoch, k.mss, k.initialWindow = s.Now, float64(s.MSS), float64(s.InitialWindow)
	k.phases.log, k.rivalry.log = s.Log, s.Log
	k.path.init(s)
	k.rate = k.initialWindow * k.mss / k.path.loop()
}

func (k *knee) seconds(t time.Duration) float64 { return (t - k.epoch).Seconds() }

func (k *knee) enter(phase kneePhase) { k.phase, k.began = phase, k.now }

func (k *knee) OnSend(s Send) {
	k.train.inFlight, k.train.left = s.InFlight, max(k.train.left-s.Bytes, 0)
}

func (k *knee) OnAck(a *Ack) {
	now := k.seconds(a.Now)
	elapsed := min(now-k.now, k.path.beat())
	k.now, k.train.inFlight = now, a.InFlight
	if a.Bytes == 0 {
		return
	}
	k.timedOut, k.lossWindow = false, 0
	if !a.AfterTimeout {
		k.undo = kneeUndo{}
	}
	window := k.rate * k.path.loop()
	if k.path.update(a, now, k.seconds(a.SentAt)) {
		k.meter.update(a, &k.path, k.mss)
		k.train.measure(a, k.path.arrival)
	}
	if k.meter.losesHeavily(a, k.mss) && k.without != "heavy-loss" {
		k.onHeavyLoss()
	}
	k.watchQueue()
	k.watchLink()
	switch k.phase {
	case kneeStartup:
		k.startUp(a, window)
	case kneeClimb:
		k.climbOn(a, elapsed)
	case kneeDrain:
		k.drainOn(a, elapsed)
	case kneeRide:
		k.rideOn(a)
	}
	if k.floor.active() {
		k.tendFloor(a, elapsed)
	}
	k.setRate(k.rate)
	k.phases.see(a.Now, kneePhaseNames[k.phase])
	if k.floor.rival {
		k.rivalry.see(a.Now, "start competing")
	} else if k.rivalry.last != "" {
		k.rivalry.see(a.Now, "stop competing")
	}
}

// minRate leaves room for two flows to each segment of the path.
func (k *knee) minRate() float64 { return min(k.mss/2/k.path.loop(), 2*k.mss/kneeMinBeat) }

func (k *knee) setRate(rate float64) { k.rate = max(rate, k.minRate(), k.floor.rate) }

// window is what the flow means to keep in flight, in segments.
func (k *knee) window() float64 {
	return max(k.rate*k.path.loop(), k.floor.rate*k.path.rtt()) / k.mss
}

// OnCongestion takes a loss on an empty path for a random one.
func (k *knee) OnCongestion(c Congestion) {
	k.lossWindow = k.Control().Window
	congested := c.ECN || k.path.metQueue()
	if congested && k.phase == kneeStartup {
		k.endStartup()
	}
	k.shadowLoss(c.ECN, congested)
	if congested && k.phase == kneeClimb {
		k.backOff()
	}
}

// onHeavyLoss answers a policer, or a full queue that the flow has taken for the path.
func (k *knee) onHeavyLoss() {
	if !k.path.metQueue() {
		k.ride.until = 0 // there is no queue to hold
	}
	if k.phase != kneeDrain {
		k.backOff()
	}
	if rate := kneeHeavyBackoff * k.meter.rate; rate > 0 {
		k.floor.shadow.Cwnd = min(k.floor.shadow.Cwnd, max(rate*k.path.rtt()/k.mss, 1))
		k.floor.rate, k.floor.claimLosses, k.cycle.resume = min(k.floor.rate, rate), 0, 0
		k.setRate(min(k.rate, rate))
	}
}

func (k *knee) OnTimeout(t Timeout) {
	if k.undo.rate == 0 {
		k.undo = kneeUndo{k.phase, k.rate, k.floor.rate}
	}
	if !t.Repeat {
		k.startupEnd = k.rate / 2
		k.floor.onLoss(k.now, k.window())
	}
	k.phase, k.timedOut, k.floor.rate = kneeStartup, true, min(k.floor.rate, k.minRate())
	k.setRate(0)
}

// OnUndo takes back only a timeout. A backoff at a loss had a queue to justify it.
func (k *knee) OnUndo(time.Duration) {
	if u := k.undo; u.rate > k.rate {
		k.phase, k.rate, k.floor.rate = u.phase, u.rate, u.floor
	}
	k.timedOut = false
}

// OnIdleRestart halves the rate for each RTO of a pause (RFC 2861).
func (k *knee) OnIdleRestart(idle Idle) {
	k.meter.started = false
	k.path.lastSent = k.seconds(idle.Now)
	if idle.For > idle.RTO {
		initial := min(k.rate, k.initialWindow*k.mss/k.path.loop())
		k.phase, k.floor, k.startupEnd = kneeStartup, kneeFloor{}, 0
		k.setRate(max(initial, k.rate*math.Exp2(-float64(idle.For)/float64(idle.RTO))))
	}
}

func (k *knee) OnSegmentSize(mss int) { k.mss = float64(mss) }

func (k *knee) Control() Control {
	pace, window := k.limits()
	control := Control{Window: int(math.Round(window)), PacingRate: 8 * max(pace, k.minRate()), OwnsRecovery: true}
	if k.phase != kneeStartup {
		control.SlowStartThreshold = control.Window
	}
	if !k.timedOut {
		k.train.shape(&control, int(k.mss))
	}
	if k.lossWindow > 0 {
		control.Window = min(control.Window, k.lossWindow)
	}
	return control
}

func (k *knee) limits() (pace, window float64) {
	p, floor := &k.path, k.floor.rate
	switch {
	case k.timedOut:
		return 2 * k.rate, k.mss
	case k.phase == kneeStartup:
		return 2 * k.rate, max(k.window(), 1) * k.mss
	case k.phase == kneeRide:
		pace, window = kneeRidePace*k.rate*p.loop()/p.rtt(), k.rate*p.loop()
	default:
		// Slowing as the queue grows is what a window would do, but without whole segments,
		// and without slowing for a queue on the reverse path. The window only stops the sender when ACKs stop.
		pace, window = k.rate/(1+p.queue/p.beat()), 1.1*k.rate*(p.lag+2*p.threshold())+2*k.mss
	}
	if k.pressed() {
		window = 1.1*floor*p.rtt() + 2*k.mss
	} else if floor > 0 {
		window = max(window, 1.1*floor*p.rtt()+2*k.mss)
	}
	return max(pace, floor), max(window, kneeMinWindow*k.mss)
}

func (k *knee) AppendGauges(dst []algo.Gauge) []algo.Gauge {
	return append(dst,
		gauge("delay_signal_seconds", k.path.queue),
		gauge("threshold_seconds", k.path.threshold()),
		gauge("phase", float64(k.phase)),
		gauge("floor_bits_per_second", 8*k.floor.rate),
		gauge("capacity_bits_per_second", 8*k.train.capacity()))
}
