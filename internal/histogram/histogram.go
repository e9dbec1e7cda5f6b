// Package histogram summarises times in little space: the minimum, mean and
// maximum exactly, and quantiles within 0.4%.
//
// Start reading at Histogram and its Add. encode.go has the form that results are saved in.
package histogram

import (
	"iter"
	"math"
	"math/bits"
	"time"
)

// Each power of two is cut into 128 equal buckets, which make one page.
const (
	pageBits = 7
	pageSize = 1 << pageBits
	maxPages = 64 - pageBits
)

type page [pageSize]uint32

// A Histogram counts times. The zero Histogram is empty and ready. It
// allocates 512 bytes the first time it sees each power of two, and nothing
// after that. Copies share storage: use Clone.
type Histogram struct {
	count    uint64
	sum      float64
	min, max time.Duration
	// Most times fall on the page of the last. Keeping it at hand saves a cache miss where histograms are many.
	recent   *page
	recentAt int
	pages    []*page
	wraps    map[int]uint64 // how often a bucket's 32 bits overflowed
}

func bucketOf(d time.Duration) int {
	shift := max(bits.Len64(uint64(d))-pageBits-1, 0)
	return shift<<pageBits + int(d>>(shift&63))
}

// middleOf returns the value that stands for a bucket.
func middleOf(bucket int) time.Duration {
	shift := max(bucket>>pageBits-1, 0)
	return time.Duration(bucket-shift<<pageBits)<<shift + 1<<shift>>1
}

// Add counts one time. A negative time counts as zero.
func (h *Histogram) Add(d time.Duration) { h.AddMany(d, 1) }

// AddMany counts one time n times over. N is above zero.
func (h *Histogram) AddMany(d time.Duration, n uint32) {
	d = max(d, 0)
	if d < h.min || h.count == 0 {
		h.min = d
	}
	h.max = max(h.max, d)
	h.count += uint64(n)
	h.sum += float64(d) * float64(n)
	bucket := bucketOf(d)
	if at := bucket >> pageBits; at != h.recentAt || h.recent == nil {
		h.recent, h.recentAt = h.page(at), at
	}
	if counter := &h.recent[bucket&(pageSize-1)]; *counter <= math.MaxUint32-n {
		*counter += n
		return
	}
	h.addToBucket(bucket, uint64(n))
}

// AddZeros counts n times of zero.
func (h *Histogram) AddZeros(n uint64) {
	if n > 0 {
		h.min, h.count = 0, h.count+n
		h.addToBucket(0, n)
	}
}

// page returns the page with that number, which it makes if need be.
func (h *Histogram) page(at int) *page {
	if at >= len(h.pages) {
		h.pages = append(h.pages, make([]*page, at+1-len(h.pages))...)
	}
	if h.pages[at] == nil {
		h.pages[at] = new(page)
	}
	return h.pages[at]
}

func (h *Histogram) addToBucket(bucket int, n uint64) {
	counter := &h.page(bucket >> pageBits)[bucket%pageSize]
	n += uint64(*counter)
	*counter = uint32(n)
	if n>>32 != 0 {
		if h.wraps == nil {
			h.wraps = make(map[int]uint64)
		}
		h.wraps[bucket] += n >> 32
	}
}

// buckets yields the number and count of each bucket in use, in order.
func (h *Histogram) buckets(yield func(int, uint64) bool) {
	for at, p := range h.pages {
		if p == nil {
			continue
		}
		for i, low := range p {
			bucket, n := at<<pageBits+i, uint64(low)
			if h.wraps != nil {
				n += h.wraps[bucket] << 32
			}
			if n != 0 && !yield(bucket, n) {
				return
			}
		}
	}
}

// All yields the times counted, rounded and in rising order, with how often each came.
func (h *Histogram) All() iter.Seq2[time.Duration, uint64] {
	return func(yield func(time.Duration, uint64) bool) {
		for bucket, n := range h.buckets {
			if !yield(min(max(middleOf(bucket), h.min), h.max), n) {
				return
			}
		}
	}
}

// Merge adds everything that other has counted.
func (h *Histogram) Merge(other *Histogram) {
	if other.count == 0 {
		return
	}
	if other.min < h.min || h.count == 0 {
		h.min = other.min
	}
	h.max = max(h.max, other.max)
	h.count += other.count
	h.sum += other.sum
	for bucket, n := range other.buckets {
		h.addToBucket(bucket, n)
	}
}

// Clone returns a copy that shares nothing with h.
func (h *Histogram) Clone() Histogram {
	var clone Histogram
	clone.Merge(h)
	return clone
}

// Reset empties h and keeps its storage.
func (h *Histogram) Reset() {
	for _, p := range h.pages {
		if p != nil {
			*p = page{}
		}
	}
	*h = Histogram{pages: h.pages}
}

// Count returns how many times were added.
func (h *Histogram) Count() uint64 { return h.count }

// Sum returns the total of the times added, in seconds.
func (h *Histogram) Sum() float64 { return h.sum / 1e9 }

// Min returns the least time added, or 0 if there is none.
func (h *Histogram) Min() time.Duration { return h.min }

// Max returns the greatest time added, or 0 if there is none.
func (h *Histogram) Max() time.Duration { return h.max }

// Mean returns the mean of the times added, or 0 if there is none.
func (h *Histogram) Mean() time.Duration {
	return time.Duration(math.Round(h.sum / float64(max(h.count, 1))))
}

// Quantile returns the least time that a share q of the times do not exceed, or 0 if there is none.
func (h *Histogram) Quantile(q float64) time.Duration {
	// The slack keeps 0.07*100, which is a little over 7, at rank 7.
	rank := uint64(math.Ceil(max(q, 0) * float64(h.count) * (1 - 1e-14)))
	if rank <= 1 {
		return h.min
	}
	if rank < h.count {
		for d, n := range h.All() {
			if n >= rank {
				return d
			}
			rank -= n
		}
	}
	return h.max
}

// CountAtMost returns how many of the times, rounded, do not exceed limit.
func (h *Histogram) CountAtMost(limit time.Duration) uint64 {
	var total uint64
	for d, n := range h.All() {
		if d > limit {
			break
		}
		total += n
	}
	return total
}

// A Summary is a distribution as result files give it, in seconds.
type Summary struct {
	Min  float64 `json:"min"`
	Mean float64 `json:"mean"`
	P50  float64 `json:"p50"`
	P95  float64 `json:"p95"`
	P99  float64 `json:"p99"`
	Max  float64 `json:"max"`
}

// Summary returns the usual figures, which are all 0 if h is empty.
func (h *Histogram) Summary() Summary {
	// Duration.Seconds adds two parts, which leaves noise in the last digit.
	seconds := func(d time.Duration) float64 { return float64(d) / 1e9 }
	return Summary{
		Min: seconds(h.min), Mean: seconds(h.Mean()), Max: seconds(h.max),
		P50: seconds(h.Quantile(0.5)), P95: seconds(h.Quantile(0.95)), P99: seconds(h.Quantile(0.99)),
	}
}
