package emu

// Delivery in bursts, as netem's slot gives it. It stands for a shared medium,
// such as Wi-Fi or cable, where a sender waits its turn and then sends many packets.

import (
	"math/rand/v2"
	"time"
)

// slots is the setting. The zero value has none.
type slots struct {
	mean   time.Duration // from one slot to the next
	spread jitter
	// A slot ends with the packet that reaches either limit. Zero is no limit.
	packets, bytes int
}

// capacity returns the mean rate that the limits allow full packets, or 0 if there are none.
func (s *slots) capacity() float64 {
	packets := lowest(float64(s.packets), float64((s.bytes+fullPacket-1)/fullPacket))
	return ratio(8*fullPacket*packets, s.mean.Seconds())
}

// A slotClock is the slot that is being filled.
type slotClock struct {
	at             time.Duration
	packets, bytes int
	wander         wander
}

func (c *slotClock) open(s *slots, from time.Duration, random *rand.Rand) {
	c.at, c.packets, c.bytes = from+max(s.mean+c.wander.next(&s.spread, random), 0), 0, 0
}

// board returns the slot of a packet that entered the link at one time and is
// otherwise due at another, and whether the packet fills it.
func (c *slotClock) board(s *slots, entered, due time.Duration, size int, random *rand.Rand) (at time.Duration, full bool) {
	// As in netem, a slot is sought as soon as a packet is there, and sought again if it comes too early.
	if c.at < due {
		c.open(s, max(c.at, entered), random)
	}
	if c.at < due {
		c.open(s, due, random)
	}
	at = c.at
	c.packets++
	c.bytes += size
	full = s.packets > 0 && c.packets >= s.packets || s.bytes > 0 && c.bytes >= s.bytes
	if full {
		c.open(s, at, random)
	}
	return at, full
}
