package cc

import "math"

const (
	// The floor is at most this share of the link. Under marks it need only stay below a lone flow's backoff.
	kneeMaxShare    = 0.48
	kneeMarkedShare = 0.8
	// On meeting a rival, a flow takes back kneeClaimStart of the rate that it had. Then it adds
	// kneeClaimStep of the link each round trip, up to kneeClaimShare or kneeClaimLosses.
	kneeClaimStart  = 0.2
	kneeClaimStep   = 0.05
	kneeClaimShare  = 0.35
	kneeClaimLosses = 3
	// The shadow may be this much ahead of the window in use.
	kneeShadowLead = 1 / 0.7
	// After each kneeDipTime seconds of queue, the floor dips to this part.
	kneeDipTime  = 8
	kneeDipDepth = 0.7

	// A loss bounds a ride for kneeLossMemory seconds, and a shadow that is not needed lasts kneeShadowMemory.
	kneeLossMemory   = 2
	kneeShadowMemory = 15
	// On a path under this RTT, a buffer may well be too small to show twice the threshold.
	kneeShortPath = 0.01
)

// A kneeFloor is the rate that a flow keeps up where delay cannot decide: against a
// rival, under marks, and in a tiny buffer. It comes from a shadow CUBIC flow.
//
// It is a rate, not a window, and it never rises while the queue falls. So when only knee flows
// are left, a loss or a dip puts them under the link's rate, and the queue drains to the bottom.
type kneeFloor struct {
	shadow cubic
	rate   float64
	held   float64 // the delivery rate at the losses
	usedAt float64
	lostAt float64

	rival, marked bool
	crampedUntil  float64
	claimLosses   int // those that the claim may still meet

	falling       bool
	lookAt, level float64 // of the last look at the queue's direction
	dips          float64
}

func (f *kneeFloor) active() bool { return f.shadow.Cwnd > 0 }

func (f *kneeFloor) lostLately(now float64) bool { return f.active() && now-f.lostAt < kneeLossMemory }

func (k *knee) pressed() bool { return k.rate < 1.05*k.floor.rate }

func (k *knee) startShadow() {
	if !k.floor.active() {
		k.floor = kneeFloor{usedAt: k.now, lostAt: math.Inf(-1), shadow: cubic{c: 0.4, beta: 0.7, fastConvergence: true}}
		k.floor.shadow.SetWindow(k.window())
	}
}

func (k *knee) compete() {
	if f := &k.floor; k.mayCompete && !f.rival {
		k.startShadow()
		if f.rival, f.rate = true, max(f.rate, k.rate); k.without != "claim" {
			f.claimLosses = kneeClaimLosses + 1
			f.shadow.Cwnd = max(f.shadow.Cwnd, kneeClaimStart*k.cycle.emptyRate*k.path.rtt()/k.mss)
		}
	}
}

// shadowLoss starts a shadow at a mark, or at a loss that shows the buffer to be too small for a ride.
func (k *knee) shadowLoss(mark, congested bool) {
	p, f, classic := &k.path, &k.floor, k.without != "classic"
	if !mark && p.baseRTT < kneeShortPath && p.queue < 2*p.threshold() && classic {
		k.startShadow()
		f.crampedUntil = k.now + kneeLossMemory
	} else if !congested {
		return
	}
	if congested && (mark || p.queue < 2*k.target()) {
		k.startShadow()
		f.held = max(f.held, k.meter.rate)
	}
	if f.marked = mark && classic; mark {
		f.claimLosses = 0
	}
	f.onLoss(k.now, k.window())
}

func (f *kneeFloor) onLoss(now, window float64) {
	if !f.active() {
		return
	}
	if f.lostAt, f.usedAt, f.claimLosses = now, now, max(f.claimLosses-1, 0); f.claimLosses == 0 {
		f.shadow.Cwnd = min(max(f.shadow.Cwnd, window), kneeShadowLead*window)
		f.shadow.OnCongestion(Congestion{})
	}
}

// tendFloor runs at each ACK while there is a shadow.
func (k *knee) tendFloor(a *Ack, elapsed float64) {
	p, f := &k.path, &k.floor
	if p.queue > 2*p.threshold() {
		f.crampedUntil = 0
	}
	cramped := k.now < f.crampedUntil
	classic := cramped || f.marked // so the floor is the shadow's rate, whatever the queue does
	capacity, share := math.Inf(1), kneeMaxShare
	if measured := k.train.capacity(); measured > 0 && !cramped && (!f.marked || !k.pressed() || !p.hasQueue()) {
		if capacity = measured; f.marked {
			capacity, share = k.train.highest, kneeMarkedShare // an AQM with two queues shows only what the other leaves
		}
	}
	if span := p.sent - f.lookAt; span >= max(p.loop(), kneeStandingTime) {
		f.falling = !f.marked && f.level-p.level() > 0.03*span
		f.lookAt, f.level = p.sent, p.level()
	}
	pressed, defied := k.pressed(), f.rival && k.phase == kneeDrain && k.cycle.inVain > 1
	switch {
	case !p.hasQueue() && !classic: // make room for a whole backoff
		f.rate, f.shadow.Cwnd = min(f.rate, kneeBackoff*k.rate), min(f.shadow.Cwnd, max(kneeShadowLead*k.window(), 2))
	case k.dip():
		if !f.active() {
			return
		}
	default:
		k.growShadow(a, elapsed, capacity*p.rtt()/k.mss)
		if (defied || classic) && !f.falling && k.mayCompete {
			if f.rate = math.Inf(1); pressed {
				f.usedAt = k.now
			}
		}
	}
	// Keeping nearly a segment under CUBIC spares a crowd of small flows most of its losses.
	if f.rate = min(f.rate, share*capacity, (f.shadow.Cwnd-0.9)*k.mss/p.rtt()); f.rival {
		f.rate = max(f.rate, k.minRate())
	}
	if pressed && k.phase == kneeDrain && p.hasQueue() || cramped && p.metQueue() && k.mayCompete {
		k.rate = f.rate
	}
	if k.pressed() && !cramped {
		k.train.plan(k.now, k.rate, p.rtt(), k.mss)
	}
	if k.now-f.usedAt > kneeShadowMemory && !f.marked {
		*f = kneeFloor{}
	}
}

// growShadow grows the shadow while it is near the window in use. The link is in segments a round trip.
func (k *knee) growShadow(a *Ack, elapsed, link float64) {
	f, s := &k.floor, &k.floor.shadow
	segments, window := float64(a.Bytes)/k.mss, k.window()
	switch {
	case s.Cwnd > kneeShadowLead*window+1, window > 1.1*s.Cwnd && !k.pressed():
	case f.claimLosses > 0 && k.pressed() && s.Cwnd < kneeClaimShare*link && f.crampedUntil < k.now && !f.marked:
		s.SetWindow(s.Cwnd + segments*min(1, kneeClaimStep*link/s.Cwnd))
	case !a.InRecovery:
		s.curve.clock.elapsed += toDuration(elapsed)
		s.avoidCongestion(a, segments)
	}
}

// dip lowers the floor if that is due, which it is for all knee flows at once.
// A delay that not even the last dip moved is no queue, but a longer path.
func (k *knee) dip() bool {
	p, f := &k.path, &k.floor
	dips := math.Floor((k.now - k.cycle.emptyAt) / kneeDipTime)
	due := dips > f.dips && !f.falling && k.without != "dips"
	switch f.dips = dips; {
	case !due:
	case dips > 1 && p.swing() < p.threshold() && k.now-f.lostAt > kneeDipTime:
		k.rebase(k.rate)
	default:
		p.watchSwing()
		f.rate, f.falling, f.lookAt, f.level = kneeDipDepth*f.rate, true, k.now, p.level()
	}
	return due
}
