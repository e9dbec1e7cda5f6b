package tcp

import "time"

// A record describes one wire-sized segment in flight, also within a large send.
type record struct {
	start  int64
	sentAt time.Duration // of the latest transmission

	// The rate estimator's state at that time.
	delivered                int64
	deliveredAt, firstSentAt time.Duration
	inFlight                 int32
	lost                     uint32

	order sendOrder // of the latest transmission

	// skip, in a SACKed record, is the distance to a later one that may not be.
	skip   int32
	length uint16 // a FIN counts as one
	flags  recordFlags
}

// A sendOrder numbers a connection's transmissions. Times cannot order them: a
// coarse clock gives one time to a segment and to the repair of an earlier one.
type sendOrder uint32

func (o sendOrder) after(other sendOrder) bool { return int32(o-other) > 0 }

type recordFlags uint8

const (
	isSacked recordFlags = 1 << iota
	isLost               // and not yet sent again
	wasResent
	wasAppLimited
)

func (r *record) end() int64                { return r.start + int64(r.length) }
func (r *record) is(flags recordFlags) bool { return r.flags&flags != 0 }

// A resend remembers a retransmission. Together they are in order of time.
type resend struct {
	index int
	order sendOrder
}

// A scoreboard holds the records from SND.UNA to SND.NXT (RFC 6675 section 4). An ACK costs
// time in proportion to what it changes, never to the window: SACKed runs are skipped,
// and each cursor passes a record once.
type scoreboard struct {
	records     ring[record]
	sackedBytes int
	sackedCount int
	lostBytes   int
	// unjudged is where loss detection goes on among first transmissions.
	unjudged int
	// lost is a min-heap of the lost records, and of some that no longer are.
	lost    []int
	resends ring[resend]
	// topSacked holds the three highest SACKed records plus one, highest first.
	topSacked [3]int
}

func (b *scoreboard) release(h *Host) {
	b.records.release(&h.records)
	b.resends.release(&h.resends)
	*b = scoreboard{}
}

// shrink frees what an idle connection does not need.
func (b *scoreboard) shrink(h *Host) {
	const keptLost = 64
	b.records.shrink(&h.records)
	b.resends.head = b.resends.tail
	b.resends.shrink(&h.resends)
	b.lost = b.lost[:0]
	if cap(b.lost) > keptLost {
		b.lost = nil
	}
}

// find returns the first record that starts at or after offset.
func (b *scoreboard) find(offset int64, mss int) int {
	low, high := b.records.head, b.records.tail
	if low == high {
		return low
	}
	// Bulk data comes in full segments, so division nearly always hits.
	guess := low + int(offset-b.records.at(low).start)/mss
	if guess >= low && guess < high && b.records.at(guess).start == offset {
		return guess
	}
	for low < high {
		if middle := (low + high) / 2; b.records.at(middle).start < offset {
			low = middle + 1
		} else {
			high = middle
		}
	}
	return low
}

// nextUnsacked returns the first record from i on that is not SACKed, or the tail.
func (b *scoreboard) nextUnsacked(i int) int {
	found := i
	for found < b.records.tail && b.records.at(found).is(isSacked) {
		found += int(b.records.at(found).skip)
	}
	for i < found { // shorten the path for next time
		r := b.records.at(i)
		i, r.skip = i+int(r.skip), int32(found-i)
	}
	return found
}

func (b *scoreboard) markSacked(i int) {
	r := b.records.at(i)
	b.clearLost(r)
	r.flags |= isSacked
	r.skip = 1
	b.sackedBytes += int(r.length)
	b.sackedCount++
	carried := i + 1 // takes its place in topSacked, and pushes the lower ones down
	for rank := range b.topSacked {
		b.topSacked[rank], carried = max(b.topSacked[rank], carried), min(b.topSacked[rank], carried)
	}
}

// forgetSacks is for a receiver that has discarded data it reported (RFC 2018 section 8).
func (b *scoreboard) forgetSacks() {
	for i := b.records.head; i < b.records.tail; i++ {
		b.records.at(i).flags &^= isSacked
	}
	b.sackedBytes, b.sackedCount, b.topSacked = 0, 0, [3]int{}
}

// removeFirst drops the first record, which is acknowledged.
func (b *scoreboard) removeFirst() {
	r := b.records.at(b.records.head)
	if r.is(isSacked) {
		b.sackedBytes -= int(r.length)
		b.sackedCount--
	}
	b.clearLost(r)
	b.records.head++
}

// trimFirst drops the acknowledged start of the first record.
func (b *scoreboard) trimFirst(bytes int) {
	r := b.records.at(b.records.head)
	r.start += int64(bytes)
	r.length -= uint16(bytes)
	if r.is(isSacked) {
		b.sackedBytes -= bytes
	} else if r.is(isLost) {
		b.lostBytes -= bytes
	}
}

func (b *scoreboard) clearLost(r *record) {
	if r.is(isLost) {
		r.flags &^= isLost
		b.lostBytes -= int(r.length)
	}
}

// markLost reports whether record i was in flight until now.
func (b *scoreboard) markLost(i int) bool {
	r := b.records.at(i)
	if r.is(isSacked | isLost) {
		return false
	}
	r.flags |= isLost
	b.lostBytes += int(r.length)
	b.lost = append(b.lost, i)
	for child := len(b.lost) - 1; child > 0 && b.lost[(child-1)/2] > i; child = (child - 1) / 2 {
		b.lost[child], b.lost[(child-1)/2] = b.lost[(child-1)/2], i
	}
	return true
}

// firstLost returns the lowest record that awaits retransmission. There must be one.
func (b *scoreboard) firstLost() int {
	for b.lost[0] < b.records.head || !b.records.at(b.lost[0]).is(isLost) {
		b.popLost()
	}
	return b.lost[0]
}

func (b *scoreboard) popLost() {
	heap := b.lost[:len(b.lost)-1]
	moved, hole := b.lost[len(heap)], 0
	for child := 1; child < len(heap); child = 2*hole + 1 {
		if child+1 < len(heap) && heap[child+1] < heap[child] {
			child++
		}
		if heap[child] >= moved {
			break
		}
		heap[hole], hole = heap[child], child
	}
	b.lost[hole], b.lost = moved, heap
}

// unmarkLost puts what was wrongly given up back in flight, to be judged again.
func (b *scoreboard) unmarkLost(h *Host) {
	for _, i := range b.lost {
		if i < b.records.head || !b.records.at(i).is(isLost) {
			continue
		}
		r := b.records.at(i)
		b.clearLost(r)
		b.unjudged = min(b.unjudged, i)
		if r.is(wasResent) {
			*b.resends.push(&h.resends) = resend{i, r.order}
		}
	}
	b.lost = b.lost[:0]
}
