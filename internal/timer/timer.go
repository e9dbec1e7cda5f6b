// Package timer orders deadlines without reading a clock, for code that runs
// in both real and virtual time.
//
// Start reading at Queue, with its Set and FireNext.
package timer

import (
	"math"
	"time"
)

// Never is the deadline of something with nothing to do.
const Never = time.Duration(math.MaxInt64)

// A Timer calls Fire at a set time. It must not be copied while set.
type Timer struct {
	Fire   func(now time.Duration)
	ticket int // its index in Queue.timers plus one; zero when not set
}

// IsSet reports whether the timer is waiting to fire.
func (t *Timer) IsSet() bool { return t.ticket != 0 }

// A Queue holds timers. Timers with equal deadlines fire in the order they
// were set. The zero Queue is empty and ready.
type Queue struct {
	heap  []entry // four children a node: half the depth of a binary heap
	count uint64
	// The heap names timers by index, so that reordering it does not visit them: with thousands, each would be a cache miss.
	timers []*Timer
	places []int32 // of each in the heap
	free   []int   // indexes that no timer has
}

type entry struct {
	at    time.Duration
	order uint64
	index int
}

func (e *entry) before(other *entry) bool {
	return e.at < other.at || e.at == other.at && e.order < other.order
}

// Deadline returns when the first timer is due, or Never.
func (q *Queue) Deadline() time.Duration {
	if len(q.heap) == 0 {
		return Never
	}
	return q.heap[0].at
}

// Set makes t fire at the given time, in place of any earlier setting. Never stops it.
func (q *Queue) Set(t *Timer, at time.Duration) {
	if at == Never {
		q.Stop(t)
		return
	}
	if t.ticket == 0 {
		q.add(t)
	}
	q.count++
	q.place(int(q.places[t.ticket-1]), entry{at, q.count, t.ticket - 1})
}

// add gives t an index, and a hole at the end of the heap.
func (q *Queue) add(t *Timer) {
	index := len(q.timers)
	if last := len(q.free) - 1; last >= 0 {
		index, q.free = q.free[last], q.free[:last]
	} else {
		q.timers, q.places = append(q.timers, nil), append(q.places, 0)
	}
	t.ticket = index + 1
	q.timers[index], q.places[index] = t, int32(len(q.heap))
	q.heap = append(q.heap, entry{})
}

// Stop cancels t, if it is set.
func (q *Queue) Stop(t *Timer) {
	if t.ticket == 0 {
		return
	}
	index, end := t.ticket-1, len(q.heap)-1
	hole, last := int(q.places[index]), q.heap[end]
	t.ticket, q.timers[index] = 0, nil
	q.heap, q.free = q.heap[:end], append(q.free, index)
	if hole < end {
		q.place(hole, last)
	}
}

// FireNext fires the first timer if it is due by now, and reports whether it was.
func (q *Queue) FireNext(now time.Duration) bool {
	if len(q.heap) == 0 || q.heap[0].at > now {
		return false
	}
	t := q.timers[q.heap[0].index]
	q.Stop(t)
	t.Fire(now)
	return true
}

// place moves the hole up or down until e fits in it.
func (q *Queue) place(hole int, e entry) {
	heap := q.heap
	for hole > 0 && e.before(&heap[(hole-1)/4]) {
		parent := (hole - 1) / 4
		heap[hole] = heap[parent]
		q.places[heap[hole].index] = int32(hole)
		hole = parent
	}
	for first := 4*hole + 1; first < len(heap); first = 4*hole + 1 {
		least := first
		for child := first + 1; child < min(first+4, len(heap)); child++ {
			if heap[child].before(&heap[least]) {
				least = child
			}
		}
		if !heap[least].before(&e) {
			break
		}
		heap[hole] = heap[least]
		q.places[heap[hole].index] = int32(hole)
		hole = least
	}
	heap[hole] = e
	q.places[e.index] = int32(hole)
}
