package cc

import "math"

const (
	// A flow at kneeSlowRate (0.5 Mbit/s) starts a climb at kneeClimbGain of its rate a second.
	kneeSlowRate  = 62500
	kneeClimbGain = 0.15
	kneeDoubling  = 0.55 // seconds in which the gain doubles

	kneeBackoff    = 0.89
	kneeBestMemory = 15
)

// A kneeClimber is the state of a flow between backoffs.
type kneeClimber struct {
	age          float64 // seconds of climbing since the last backoff
	top          float64 // the rate at the last backoff; zero after a ride
	best, bestAt float64 // the highest rate that got through at a backoff, which fades
}

func (k *knee) startClimb() { k.phase, k.climb.age, k.climb.top = kneeClimb, 0, 0 }

func (k *knee) best() float64 {
	return k.climb.best * math.Exp((k.climb.bestAt-k.now)/kneeBestMemory)
}

// Rule 14. A flow climbs until a queue stands. Far under its best rate, it excuses the delay first: a wave that falls during each drain would seem to answer.
func (k *knee) climbOn(a *Ack, elapsed float64) {
	p := &k.path
	if k.rate < 0.85*k.best() && k.has("sinking") {
		k.excuse()
	}
	switch {
	case !p.stands():
		k.speedUp(a, elapsed)
	case k.rate < 0.8*k.loss.markedRate:
		k.follow(true)
	case p.sent-p.jumpedAt < kneeMinBeat && p.clearAt >= p.jumpedAt && k.has("jumps"):
		k.backOff(kneeJump)
	default:
		k.backOff(kneeQueue)
	}
}

// Rule 15. The gain grows with time and not with round trips, and is lower for a faster flow, so shares converge to equal.
func (k *knee) speedUp(a *Ack, elapsed float64) {
	p, c := &k.path, &k.climb
	if a.AppLimited || k.rate > 2*max(k.meter.rate, k.minRate()) {
		return
	}
	c.age += elapsed
	slowness := math.Log2(kneeSlowRate / k.rate)
	gain := kneeClimbGain * math.Exp2(min(c.age/kneeDoubling+0.45*slowness, 30))
	if p.wander > 0 && k.has("haste") { // false alarms keep the climb young, and the wander leaves room to overshoot
		gain = max(gain, 0.08+8*p.wander)
	}
	if k.rate < 1.2*c.top && k.has("bound") { // this bounds the queue on a long path, and still favours slower flows
		gain = min(gain, 0.04/min(p.loop(), 0.25)*math.Exp2(0.12*slowness))
	}
	k.rate *= 1 + min(gain, 0.5/p.beat())*elapsed
}

// Rule 16. A backoff cuts the rate by 11%. The tops of all flows add up to the link's rate, so one that has gained since its last is under its share, and cuts less.
func (k *knee) backOff(cause kneeCause) {
	c := &k.climb
	top, factor := k.rate, kneeBackoff
	if k.phase == kneeRide {
		top = min(k.meter.rate, kneeRidePace*k.rate)
	} else if k.phase == kneeClimb && c.top > 0 && k.has("momentum") {
		factor *= 1 + min(max(0.6*(top/c.top-1), -0.06), 0.06)
	}
	best := max(k.best(), min(top, k.meter.rate))
	if k.restless() {
		best = 0
	}
	*c = kneeClimber{top: top, best: best, bestAt: k.now}
	k.phase, k.drain.kneeTrial = kneeDrain, kneeTrial{cause: cause, resume: top, depth: 1, reviewAt: k.now, level: k.path.level}
	k.setRate(factor * top)
}
