package emu

import "time"

// Packets in a long line have left the processor's cache by their turn, so
// each is fetched a few turns early.
const (
	longEnoughToBeCold = 256
	prefetchAhead      = 8
)

// A ring is a first-in first-out queue that grows as needed. The zero ring is empty.
type ring[T any] struct {
	items      []T // the length is a power of two
	head, tail int // count up for ever
}

func (r *ring[T]) len() int { return r.tail - r.head }

func (r *ring[T]) slot(i int) *T { return &r.items[i&(len(r.items)-1)] }

func (r *ring[T]) first() *T { return r.slot(r.head) }

func (r *ring[T]) push(item T) {
	if r.len() == len(r.items) {
		r.grow()
	}
	r.items[r.tail&(len(r.items)-1)] = item
	r.tail++
}

func (r *ring[T]) pop() T {
	r.head++
	return *r.slot(r.head - 1)
}

func (r *ring[T]) popLast() T {
	r.tail--
	return *r.slot(r.tail)
}

// remove takes out the item at i, and closes the gap from the tail.
func (r *ring[T]) remove(i int) {
	r.tail--
	for ; i < r.tail; i++ {
		*r.slot(i) = *r.slot(i + 1)
	}
}

func (r *ring[T]) grow() {
	items := make([]T, max(4, 2*len(r.items)))
	for i := range r.len() {
		items[i] = *r.slot(r.head + i)
	}
	*r = ring[T]{items: items, tail: r.len()}
}

// A FIFO holds packets in order, for a Discipline. The zero FIFO is empty.
type FIFO struct{ ring ring[*Packet] }

// Len returns the number of packets held.
func (f *FIFO) Len() int { return f.ring.len() }

// Waited returns how long the first packet has been in its queue, or 0 if there is none.
func (f *FIFO) Waited(now time.Duration) time.Duration {
	if f.Len() == 0 {
		return 0
	}
	return now - (*f.ring.first()).at
}

// Push adds a packet at the tail.
func (f *FIFO) Push(p *Packet) { f.ring.push(p) }

// Pop removes the packet at the head, or returns nil.
func (f *FIFO) Pop() *Packet {
	if f.ring.len() == 0 {
		return nil
	}
	if f.ring.len() > longEnoughToBeCold {
		prefetch(*f.ring.slot(f.ring.head + prefetchAhead))
	}
	return f.ring.pop()
}
