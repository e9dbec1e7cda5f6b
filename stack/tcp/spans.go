package tcp

import "slices"

// A span is the offsets from start up to, but not including, end.
type span struct{ start, end int64 }

func (s span) empty() bool              { return s.start >= s.end }
func (s span) overlaps(other span) bool { return s.start < other.end && other.start < s.end }

// A spanSet holds disjoint spans in order. Adding near either end and removing
// from the front, which is what loss recovery does, take constant time.
type spanSet struct {
	storage []span
	head    int
}

func (s *spanSet) len() int    { return len(s.storage) - s.head }
func (s *spanSet) first() span { return s.storage[s.head] }
func (s *spanSet) last() span  { return s.storage[len(s.storage)-1] }

func (s *spanSet) size() (bytes int64) {
	for _, one := range s.storage[s.head:] {
		bytes += one.end - one.start
	}
	return bytes
}

func (s *spanSet) removeFirst() {
	const keptCapacity = 4096
	s.head++
	if s.len() == 0 {
		s.storage, s.head = s.storage[:0], 0
		if cap(s.storage) > keptCapacity {
			s.storage = nil
		}
	}
}

// add returns the span that the new one is now part of, and the first part of it that was there before.
func (s *spanSet) add(added span) (merged, duplicate span) {
	if s.head > 0 && len(s.storage) == cap(s.storage) && s.head >= s.len() {
		s.storage, s.head = s.storage[:copy(s.storage, s.storage[s.head:])], 0
	}
	spans := s.storage[s.head:]
	from := s.firstReaching(added.start)
	merged = added
	to := from
	for ; to < len(spans) && spans[to].start <= added.end; to++ {
		if duplicate.empty() && spans[to].overlaps(added) {
			duplicate = span{max(spans[to].start, added.start), min(spans[to].end, added.end)}
		}
		merged = span{min(merged.start, spans[to].start), max(merged.end, spans[to].end)}
	}
	if swallowed := to - from - 1; swallowed > 0 && from < len(spans)/2 {
		spans[to-1] = merged
		copy(spans[swallowed:], spans[:from])
		s.head += swallowed
	} else {
		s.storage = slices.Replace(s.storage, s.head+from, s.head+to, merged)
	}
	return merged, duplicate
}

// firstReaching returns the position of the first span that ends at or after offset.
func (s *spanSet) firstReaching(offset int64) int {
	spans := s.storage[s.head:]
	low, high := 0, len(spans)
	if high > 1 && spans[high-2].end < offset {
		low = high - 1
	}
	for low < high {
		if middle := (low + high) / 2; spans[middle].end < offset {
			low = middle + 1
		} else {
			high = middle
		}
	}
	return low
}
