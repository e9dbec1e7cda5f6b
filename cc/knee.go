// knee is this project's own controller. docs/reference/knee-controller.md explains it, and gives
// its rules in pseudocode. Each rule is one function here, under the same number.
//
// A flow climbs until a forward queue appears (knee_climb.go), and then drains it, which also shows whether the delay was
// a queue at all (knee_drain.go). After a change it holds a short queue (knee_ride.go). Where delay cannot decide its rate,
// the window of a CUBIC flow does (knee_loss.go, knee_floor.go). knee_path.go and knee_meter.go measure.

package cc

import (
	"cmp"
	"math"
	"time"

	"github.com/knee-tcp/knee/algo"
)

func init() {
	Register(Algorithm{
		Name: "knee",
		Help: "Keep the forward queue almost empty, and hold a fair share against flows that fill it",
		Params: []algo.Param{
			algo.Duration("threshold", 3*time.Millisecond, 100*time.Microsecond, time.Second, "Forward queueing delay that causes a backoff, before the allowances for noise and wander"),
			algo.Flag("compete", true, "Hold up to half of the link against flows that fill the buffer"),
			algo.Choice("without", []string{"none", "creep", "pairs", "wander", "steady", "sinking", "haste", "bound", "momentum", "settling", "dips", "deepening",
				"jumps", "stalls", "bottom", "ride", "boost", "return", "room", "lossy", "heavy-loss", "policer", "classic", "claim", "holding", "aging"},
				"Take one mechanism out, to see what it buys"),
		},
		New: func(args algo.Args) Controller {
			return &knee{mayCompete: args.Flag("compete"), without: args.Choice("without"), path: kneePath{setting: args.Duration("threshold").Seconds()}}
		},
	})
}

type kneePhase uint8

const (
	kneeStartup kneePhase = iota
	kneeClimb
	kneeDrain
	kneeRide
	kneeFollow
)

var kneePhaseNames = [...]string{"startup", "climb", "drain", "ride", "follow"}

// A knee counts in seconds since Init, bytes, and bytes per second.
type knee struct {
	epoch              time.Duration
	now                float64
	mss, initialWindow float64
	mayCompete         bool
	without            string

	phase kneePhase
	rate  float64 // at which it would send over the empty path

	path  kneePath
	meter kneeMeter
	train kneeTrain
	climb kneeClimber
	drain kneeDrainer
	ride  kneeRider
	loss  kneeLosses
	floor kneeFloor

	timedOut   bool    // and no ACK has come since
	startupEnd float64 // the rate that ends the startup after a timeout; zero in any other
	undo       kneeUndo

	phases, rivalry stateLog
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
	k.path.oneWay, k.path.back = s.SyncOption, cmp.Or(s.RTT.Seconds(), kneeMinBeat)
	k.rate, k.loss.window = k.initialWindow*k.mss/k.path.loop(), math.MaxInt
}

func (k *knee) OnSegmentSize(mss int) { k.mss = float64(mss) }

func (k *knee) has(mechanism string) bool { return k.without != mechanism }

func (k *knee) seconds(t time.Duration) float64 { return (t - k.epoch).Seconds() }

func toDuration(seconds float64) time.Duration { return time.Duration(seconds * float64(time.Second)) }

// minRate leaves room for two flows to each segment of the path.
func (k *knee) minRate() float64 { return min(k.mss/2/k.path.loop(), 2*k.mss/kneeMinBeat) }

func (k *knee) setRate(rate float64) { k.rate = max(rate, k.minRate(), k.floor.rate) }

// window is what the flow means to keep in flight, in segments.
func (k *knee) window() float64 {
	return max(k.rate*k.path.loop(), k.floor.rate*k.path.rtt()) / k.mss
}

// Rule 1. At each ACK the flow measures, looks for a reason to change its phase, and acts in that phase.
func (k *knee) OnAck(a *Ack) {
	now := k.seconds(a.Now)
	elapsed := min(now-k.now, k.path.beat())
	k.now, k.train.inFlight, k.loss.window = now, a.InFlight, math.MaxInt
	if a.Bytes == 0 {
		return
	}
	k.timedOut = false
	if !a.AfterTimeout {
		k.undo = kneeUndo{}
	}
	window := k.rate * k.path.loop() // before the sample moves the loop
	k.measure(a)
	k.countLosses(a)
	k.check()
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
	case kneeFollow:
		k.followOn(a)
	}
	if k.floor.active() && k.phase != kneeFollow {
		k.tendFloor(a, elapsed)
	}
	k.setRate(k.rate)
	k.planTrain()
	k.log(a.Now)
}

func (k *knee) log(now time.Duration) {
	k.phases.see(now, kneePhaseNames[k.phase])
	if k.floor.rival {
		k.rivalry.see(now, "start competing")
	} else if k.rivalry.last != "" {
		k.rivalry.see(now, "stop competing")
	}
}

// Rule 2. The flow paces, and slows as the delay grows. Only in the startup and the ride does its window set the rate.
func (k *knee) Control() Control {
	control := Control{OwnsRecovery: true}
	switch k.phase {
	case kneeFollow:
		control = k.shadowControl()
	case kneeStartup:
		control.Window, control.PacingRate = int(math.Round(max(k.window(), 1)*k.mss)), 8*2*k.rate
	default:
		pace, window := k.limits()
		control.Window, control.SlowStartThreshold, control.PacingRate = int(window), int(window), 8*pace
	}
	if k.phase != kneeFollow {
		if k.timedOut {
			control.Window = int(k.mss)
		}
		k.train.shape(&control, int(k.mss))
	}
	control.Window = min(control.Window, k.loss.window)
	return control
}

// limits are those of a ride, a climb or a drain.
func (k *knee) limits() (pace, window float64) {
	p, floor := &k.path, k.floor.rate
	if k.phase == kneeRide {
		pace, window = kneeRidePace*k.rate*p.loop()/p.rtt(), k.rate*p.loop()
	} else {
		pace, window = k.rate/(1+p.excess()/p.beat()), k.looseWindow()
	}
	if k.phase == kneeDrain {
		pace *= k.drain.depth
	}
	if k.pressed() {
		window = 0
	}
	if floor > 0 {
		window = max(window, 1.1*floor*p.rtt()+2*k.mss)
	}
	return max(pace, floor, k.minRate()), max(window, kneeMinWindow*k.mss)
}

const kneeMinWindow = 4

// looseWindow only stops the sender when ACKs stop. Its slack outlasts a burst of losses, unless a queue shows that the link has slowed.
func (k *knee) looseWindow() float64 {
	p, slack := &k.path, 1.75
	if p.queue() > 2*p.threshold() {
		slack = 1.1
	}
	return slack*k.rate*(p.loop()+p.ackWait+p.wander+p.threshold()) + 2*k.mss
}

// Rule 3. After a timeout the flow starts up again, as far as half of its rate. An undo takes that back.
func (k *knee) OnTimeout(t Timeout) {
	if k.phase == kneeFollow {
		k.floor.shadow.OnTimeout(t)
		return
	}
	if k.undo.rate == 0 {
		k.undo = kneeUndo{k.phase, k.rate, k.floor.rate}
	}
	if !t.Repeat {
		k.startupEnd = k.rate / 2
		k.cutShadow()
	}
	k.phase, k.timedOut, k.floor.rate, k.train.left = kneeStartup, true, 0, 0
	k.setRate(0)
}

func (k *knee) OnUndo(now time.Duration) {
	k.timedOut, k.loss.window = false, math.MaxInt
	if k.phase == kneeFollow {
		k.floor.shadow.OnUndo(now)
	} else if k.undo.rate > k.rate {
		k.phase, k.rate, k.floor.rate = k.undo.phase, k.undo.rate, k.undo.floor
	}
}

// Rule 4. After a pause the flow starts up again, from a rate that has halved for each RTO (RFC 2861).
func (k *knee) OnIdleRestart(idle Idle) {
	k.meter.started = false
	if idle.For > idle.RTO {
		initial := min(k.rate, k.initialWindow*k.mss/k.path.loop())
		k.phase, k.floor, k.startupEnd = kneeStartup, kneeFloor{}, 0
		k.setRate(max(initial, k.rate*math.Exp2(-float64(idle.For)/float64(idle.RTO))))
	}
}

func (k *knee) AppendGauges(dst []algo.Gauge) []algo.Gauge {
	return append(dst,
		gauge("delay_signal_seconds", k.path.excess()),
		gauge("threshold_seconds", k.path.threshold()+k.path.wander),
		gauge("phase", float64(k.phase)),
		gauge("floor_bits_per_second", 8*k.floor.rate),
		gauge("capacity_bits_per_second", 8*k.train.capacity))
}
