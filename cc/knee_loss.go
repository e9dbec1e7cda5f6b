package cc

const (
	kneeLossMemory = 2
	kneeLossyTime  = 8
	kneeHeavyLoss  = 0.06
	kneeFollowTime = 15
	// On a path under this RTT, a buffer may well be too small to show the threshold.
	kneeShortPath = 0.01
)

// kneeLosses is what losses and marks have told.
type kneeLosses struct {
	lossyUntil float64
	lost       float64 // bytes, in a sum that fades
	answered   bool    // heavy loss, in this round trip

	followUntil float64
	marked      bool    // the flow follows because of marks
	markedRate  float64 // its rate when it last stopped doing so

	window int // from a loss to the next ACK, the window before that loss; no limit otherwise
}

func (k *knee) lossy() bool { return k.now < k.loss.lossyUntil }

// Rule 27. A loss without a queue is random, and shows the path to be lossy. If it also wanders, only a queue over the threshold is proof of congestion.
func (k *knee) isRandom() bool {
	p := &k.path
	if !p.metQueue() {
		k.loss.lossyUntil = k.now + kneeLossyTime
		return true
	}
	return k.lossy() && p.wander > 0 && p.queue() < p.threshold() && k.has("lossy")
}

// Rule 28. Any other loss, or a mark, shows that the delay is a queue. It cuts the shadow, sets the floor from that, and ends a startup or a climb.
func (k *knee) OnCongestion(c Congestion) {
	p := &k.path
	k.loss.window = k.Control().Window
	if k.phase == kneeFollow {
		k.floor.shadow.OnCongestion(c)
		return
	}
	if !c.ECN && k.isRandom() {
		return
	}
	if !k.lossy() {
		p.wander = 0
	}
	if k.phase == kneeStartup {
		k.endStartup()
	}
	if p.excess() < 2*k.target() && k.has("room") {
		k.ride.crampedUntil = k.now + kneeLossMemory
	}
	k.startShadow()
	k.cutShadow()
	if k.has("holding") {
		k.raiseFloor()
	}
	tinyBuffer := p.loop() < kneeShortPath && k.now > p.deepUntil
	if (c.ECN && k.mayCompete || tinyBuffer) && k.has("classic") {
		k.follow(c.ECN)
	} else if k.phase == kneeClimb {
		k.backOff(kneeQueue)
	}
	k.drain.resume = 0
}

// Rule 29. Loss is heavy at six segments in a hundred. A run of losses counts as a few, since one fade of a radio takes many.
func (k *knee) countLosses(a *Ack) {
	l := &k.loss
	horizon := max(100*k.mss, float64(a.PriorInFlight))
	lost := min(float64(a.LostBytes), max(3*k.mss, horizon*kneeHeavyLoss/4))
	l.lost = l.lost*max(1-(float64(a.Bytes)+lost)/horizon, 0) + lost
	l.answered = l.answered && !a.RoundStart
	if lost > 0 && l.lost > kneeHeavyLoss*horizon && !l.answered && k.has("heavy-loss") {
		l.answered = true
		k.onHeavyLoss()
	}
}

// Rule 30. After heavy loss a flow sends four fifths of what got through. If it has seen no queue, it has met a policer.
func (k *knee) onHeavyLoss() {
	p, f, following := &k.path, &k.floor, k.phase == kneeFollow
	if k.phase != kneeDrain && !following {
		k.backOff(kneeQueue)
	}
	if k.meter.rate > 0 && !following {
		rate := 0.8 * k.meter.rate
		f.shadow.Cwnd = min(f.shadow.Cwnd, max(rate*p.rtt()/k.mss, 1))
		f.rate, f.claimLosses, k.drain.resume = min(f.rate, rate), 0, 0
		k.setRate(min(k.rate, rate))
	}
	if !p.metQueue() && (k.now > p.deepUntil || following) && k.has("policer") {
		k.follow(k.loss.marked && following)
	}
}

func (k *knee) follow(marked bool) {
	if k.phase != kneeFollow {
		k.startShadow()
		k.floor.shadow.SetWindow(k.floor.shadow.Cwnd)
	}
	k.phase, k.floor.rate, k.floor.claimLosses, k.train.left = kneeFollow, 0, 0, 0
	k.loss.followUntil, k.loss.marked = k.now+kneeFollowTime, marked
}

// Rule 31. Under marks, behind a policer and in a tiny buffer, delay tells nothing. There the flow is its shadow for a while, and then tries again.
func (k *knee) followOn(a *Ack) {
	f := &k.floor
	f.shadow.OnAck(a)
	k.rate, f.usedAt = f.shadow.Cwnd*k.mss/k.path.rtt(), k.now
	if k.now < k.loss.followUntil {
		return
	}
	if k.loss.marked {
		k.loss.markedRate = k.rate
	}
	k.ride.until, k.climb.best = 0, 0
	k.startClimb()
}

// shadowControl paces loosely. An even pace would take a policer's tokens ahead of flows that send in bursts.
func (k *knee) shadowControl() Control {
	k.floor.shadow.MSS = int(k.mss)
	control := k.floor.shadow.Control()
	control.PacingRate = 8 * 3 * float64(control.Window) / k.path.rtt()
	return control
}
