package cc

import "math"

const (
	// A flow at kneeSlowRate (0.5 Mbit/s) starts a climb at kneeClimbGain of its rate a second. Faster flows
	// gain less, by kneeRatePower of their rate, so shares converge. The RTT plays no part, so they converge to equal.
	kneeSlowRate  = 62500
	kneeClimbGain = 0.15
	kneeRatePower = 0.45
	kneeDoubling  = 0.55 // seconds in which the gain doubles
	// Near its last top, and under marks, a flow gains at most this much in a round trip, which bounds the queue on a long path.
	kneeMostGain   = 0.04
	kneeBoundPower = 0.12 // the bound too is lower for faster flows, or those that meet it would not converge
	kneeLongRound  = 0.25 // a longer round trip counts as this one, or a distant flow could not keep its share

	kneeBackoff = 0.89
	// A backoff repeats this part of the last cycle's gain or loss of rate, up to a limit.
	kneeMomentum    = 0.6
	kneeMaxMomentum = 0.06

	// A flow has a rival if, within about this many seconds, its drains get stuck twice, or more than kneeMostStalls stall.
	kneeStuckMemory = 30
	kneeMostStalls  = 4
)

// A kneeCycle is the state of climbing and draining.
type kneeCycle struct {
	cutAt, top float64 // the time and the rate of the last backoff; top is zero after a ride
	peak       float64 // the longest queue since the last drain
	// emptyAt is when the queue was last empty, and emptyRate the rate then. All flows at a bottleneck share that moment.
	emptyAt, emptyRate float64

	fromRide bool    // this drain ended a ride
	resume   float64 // the rate at which a ride goes on

	reviewAt, level   float64 // of the drain's latest review
	inVain            int     // further backoffs in this drain
	stalledAt, stalls float64 // a count that fades
	stuckAt           float64
}

func (k *knee) watchQueue() {
	p, c := &k.path, &k.cycle
	c.peak = max(c.peak, p.standing())
	if k.settling() && (k.phase == kneeClimb || k.phase == kneeRide) {
		k.backOff()
	}
	if k.low() {
		c.emptyAt, c.emptyRate = k.now, min(k.rate, k.meter.rate)
	}
}

// settling reports that the base delay has just fallen. So it held a queue, which may still be draining.
func (k *knee) settling() bool { return k.path.baseFell() && k.without != "settling" }

// low reports an empty queue. A drain cannot take away the time that a slower link needs for a segment.
func (k *knee) low() bool {
	p := &k.path
	return p.queue < p.threshold()/2 || k.phase == kneeDrain && k.cycle.inVain > 0 && p.queue < p.threshold()/2+k.ride.segmentTime
}

// overdue reports that every knee flow at the bottleneck should now be draining its queue.
func (k *knee) overdue() bool { return k.now-k.cycle.emptyAt > k.path.patience() }

func (k *knee) startClimb() {
	k.cycle.peak, k.cycle.cutAt = 0, k.now
	k.enter(kneeClimb)
}

func (k *knee) climbOn(a *Ack, elapsed float64) {
	p, c := &k.path, &k.cycle
	// A queue that goes away by itself means that others saw it first, and backed off.
	othersDrain := c.peak > p.threshold()-0.4*p.setting && p.queue < c.peak/4 && k.without != "joining"
	if p.standing() > p.threshold() || othersDrain {
		k.backOff()
		return
	}
	k.speedUp(a, elapsed)
}

// speedUp counts time from the backoff, which is as long ago for every flow.
func (k *knee) speedUp(a *Ack, elapsed float64) {
	c := &k.cycle
	if a.AppLimited || k.rate > 2*max(k.meter.rate, k.minRate()) {
		c.cutAt = min(c.cutAt+elapsed, k.now)
		return
	}
	slowness := math.Log2(kneeSlowRate / k.rate)
	doublings := min((k.now-c.cutAt)/kneeDoubling+kneeRatePower*slowness, 30)
	most := 0.5 / k.path.beat()
	if k.rate < 1.2*c.top || k.floor.marked {
		most = min(most, kneeMostGain/min(k.path.loop(), kneeLongRound)*math.Exp2(kneeBoundPower*slowness))
	}
	k.rate *= 1 + min(kneeClimbGain*math.Exp2(doublings), most)*elapsed
}

// backOff starts a drain.
func (k *knee) backOff() {
	c := &k.cycle
	top, factor := k.rate, kneeBackoff
	c.fromRide, c.resume = k.phase == kneeRide, max(c.resume, top)
	switch {
	case c.fromRide:
		top = min(k.meter.rate, kneeRidePace*k.rate)
		c.resume = top
	case k.phase == kneeClimb && c.top > 0 && k.without != "momentum":
		// The tops of all flows add up to the link's rate, so one that gained since its last is under its share.
		factor *= 1 + min(max(kneeMomentum*(top/c.top-1), -kneeMaxMomentum), kneeMaxMomentum)
	}
	k.watchShare(top)
	k.enter(kneeDrain)
	c.top, c.cutAt, c.reviewAt, c.level, c.inVain = top, k.now, k.now, k.path.level(), 0
	k.setRate(factor * top)
}

func (k *knee) drainOn(a *Ack, elapsed float64) {
	p, c := &k.path, &k.cycle
	if c.inVain == 0 && !k.settling() {
		k.speedUp(a, elapsed)
	}
	switch {
	case p.sent <= c.reviewAt: // too early to show the backoff
		c.level = p.level()
	case k.low() && !k.settling():
		if c.peak = 0; !c.fromRide {
			c.resume = 0
		}
		if k.enter(kneeClimb); k.restless() {
			k.startRide(c.resume)
		}
	case p.sent >= c.reviewAt+max(p.loop()/2, kneeMinBeat):
		k.reviewDrain()
	}
}

// reviewDrain answers a queue that is not going down. At first that may be the queue of knee flows
// that ride, and this one follows them. Once it is overdue, the flow backs off again, and further each time.
func (k *knee) reviewDrain() {
	p, c := &k.path, &k.cycle
	fall, elapsed := c.level-p.level(), p.sent-c.reviewAt
	c.reviewAt, c.level = p.sent, p.level()
	switch {
	case fall > (1-kneeBackoff)/3*elapsed:
	case !k.overdue():
		if p.queue > min(1.5*p.threshold()+p.loop()/16, 0.75*k.target()) && !k.pressed() && k.without != "following" {
			k.startRide(c.resume * p.rtt() / p.loop())
		}
	case c.inVain > 2 && k.now-k.began > kneeDrainTime:
		k.onStuck()
	default:
		if c.inVain++; c.inVain == 2 {
			p.watchSwing()
			c.stalledAt, c.stalls = k.now, 1+c.stalls*math.Exp((c.stalledAt-k.now)/kneeStuckMemory)
			if c.stalls > kneeMostStalls && k.without != "stalls" {
				k.compete()
			}
		}
		c.cutAt, c.reviewAt, c.resume = k.now, k.now, 0
		k.setRate(k.rate * math.Pow(kneeBackoff, float64(c.inVain)))
	}
}

// onStuck meets a queue that is not of knee flows' making. One that stands still and loses nothing
// is taken for a longer path. If it is a slow rival's, it will soon have grown again.
func (k *knee) onStuck() {
	p, c := &k.path, &k.cycle
	moving := p.swing() > p.threshold()/2
	if k.floor.marked || moving && k.now-k.began < 2*kneeDrainTime {
		return // marks set the floor already, and a knee flow with a wrong base delay needs longer
	}
	again := c.stuckAt > max(p.fellAt, k.now-kneeStuckMemory, 0) && k.mayCompete
	if c.stuckAt = k.now; moving || again || k.floor.rival || k.floor.lostLately(k.now) {
		k.compete()
		return
	}
	k.rebase(kneeBackoff * c.emptyRate)
}

func (k *knee) rebase(rate float64) {
	k.path.rebase()
	k.floor, k.ride.until = kneeFloor{}, 0
	k.setRate(rate)
	k.startClimb()
}
