package cc

import "math"

const (
	kneeRestlessTime = 8
	kneeRidePace     = 1.25
	// The queue of a ride is one threshold longer for each factor e by which its rate is under this (2 Gbit/s).
	kneeFastRate = 250e6
)

// A kneeRider serves paths whose free rate changes. An empty queue hides every
// rise in that rate, so the flow keeps a window, and with it a short queue.
type kneeRider struct {
	until        float64
	usual        float64 // the delivery rate when there was last no queue, or at the last change
	segmentTime  float64 // at the rate after that change; no drain can take it away
	former       float64 // the highest rate that the flow has fallen from
	sunk         bool    // it is far under that
	crampedUntil float64 // a loss has shown that the buffer has no room for the target
	queuedAt     float64 // when the last segment that met a queue was sent
}

func (k *knee) restless() bool { return k.now < k.ride.until && k.has("ride") }

// target is the excess that a ride aims at. A slower flow aims higher, and so gains on a faster one.
func (k *knee) target() float64 {
	p := &k.path
	return p.setting*math.Log1p(kneeFastRate*p.rtt()/(k.rate*p.loop())) + k.ride.segmentTime
}

func (k *knee) startRide() { k.phase, k.ride.queuedAt, k.climb.top = kneeRide, k.now, 0 }

// Rule 24. The startup is slow start. The first one pushes through the small queues of other knee flows, so that a late-comer starts near its share.
func (k *knee) startUp(a *Ack, window float64) {
	p := &k.path
	if a.WindowLimited {
		window += float64(a.Bytes)
	}
	k.rate = window / p.loop()
	full := p.queue() > max(p.threshold(), k.target())
	if k.startupEnd > 0 && (full || k.rate > k.startupEnd) || full && p.queue() > p.threshold()+p.loop()/4 {
		k.endStartup()
	}
}

func (k *knee) endStartup() {
	if k.startupEnd == 0 {
		k.ride.until = k.now + kneeRestlessTime
	}
	k.startRide()
}

// Rule 25. A long queue with a fall in the delivery rate is a change, and makes the flow restless. Its own overshoot makes a queue too, but costs no rate.
func (k *knee) watchLink() {
	p, r, delivery := &k.path, &k.ride, k.meter.rate
	if !k.restless() {
		r.segmentTime, r.former, r.sunk = 0, 0, false
	}
	r.segmentTime = min(r.segmentTime, 2*k.mss/delivery)
	if p.hintsAtQueue(p.excess()) {
		r.queuedAt = p.sent
	}
	if p.queue() < p.threshold()/2 {
		r.usual = delivery
	}
	// A small window is measured roughly, and a jump in the path's delay lowers one span's rate.
	fell := delivery < r.usual/2 || max(delivery, k.meter.before) < r.usual*(0.85-10/k.window())
	if !fell || p.queue() <= 2*k.target() || k.floor.rival && k.pressed() || k.phase == kneeStartup || k.phase == kneeFollow {
		return
	}
	r.former = max(r.former, r.usual)
	r.sunk = delivery < 0.4*r.former && k.has("return")
	r.until, r.usual, r.segmentTime = k.now+kneeRestlessTime, delivery, min(k.mss/delivery, 0.025)
	if k.phase == kneeDrain && k.drain.stuck > k.patience() {
		k.drain.resume = 0
		k.setRate(min(k.rate, kneeBackoff*delivery))
	} else if k.phase != kneeRide {
		k.startRide()
	}
}

// Rule 26. A ride moves its window towards a short queue. When that vanishes the window soon doubles each round trip, or goes straight back to a rate that it has lost.
func (k *knee) rideOn(a *Ack) {
	p, r := &k.path, &k.ride
	if !k.restless() && p.queue() < p.threshold()/2 {
		k.setRate(min(k.rate, k.meter.rate))
		k.startClimb()
		return
	}
	target := max(k.target(), p.wander)
	growth := (target - p.excess()) / (2*p.loop() + target + p.excess()) // for each byte that is acknowledged
	idleRounds := max(p.sent-r.queuedAt, 0) / max(p.loop(), kneeStandingTime, 40*p.noise)
	switch {
	case p.queue() > 2*(p.loop()+target):
		growth = -1
	case !k.has("boost"):
	case !r.sunk || idleRounds < 0.5:
		growth = min(growth+max(idleRounds-1.5, 0), 1)
	case k.rate < r.former:
		growth = 3
	default: // back at its former rate, it waits a round trip for the queue
		r.former, r.sunk, r.queuedAt = 0, false, k.now
	}
	if growth < 0 && growth > -1 {
		growth *= 0.4 // a burst of other traffic may soon be over
	}
	inUse := a.WindowLimited || !a.AppLimited && k.window() < kneeMinWindow
	if growth > 0 && inUse || growth < 0 && k.rate > k.meter.rate {
		k.rate += growth * min(p.rtt()/0.02, 1) * float64(a.Bytes) / p.loop() // the filters cannot follow shorter round trips
	}
	if k.now < r.crampedUntil && k.floor.active() {
		k.rate = min(k.rate, k.floor.shadow.Cwnd*k.mss/p.loop())
	}
}
