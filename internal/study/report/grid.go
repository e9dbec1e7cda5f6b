package report

import (
	"math"
	"slices"

	"github.com/knee-tcp/knee/internal/run/result"
)

// A grid cuts a run into windows of equal width.
type grid struct {
	width   float64
	windows int
}

// newGrid returns at most the given number of windows, each a whole number of sample intervals.
func newGrid(duration, interval float64, most int) grid {
	if !(duration > 0) || !(interval > 0) {
		return grid{width: 1}
	}
	width := interval * math.Max(math.Ceil(duration/interval/float64(most)-1e-6), 1)
	return grid{width, min(int(math.Ceil(duration/width-1e-6)), most)}
}

// means averages a track's column within each window. A sample stands for the interval that it ends.
func (g grid) means(track *result.Track, name string, scale float64) []float64 {
	sums, weights := make([]float64, g.windows), make([]float64, g.windows)
	weight, before := firstStep(track), math.NaN()
	for x, y := range column(track, name, scale) {
		if !math.IsNaN(before) {
			weight = x - before
		}
		if window := int((x - weight/2) / g.width); !math.IsNaN(y) && window >= 0 && window < g.windows {
			sums[window] += y * weight
			weights[window] += weight
		}
		before = x
	}
	for i := range sums {
		sums[i] /= weights[i]
	}
	return sums
}

// firstStep returns the length of the interval that a track's first sample ends. It is taken to be like the second's.
func firstStep(track *result.Track) (step float64) {
	started := false
	for x := range track.Times {
		if started {
			return x - step
		}
		step, started = x, true
	}
	return step
}

// total adds the means of the subjects' column, in the windows where any of them has one.
func (g grid) total(subjects []subject, name string, scale float64) line {
	sums := slices.Repeat([]float64{math.NaN()}, g.windows)
	for _, s := range subjects {
		for i, mean := range g.means(s.track, name, scale) {
			if math.IsNaN(sums[i]) && isMeasured(mean) {
				sums[i] = mean
			} else if isMeasured(mean) {
				sums[i] += mean
			}
		}
	}
	return g.line(sums).measured()
}

// line dates each window's value at its end, as samples are.
func (g grid) line(values []float64) line {
	return func(yield func(x, y float64) bool) {
		for i, value := range values {
			if !yield(float64(i+1)*g.width, value) {
				return
			}
		}
	}
}
