package emu

// The irregularities of a real path, which Config.ShareOverflow and Config.HostNoise ask for.

import (
	"math/bits"
	"time"
)

const (
	// contenders is how many of the latest arrivals share the risk of an overflow.
	// As many arrivals without an overflow end a spell of them.
	contenders = 32
	// sharedOverflows is how many of a spell are shared. A queue that creeps up to
	// its limit has about so many before the flows answer.
	sharedOverflows = 3
)

// An overflowSpell counts overflows that follow each other closely.
type overflowSpell struct {
	count  int
	latest uint64 // the number of the arrival
}

// add notes an overflow, and returns its place in the spell, from 1.
func (s *overflowSpell) add(arrival uint64) int {
	if arrival-s.latest > contenders {
		s.count = 0
	}
	s.count, s.latest = s.count+1, arrival
	return s.count
}

// chooseLoser returns the packet to drop when p finds a drop-tail queue full.
// If that is another, p has taken a place in the queue.
//
// Flows that are clocked by their ACKs meet the queue at fixed points of its
// cycle, so one of them can be the one to find it full every time (Floyd and
// Jacobson's phase effect). Jitter enough to break that would swamp the delays
// that controllers measure. So no packet is moved in time: one of the latest
// arrivals is drawn, and its flow loses its last packet. A lone flow therefore
// meets plain drop-tail. So does the rest of a burst or a flood, which loses
// more than its share on a real path too.
func (d *direction) chooseLoser(p *Packet) *Packet {
	q, waiting := &d.queue, &d.fifo.ring
	if d.spell.add(d.counters.Arrived) > sharedOverflows {
		return p
	}
	back := q.random.IntN(min(contenders, 1+waiting.len()))
	if back == 0 {
		return p
	}
	flow := (*waiting.slot(waiting.tail - back)).Flow()
	if flow == p.Flow() {
		return p
	}
	last := waiting.tail - 1
	for (*waiting.slot(last)).Flow() != flow {
		last--
	}
	loser := *waiting.slot(last)
	if q.exceeds(-1, -loser.Size) {
		return p // a small packet makes no room for a large one
	}
	waiting.remove(last)
	waiting.push(p)
	return loser
}

// hostNoise returns how late a packet is at its destination.
func (n *Network) hostNoise(p *Packet) time.Duration {
	noise, _ := bits.Mul64(mix(p.id, ^n.config.Seed), uint64(n.config.HostNoise))
	return time.Duration(noise)
}
