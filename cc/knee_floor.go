package cc

import "math"

const (
	kneeMaxShare = 0.48
	// A claim adds kneeClaimStep of the link each round trip, up to kneeClaimShare, and outlasts kneeClaimLosses.
	kneeClaimStep   = 0.05
	kneeClaimShare  = 0.35
	kneeClaimLosses = 3

	kneeShadowMemory = 15
	kneeYouth        = 6
)

// A kneeFloor is the rate that a flow keeps up against flows that fill the buffer. It comes from a shadow CUBIC flow.
//
// It is a rate, not a window, and it rises only at a loss or when the queue defies a drain. So when only knee flows
// are left, a loss or a check puts them under the link's rate, and the queue drains to the bottom.
type kneeFloor struct {
	shadow         cubic
	rate           float64
	usedAt, lostAt float64
	rival          bool
	claimLosses    int // one more than the claim may still meet
}

func (f *kneeFloor) active() bool { return f.shadow.Cwnd > 0 }

func (k *knee) lostLately() bool { return k.floor.active() && k.now-k.floor.lostAt < kneeLossMemory }
func (k *knee) pressed() bool    { return k.rate < 1.05*k.floor.rate }
func (k *knee) young() bool      { return k.now < kneeYouth }

// lead is how far the shadow may be ahead of the window in use. After a cut, that lets the floor rise by about a fifth.
func (k *knee) lead() float64 { return 1.7*k.window() + 2 }

// shadowRate stays nearly a segment under CUBIC, which spares a crowd of small flows many losses.
func (k *knee) shadowRate() float64 { return max(k.floor.shadow.Cwnd-0.9, 0) * k.mss / k.path.rtt() }

func (k *knee) startShadow() {
	if !k.floor.active() {
		k.floor = kneeFloor{usedAt: k.now, lostAt: math.Inf(-1), shadow: cubic{c: 0.4, beta: 0.7, fastConvergence: true}}
		k.floor.shadow.SetWindow(k.window())
	}
}

// Rule 32. On meeting a rival, a flow claims a third of the link. A young one does not, since flows that start behind a queue need time to find the base.
func (k *knee) compete() {
	if !k.mayCompete || k.floor.rival || k.young() {
		return
	}
	k.startShadow()
	k.floor.rival = true
	if k.has("claim") {
		k.floor.claimLosses = kneeClaimLosses + 1
	}
}

// Rule 33. A loss cuts the shadow as it would CUBIC, once the claim is over.
func (k *knee) cutShadow() {
	f := &k.floor
	if !f.active() {
		return
	}
	f.lostAt, f.usedAt, f.claimLosses = k.now, k.now, max(f.claimLosses-1, 0)
	if f.claimLosses == 0 {
		f.shadow.Cwnd = min(max(f.shadow.Cwnd, k.window()), k.lead())
		f.shadow.OnCongestion(Congestion{})
	}
}

// Rule 34. The floor is the shadow's rate, but under half of the link, so one or two flows cannot hold up a queue by themselves.
func (k *knee) raiseFloor() {
	f := &k.floor
	if !k.mayCompete {
		return
	}
	f.rate = k.shadowRate()
	if k.train.capacity > 0 {
		f.rate = min(f.rate, kneeMaxShare*k.train.capacity)
	}
	if k.pressed() {
		f.usedAt = k.now
	}
}

// Rule 35. The floor sinks with the shadow's rate, and on an empty path makes room for a whole backoff. A rival that causes no loss may be a longer route, so the base ages.
func (k *knee) tendFloor(a *Ack, elapsed float64) {
	p, f, pressed := &k.path, &k.floor, k.pressed()
	if p.excess() < p.threshold()/3 && !k.lostLately() {
		f.rate, f.shadow.Cwnd = min(f.rate, kneeBackoff*k.rate), min(f.shadow.Cwnd, k.lead())
	} else {
		k.growShadow(a, elapsed)
	}
	f.rate = min(f.rate, k.shadowRate())
	if pressed && k.phase == kneeDrain && p.hasQueue() {
		k.rate = f.rate
	}
	if f.rival && k.now-f.lostAt > 8 && k.has("aging") {
		p.base += p.excess() * elapsed / 40
	}
	if k.now-f.usedAt > kneeShadowMemory {
		*f = kneeFloor{}
	}
}

// Rule 36. The shadow grows only while it is near the window in use.
func (k *knee) growShadow(a *Ack, elapsed float64) {
	s, segments := &k.floor.shadow, float64(a.Bytes)/k.mss
	link := k.train.capacity * k.path.rtt() / k.mss
	switch {
	case s.Cwnd > k.lead(), k.window() > 1.1*s.Cwnd && !k.pressed():
	case k.floor.claimLosses > 0 && k.pressed() && s.Cwnd < kneeClaimShare*link:
		s.SetWindow(s.Cwnd + segments*min(1, kneeClaimStep*link/s.Cwnd))
	case !a.InRecovery:
		s.curve.clock.elapsed += toDuration(elapsed)
		s.avoidCongestion(a, segments)
	}
}
