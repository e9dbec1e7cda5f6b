package cc

import "math"

const (
	// A flow rides for this many seconds after its rate has changed, and after its startup.
	kneeRestlessTime = 8
	// The queue that it holds is one threshold longer for each factor e by which its rate is under kneeFastRate (2 Gbit/s).
	kneeFastRate = 250e6
	kneeRidePace = 1.25
	// Shorter round trips move the window no faster than this one, since the filters take time too.
	kneeRideRound = 0.02
	// A queue must be gone for this many times the noise before that means a faster link.
	kneeNoiseRounds = 40
	// A segment's time on a slow link passes for an empty queue, up to this long.
	kneeMaxSegmentTime = 0.025
	// A flow is squeezed once it has fallen to this part of the rate that it had at a loss.
	kneeSqueezed = 0.5
	// A flow that has sunk under this part of its rate goes straight back there when the queue vanishes, fourfold each round trip.
	kneeSunk = 0.4
)

// A kneeRider serves paths whose free rate changes. An empty queue hides every
// rise in that rate, so the flow keeps a window, and with it a short queue.
type kneeRider struct {
	until       float64
	usual       float64 // the delivery rate when the queue was last empty, or at the last change
	segmentTime float64 // at the rate after that change
	former      float64 // the highest rate that the flow has fallen from
	sunk        bool    // it is far under that
	queuedAt    float64 // when the last segment that met a queue was sent
}

func (k *knee) restless() bool { return k.now < k.ride.until && k.without != "ride" }

// target is the queue that a riding flow aims at. A slower flow aims higher, and so gains on a faster one.
func (k *knee) target() float64 {
	p := &k.path
	return p.setting*math.Log1p(kneeFastRate*p.rtt()/(k.rate*p.loop())) + k.ride.segmentTime
}

// watchLink looks for a long queue with a fall in the rate. A flow's own overshoot makes the queue, but costs no rate.
func (k *knee) watchLink() {
	p, r := &k.path, &k.ride
	if !k.restless() {
		r.segmentTime, r.former, r.sunk = 0, 0, false
	}
	r.segmentTime = min(r.segmentTime, 2*k.mss/k.meter.rate)
	if p.hasQueue() {
		r.queuedAt = p.sent
	}
	if k.low() {
		r.usual = k.meter.rate
	}
	fell := k.meter.rate < r.usual*max(0.85-10/k.window(), 0.5) // a small window is measured roughly
	if !fell || p.queue <= 2*k.target() || k.pressed() || k.phase == kneeStartup {
		return
	}
	r.former, k.cycle.resume = max(r.former, r.usual), 0
	r.sunk = k.meter.rate < kneeSunk*r.former && k.without != "return"
	r.until, r.usual, r.segmentTime = k.now+kneeRestlessTime, k.meter.rate, min(k.mss/k.meter.rate, kneeMaxSegmentTime)
	if k.overdue() {
		k.setRate(min(k.rate, kneeBackoff*k.meter.rate))
	} else if k.phase != kneeRide {
		k.startRide(0)
	}
}

// watchShare looks for a rival that takes what each backoff gives up, in a queue too short to get stuck in.
func (k *knee) watchShare(top float64) {
	switch f := &k.floor; {
	case f.held == 0 || k.without == "squeeze":
	case k.restless():
		f.held += (top - f.held) / 2
	case top < kneeSqueezed*f.held:
		k.ride.until = k.now + kneeRestlessTime
	}
}

// startUp is slow start. The first pushes through the small queues of other knee flows,
// so that a late-comer starts near its share.
func (k *knee) startUp(a *Ack, window float64) {
	p := &k.path
	if a.WindowLimited {
		window += float64(a.Bytes)
	}
	k.rate = window / p.loop()
	full := p.queue > p.threshold() && p.queue > k.target()
	if k.startupEnd > 0 && (full || k.rate > k.startupEnd) || full && p.queue > p.threshold()+p.loop()/4 {
		k.endStartup()
	}
}

func (k *knee) endStartup() {
	if k.startupEnd == 0 {
		k.ride.until = k.now + kneeRestlessTime
	}
	k.startRide(0)
}

func (k *knee) startRide(leastRate float64) {
	k.enter(kneeRide)
	k.ride.queuedAt, k.cycle.top = k.now, 0
	k.setRate(max(k.rate, leastRate))
}

func (k *knee) rideOn(a *Ack) {
	p, r := &k.path, &k.ride
	// A young flow may have taken a queue for its base delay, so it drains even if the queue seems to empty.
	doubtful := k.now < kneeRestlessTime && p.hasQueue() && k.now-k.began > p.patience()
	if k.overdue() || doubtful {
		k.backOff()
		return
	}
	idleRounds := max(p.sent-r.queuedAt, 0) / max(p.loop(), kneeStandingTime, kneeNoiseRounds*p.noise)
	noRoom := k.floor.lostLately(k.now)
	if k.low() && !k.settling() && (!k.restless() || noRoom && idleRounds > 1) {
		k.setRate(min(k.rate, k.meter.rate))
		k.startClimb()
		return
	}
	// In a round trip the window closes half of its error. With no queue to measure that by, it goes on to double.
	target := k.target()
	growth := (target - p.queue) / (2*p.loop() + target + p.queue)
	switch {
	case k.without == "boost":
	case !r.sunk || idleRounds < 0.5:
		growth = min(growth+max(idleRounds-1.5, 0), 1)
	case k.rate < r.former:
		growth = 3
	default: // back at its former rate, it waits a round trip for the queue
		r.former, r.sunk, r.queuedAt = 0, false, k.now
	}
	inUse := a.WindowLimited || !a.AppLimited && k.window() < kneeMinWindow
	if growth > 0 && inUse || growth < 0 && k.rate > k.meter.rate {
		k.rate += growth * min(p.rtt()/kneeRideRound, 1) * float64(a.Bytes) / p.loop()
	}
	if noRoom {
		k.rate = min(k.rate, k.floor.shadow.Cwnd*k.mss/p.loop())
	}
}
