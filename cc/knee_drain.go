package cc

import "math"

const (
	kneeCheckTime = 1.2
	kneeFlatTime  = 1.5
	// A flow has a rival if more than this many of its drains stall within about kneeStallMemory times its patience.
	kneeMostStalls  = 2.2
	kneeStallMemory = 15
)

// A kneeCause is the reason for a drain. It decides what the delay must do for the cut to last.
type kneeCause uint8

const (
	kneeQueue kneeCause = iota // it must fall
	kneeCheck                  // it must reach the base
	kneeJump                   // the cut never lasts, as the flow's rate was not the reason
)

// A kneeTrial is one drain. It is an experiment: a queue answers to the flow's rate, and the path does not.
type kneeTrial struct {
	cause           kneeCause
	resume          float64 // the rate to go back to; zero once the cut must last
	depth           float64 // a further factor of the pace, for this drain alone
	reviewAt, level float64 // of the latest review
	delivery        float64 // the highest delivery rate since the backoff
	reviewed, fell  bool
	stuck           float64 // seconds in which the delay did not fall
	inVain          int     // further cuts
}

type kneeDrainer struct {
	kneeTrial
	bottom, bottomAt  float64 // the level at which drains have stopped, and since when
	checkAt           float64
	stalls, stalledAt float64 // a count that fades
}

func (k *knee) patience() float64 { return max(1, 4*k.path.loop()) }

// Rule 17. While the path is not empty, all flows drain it together every so often, counting from when they last saw it empty. A flow whose base falls joins in.
func (k *knee) check() {
	p, d := &k.path, &k.drain
	due := p.sent > d.checkAt && p.excess() > p.threshold()
	interval := kneeCheckTime * max(1, 4*p.rtt())
	if p.empty() {
		d.checkAt, d.bottom, d.bottomAt = p.sent+interval, p.base, p.sent
	} else if p.sent > d.checkAt {
		d.checkAt = max(d.checkAt+interval, p.sent)
	}
	if k.phase == kneeStartup || k.phase == kneeFollow {
		return
	}
	pressed := k.pressed()
	if due && k.has("dips") {
		k.floor.rate *= kneeBackoff
	}
	switch {
	case k.phase != kneeDrain && due:
		k.backOff(kneeCheck)
	case k.phase != kneeDrain && k.settling():
		k.backOff(kneeJump)
	case due && pressed:
		k.rate, d.reviewAt = k.floor.rate, k.now
	}
}

// Rule 18. A drain ends when the path is empty, and until then it is reviewed. The climb goes on up to the first review, so a distant flow loses no time, but the pace stays down.
func (k *knee) drainOn(a *Ack, elapsed float64) {
	p, d := &k.path, &k.drain
	d.delivery = max(d.delivery, k.meter.rate)
	if !d.reviewed && !k.settling() {
		before := k.rate
		k.speedUp(a, elapsed)
		d.depth *= before / k.rate
	}
	switch {
	case p.sent <= d.reviewAt: // too early to show the cut
		d.level = p.level
	case p.empty() && !k.settling():
		k.endDrain(d.cause != kneeJump)
	case p.sent >= d.reviewAt+max(p.loop()/2, kneeMinBeat):
		k.review()
	}
}

// Rule 19. While the delay falls, the drain deepens. Once it has stopped, the flow excuses what it can, and the drain ends if that leaves no queue.
func (k *knee) review() {
	p, d := &k.path, &k.drain
	fall, span := d.level-p.level, p.sent-d.reviewAt
	d.reviewAt, d.level, d.reviewed = p.sent, p.level, true
	if fall > (1-kneeBackoff)/3*span {
		d.fell = true
		if d.depth > 0.6 && k.has("deepening") {
			d.depth *= kneeBackoff
		}
		return
	}
	if p.sent-p.jumpedAt < span && d.cause != kneeJump { // a jump hides the answer
		return
	}
	d.stuck += span
	if d.stuck < 0.15 && p.wander < p.threshold() { // other flows may not have backed off yet
		return
	}
	if k.floor.rival {
		k.raiseFloor()
	}
	k.excuse()
	k.watchBottom()
	if p.queue() < p.threshold()/2+k.ride.segmentTime {
		k.endDrain(d.cause == kneeQueue && d.fell)
	} else if d.stuck > k.patience() {
		k.onStuck()
	}
}

// Rule 20. A cut that got no answer is taken back, and so is any cut in a ride. After a long answer the rate may not be over what got through.
// Competing flows keep the pace that emptied the path, or they would fill it again and take each other for rivals.
func (k *knee) endDrain(answered bool) {
	switch d := &k.drain; {
	case k.floor.rival && k.path.empty():
		k.setRate(d.depth * k.rate)
	case !answered || k.restless():
		k.setRate(max(k.rate, d.resume))
	case d.fell:
		k.setRate(min(k.rate, d.delivery))
	}
	k.phase = kneeClimb
	if k.restless() {
		k.startRide()
	}
}

// Rule 21. A queue that stays meets three further cuts. If it came suddenly and lies flat it is a longer route, and otherwise a rival's.
func (k *knee) onStuck() {
	p, d, f := &k.path, &k.drain, &k.floor
	switch {
	case d.inVain < 3:
		d.inVain++
		if d.inVain == 1 {
			k.countStall()
		}
		d.reviewAt, d.resume = k.now, 0
		k.setRate(k.rate * math.Pow(kneeBackoff, float64(d.inVain)))
	case p.sent-d.bottomAt > kneeFlatTime && !f.rival && (d.cause == kneeJump || !f.active() && p.queue() > 2*p.threshold()):
		p.base, p.wander, *f, k.ride.until = p.level, 0, kneeFloor{}, 0
		k.setRate(kneeBackoff * k.climb.top)
		k.startClimb()
	case d.stuck > k.patience()+1:
		k.compete()
		k.rate *= kneeBackoff
	}
}

// Rule 22. Drains that often need a further cut show a rival too: one that grows slowly, or whose own losses keep emptying the queue.
func (k *knee) countStall() {
	d := &k.drain
	if k.young() || !k.has("stalls") {
		return
	}
	d.stalls, d.stalledAt = 1+d.stalls*math.Exp((d.stalledAt-k.now)/(kneeStallMemory*k.patience())), k.now
	if d.stalls > kneeMostStalls {
		k.compete()
	}
}

// Rule 23. If drains keep stopping at one level within the wander, and the path is never empty between them, that level is a longer route's base.
func (k *knee) watchBottom() {
	p, d := &k.path, &k.drain
	if math.Abs(p.level-d.bottom) > p.threshold()/2 {
		d.bottom, d.bottomAt = p.level, p.sent
	} else if p.sent-d.bottomAt > 3*kneeCheckTime && p.excess() < kneeMaxWander && !k.floor.rival && k.has("bottom") {
		p.base, p.wander = min(p.level, d.bottom), 0
	}
}
