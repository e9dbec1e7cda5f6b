package cc

import "time"

type trend int

const (
	trendFalling trend = iota - 1
	trendLevel
	trendRising
)

// A trendWindow holds the medians of the last three groups of three samples.
type trendWindow struct {
	group   [3]time.Duration
	medians [3]time.Duration // oldest first
	count   int
}

// add reports whether a trend is due: at the ninth sample, and at every third after it.
func (w *trendWindow) add(sample time.Duration) bool {
	w.group[w.count%3] = sample
	w.count++
	if w.count%3 != 0 {
		return false
	}
	a, b, c := w.group[0], w.group[1], w.group[2]
	median := max(min(a, b), min(max(a, b), c))
	w.medians = [3]time.Duration{w.medians[1], w.medians[2], median}
	return w.count >= 9
}

// endToEnd is SyncMix's test (thesis section 3.5.5).
func (w *trendWindow) endToEnd() trend {
	switch first, last := w.medians[0], w.medians[2]; {
	case first < last:
		return trendRising
	case first > last:
		return trendFalling
	}
	return trendLevel
}

// pairwise is SyncTrend's test (section 3.5.3): the share of steps that go one way (PCT)
// is over 0.55, or the net change over the sum of the steps' sizes (PDT) is beyond ±0.4.
// With three medians PCT passes only where PDT is ±1, so PDT alone decides.
func (w *trendWindow) pairwise() trend {
	m := &w.medians
	change, travel := m[2]-m[0], (m[1]-m[0]).Abs()+(m[2]-m[1]).Abs()
	if 10*change.Abs() > 4*travel {
		return w.endToEnd()
	}
	return trendLevel
}
