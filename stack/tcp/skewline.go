package tcp

// The lines that the skew estimator fits to the lowest one-way times. The floats are nanoseconds.

import "math"

const (
	linePoints = 8
	// A line is known to within lineScatters times its points' scatter, plus lineGrain.
	lineScatters = 8
	lineGrain    = 50e3
	// A line whose slope is less sure than this is no evidence, unless it is steep.
	widestSkewMargin = 50e-6
	// One figure is far from another if it is this many times as large.
	farRatio = 4
)

// A delayPoint is a one-way time, with the queue that it was taken to show.
type delayPoint struct{ at, delay, queue float64 }

// under reports whether a point is lower than another, given the slope of the empty path.
func (p *delayPoint) under(other *delayPoint, slope float64) bool {
	return p.delay-other.delay < slope*(p.at-other.at)
}

// A delayWindow is a stretch of time. Its points are the lowest and the highest floor of the shortest windows in it.
type delayWindow struct{ low, high delayPoint }

func (w delayWindow) join(other delayWindow, slope float64) delayWindow {
	if other.low.under(&w.low, slope) {
		w.low = other.low
	}
	if w.high.under(&other.high, slope) {
		w.high = other.high
	}
	return w
}

// A floorLine is fitted to the lowest points of one direction's latest windows.
type floorLine struct {
	way          int
	skew, margin float64
	span         float64
	start        delayPoint
	centre       delayPoint
	// rise is how far the line climbs over its span, by the present estimate.
	rise float64
	// recurrent says that a queue came and went in every window. No slow queue can feign such a line.
	recurrent bool
	// empty says that the line is that of a direction without a queue.
	empty bool
	// proven says that the direction was empty just before, at this scale or a shorter one.
	proven bool
}

// fitLine uses least squares.
func fitLine(way int, windows *[linePoints]delayWindow, presentSkew float64) floorLine {
	l := floorLine{way: way, start: windows[0].low, span: windows[linePoints-1].low.at - windows[0].low.at}
	for _, w := range windows {
		l.centre.at += w.low.at / linePoints
		l.centre.delay += w.low.delay / linePoints
	}
	var xx, xy, yy float64
	for _, w := range windows {
		x, y := w.low.at-l.centre.at, w.low.delay-l.centre.delay
		xx, xy, yy = xx+x*x, xy+x*y, yy+y*y
	}
	slope := xy / xx
	scatter := math.Sqrt(max(yy-slope*xy, 0) / (linePoints - 2))
	l.skew, l.margin = gainSign[way]*slope, (lineScatters*scatter+lineGrain)/l.span
	l.rise = gainSign[way] * (l.skew - presentSkew) * l.span
	l.recurrent = l.exact()
	for _, w := range windows {
		l.recurrent = l.recurrent && w.high.delay-l.centre.delay-slope*(w.high.at-l.centre.at) > farRatio*l.tolerance()
	}
	return l
}

// tolerance is how well the line's height is known.
func (l *floorLine) tolerance() float64 { return l.margin * l.span }

func (l *floorLine) exact() bool              { return l.margin <= widestSkewMargin }
func (l *floorLine) sure() bool               { return l.exact() || farRatio*l.margin <= math.Abs(l.skew) }
func (l *floorLine) allows(skew float64) bool { return math.Abs(l.skew-skew) <= l.margin }

// standing reports whether the line is that of a queue which was there long before.
func (l *floorLine) standing() bool { return l.start.queue > farRatio*(math.Abs(l.rise)+l.tolerance()) }
