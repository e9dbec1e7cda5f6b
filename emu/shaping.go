package emu

import (
	"math/rand/v2"
	"slices"
	"time"
)

// shaping is the state of a direction that has token buckets, slots, Poisson
// service or a trace of rates. A plain direction has none, and pays one test for it.
//
// The direction's own transmitter then only says when the queue may give the next packet.
type shaping struct {
	wire            transmitter
	shaper, policer tokens
	slot            slotClock
	lastReady       time.Duration // the latest due time so far, before the wait for a slot
	random          *rand.Rand
}

func (s LinkSpec) needsShaping() bool {
	return s.poisson || s.trace.hasRates() ||
		slices.ContainsFunc(s.phases, func(p phase) bool { return p.shaper.rate > 0 || p.policer.rate > 0 || p.slots.mean > 0 })
}

func (s *shaping) enter(now time.Duration, old, next *phase) {
	s.shaper.change(&old.shaper, &next.shaper, now)
	s.policer.change(&old.policer, &next.policer, now)
	s.wire.setRate(now, next.rate)
}

// conforms reports whether the policer lets a packet in.
func (d *direction) conforms(now time.Duration, p *Packet) bool {
	policer, state := &d.phase.policer, &d.shaping.policer
	if state.ready(policer, now, p.Size) > now {
		return false
	}
	state.spend(policer, now, p.Size)
	return true
}

// transmitShaped takes a packet through the shaper, the wire, the delay and its slot.
func (d *direction) transmitShaped(now, queued time.Duration, p *Packet) {
	s, phase := d.shaping, d.phase
	// The wire runs on while full slots hold the queue back, so the lower of the two sets the rate.
	s.wire.wake(max(queued, d.meter.phaseStart))
	if phase.shaper.rate > 0 {
		ready := s.shaper.ready(&phase.shaper, s.wire.free, p.Size)
		if ready > max(d.timetable.nextChange(), s.wire.free) {
			lacking := s.shaper.lacking(&phase.shaper, p.Size)
			ready = d.timetable.finish(s.wire.free, lacking, shaperRate)
			s.shaper.missing, s.shaper.at = s.shaper.missing-lacking, ready
		}
		s.shaper.spend(&phase.shaper, ready, p.Size)
		s.wire.wake(ready)
	}
	start := s.wire.free
	length := 1.0
	if d.spec.poisson {
		length = s.random.ExpFloat64()
	}
	sent := d.sendShaped(int(length*float64(phase.framing.cost(p.Size)) + 0.5))
	if d.capacity != phase.rate {
		length = 1 // the wire is not what limits the link
	}
	if d.capacity > 0 {
		d.meter.book(d.capacityBy(max(now-1, d.meter.phaseStart)), length*float64(phase.narrowestFraming().cost(p.Size)))
	}
	d.sender.free = max(now, s.wire.free)

	due := max(d.dueTime(queued, start, sent, s.lastReady), now)
	s.lastReady = max(s.lastReady, due)
	if phase.slots.mean > 0 {
		var full bool
		due, full = s.slot.board(&phase.slots, queued, due, p.Size, s.random)
		if full {
			// What the slots cannot carry waits in the queue, where the limit and the discipline see it.
			d.sender.free = max(d.sender.free, due-phase.delay)
		}
	}
	d.launch(now, due, p)
}

// sendShaped starts a packet on the wire, and returns when its last byte has left.
func (d *direction) sendShaped(bytes int) time.Duration {
	s := d.shaping
	if trace := d.spec.trace; trace.hasRates() {
		s.wire.free = max(s.wire.free, d.meter.start+trace.rates.finish(s.wire.free-d.meter.start, bytes))
		return s.wire.free
	}
	start := s.wire.free
	return d.followSteps(&s.wire, start, s.wire.send(bytes), bytes)
}
