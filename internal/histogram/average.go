package histogram

import (
	"math"
	"time"
)

// An Average sums some times.
type Average struct {
	Count    int64
	Sum, Max time.Duration
}

// Add counts one time.
func (a *Average) Add(d time.Duration) { a.AddMany(d, 1) }

// AddMany counts one time n times over.
func (a *Average) AddMany(d time.Duration, n uint32) {
	a.Count += int64(n)
	a.Sum += d * time.Duration(n)
	a.Max = max(a.Max, d)
}

// Merge counts all of other's times.
func (a *Average) Merge(other Average) {
	a.Count += other.Count
	a.Sum += other.Sum
	a.Max = max(a.Max, other.Max)
}

// Seconds returns the mean, or NaN if there is none.
func (a Average) Seconds() float64 {
	if a.Count == 0 {
		return math.NaN()
	}
	return float64(a.Sum/time.Duration(a.Count)) / 1e9
}

// Since returns the times counted after an earlier reading. Max stays that of all.
func (a Average) Since(earlier Average) Average {
	return Average{Count: a.Count - earlier.Count, Sum: a.Sum - earlier.Sum, Max: a.Max}
}
