package tcp

import "math/bits"

// A ring is a queue whose elements keep their index for as long as they are in it.
type ring[T any] struct {
	slots      []T // a power of two
	head, tail int
}

const smallRing = 8

func (r *ring[T]) len() int    { return r.tail - r.head }
func (r *ring[T]) at(i int) *T { return &r.slots[i&(len(r.slots)-1)] }

// push adds an element, which holds whatever its slot held before.
func (r *ring[T]) push(spare *ringPool[T]) *T {
	if r.len() == len(r.slots) {
		r.grow(spare)
	}
	r.tail++
	return r.at(r.tail - 1)
}

// pop removes the first element. There must be one.
func (r *ring[T]) pop() T {
	var zero T
	slot := r.at(r.head)
	first := *slot
	*slot = zero
	r.head++
	return first
}

func (r *ring[T]) grow(spare *ringPool[T]) {
	old := *r
	r.slots = spare.get(max(2*len(r.slots), smallRing))
	for i := r.head; i < r.tail; i++ {
		*r.at(i) = *old.at(i)
	}
	spare.put(old.slots)
}

// shrink gives up the storage of an empty ring that grew, so idle connections stay small.
func (r *ring[T]) shrink(spare *ringPool[T]) {
	if r.len() == 0 && len(r.slots) > smallRing {
		r.release(spare)
	}
}

// release empties the ring and gives up its storage.
func (r *ring[T]) release(spare *ringPool[T]) {
	spare.put(r.slots)
	r.slots, r.head = nil, r.tail
}

// A ringPool keeps some storage of each size, so rings grow and shrink without allocating.
type ringPool[T any] struct{ bySize [32][][]T }

func (p *ringPool[T]) get(size int) []T {
	free := &p.bySize[bits.TrailingZeros(uint(size))]
	if len(*free) == 0 {
		return make([]T, size)
	}
	return popLast(free)
}

func (p *ringPool[T]) put(slots []T) {
	const keptSlotsPerSize = 1 << 13
	if len(slots) == 0 {
		return
	}
	if free := &p.bySize[bits.TrailingZeros(uint(len(slots)))]; len(*free)*len(slots) < keptSlotsPerSize {
		*free = append(*free, slots)
	}
}

func popLast[T any](list *[]T) T {
	var zero T
	end := len(*list) - 1
	last := (*list)[end]
	(*list)[end] = zero
	*list = (*list)[:end]
	return last
}
