package cc

import (
	"math"
	"time"
)

const (
	kneeMinBeat      = 0.1
	kneeStandingTime = 0.05 // a queue that is younger may be a passing burst

	kneeMaxWander    = 0.02
	kneeWanderMemory = 8
	kneeSteadyTime   = 0.25
)

// A kneePath holds what the delays tell. They count from the first forward time, and without
// the drift, so the clocks play no part. Without the Sync option the whole RTT counts as forward.
type kneePath struct {
	setting float64 // the threshold parameter
	oneWay  bool
	origin  time.Duration
	sampled bool

	sampledAt, sent float64 // when the latest sample came, and when its segment left
	latest, mean    float64 // forward delays
	level, back     float64 // the recent least of the forward and of the reverse delay
	levels, backs   minFilter
	noise           float64 // the mean step between forward samples
	ackWait         float64 // what delayed and bunched ACKs add to the round trip
	doubled         bool    // the RTT is twice its least, on a path so short that the filters miss that

	base, fall float64 // the level of the empty path, and a fading sum of its falls
	wander     float64 // the part of the excess that is put down to the path

	// These are times of sending: when the delay last jumped, was off its base, and showed no queue.
	jumpedAt, raisedAt, clearAt float64
	deepUntil                   float64 // the buffer has lately shown that it can hold the threshold
}

func (p *kneePath) excess() float64    { return max(p.level-p.base, 0) }
func (p *kneePath) queue() float64     { return max(p.excess()-p.wander, 0) }
func (p *kneePath) threshold() float64 { return p.setting + 1.5*p.noise }

// loop is the round trip outside the excess, and beat the unit of time for decisions.
func (p *kneePath) loop() float64 { return max(p.level+p.back-p.excess(), 100e-6) }
func (p *kneePath) rtt() float64  { return p.loop() + p.excess() }
func (p *kneePath) beat() float64 { return max(p.loop(), kneeMinBeat) }

func (p *kneePath) empty() bool    { return p.excess() < p.threshold()/2 }
func (p *kneePath) hasQueue() bool { return p.queue() > p.threshold()/3 }
func (p *kneePath) stands() bool {
	return p.queue() > p.threshold() && p.sent-p.clearAt > kneeStandingTime
}

// metQueue goes by the latest sample alone, since a queue can overflow before the level shows it.
func (p *kneePath) metQueue() bool { return p.hintsAtQueue(p.latest-p.base) || p.doubled }

func (p *kneePath) hintsAtQueue(excess float64) bool { return excess > p.wander/2+p.threshold()/3 }

// settling reports that the base has just fallen. So it held a queue, which may still be draining.
func (k *knee) settling() bool { return k.path.fall > k.path.threshold()/2 && k.has("settling") }

// Rule 5. Each burst gives one sample of the delay, since its later segments only wait behind the first.
func (k *knee) measure(a *Ack) {
	p, sent := &k.path, k.seconds(a.SentAt)
	forward, reverse, ok := a.RTT, time.Duration(0), a.HasRTT
	if p.oneWay {
		forward, reverse, ok = a.Forward-a.Drift, a.Reverse+a.Drift, a.HasOTT
	}
	if !ok {
		return
	}
	if !p.sampled {
		p.sampled, p.origin, p.sent = true, forward, math.Inf(-1)
	}
	forward, reverse = forward-p.origin, reverse+p.origin
	if sent != p.sent {
		elapsed := k.now - p.sampledAt
		p.filter(a.Now, sent, elapsed, forward, reverse)
		k.moveBase(elapsed)
		k.forgetWander(elapsed)
		p.sampledAt = k.now
		p.watchQueue()
	}
	p.doubled = a.MinRTT.Seconds() < p.setting/3 && a.SmoothedRTT > 2*a.MinRTT
	p.ackWait = min(max(a.SmoothedRTT.Seconds()-p.rtt(), 0), 0.05)
	k.meter.measure(a, sent+forward.Seconds(), p.loop(), k.mss)
	k.train.measure(a, sent+forward.Seconds())
}

// Rule 6. The level is a recent least and the base comes from a mean, so noise hides a queue sooner than it invents one.
func (p *kneePath) filter(now time.Duration, sent, elapsed float64, forward, reverse time.Duration) {
	sample := forward.Seconds()
	step := sample - p.latest
	if p.queue() < 2*p.threshold() {
		p.noise += min(max(elapsed/(5*p.beat()), 1.0/256), 1.0/16) * (min(math.Abs(step), 2*p.threshold()) - p.noise)
	}
	if step > max(p.threshold(), sent-p.sent) { // no queue grows so fast under twice the link's rate
		p.jumpedAt = sent
	}
	p.level = min(p.levels.add(now, 3*time.Millisecond, forward).Seconds(), p.latest)
	p.back = p.backs.add(now, 10*time.Millisecond, reverse).Seconds()
	p.mean += min(max(elapsed/0.02, 1.0/256), 1.0/8) * (sample - p.mean)
	p.mean = min(p.mean, sample+p.threshold()) // a slow flow may get one look at the empty path
	p.latest, p.sent = sample, sent
}

// Rule 7. The base is the least of the mean. It creeps up while the excess is small, so that one flow's chance low does not set it apart from the others.
func (k *knee) moveBase(elapsed float64) {
	p := &k.path
	p.fall = p.fall*math.Exp(-elapsed/kneeMinBeat) + max(p.base-p.mean, 0)
	if p.excess() < p.threshold() && k.has("creep") {
		p.base += 600e-6 * elapsed
	}
	p.base = min(p.base, p.mean)
}

// Rule 8. The flow notes how long the queue has stood.
func (p *kneePath) watchQueue() {
	if !p.hasQueue() {
		p.clearAt = p.sent
	}
	if p.stands() {
		p.deepUntil = p.sampledAt + 4
	}
}

// Rule 9. A delay that does not answer to the flow's rate is put down to the path, up to a limit, unless a loss has just shown it to be a queue.
func (k *knee) excuse() {
	p := &k.path
	if (!k.lostLately() || k.lossy()) && k.has("wander") {
		p.wander = max(p.wander, min(p.excess()-0.4*p.threshold(), kneeMaxWander))
	}
}

// Rule 10. The wander fades, and it ends once the delay lies flat on its base. All flows see that together, so none can go on excusing the others' queue.
func (k *knee) forgetWander(elapsed float64) {
	p := &k.path
	p.wander *= math.Exp(-elapsed / kneeWanderMemory)
	if p.excess() > p.threshold()-0.8*p.setting {
		p.raisedAt = p.sent
	} else if p.sent-p.raisedAt > kneeSteadyTime && k.has("steady") {
		p.wander = 0
	}
}
