package tcp

// The estimator of the skew between two clocks.
//
// Skew tilts the one-way times of one direction up, and those of the other down. So the
// lowest times of a direction whose queue empties now and then lie on a line, whose slope
// is the skew. How often it empties is not known, so lines are fitted at several scales.
//
// A queue that fills slowly makes a line too. A line therefore counts only if the other
// direction has the same, or if it starts from the base and the other cannot contradict it.

import (
	"math"
	"time"
)

const (
	// Each scale has windows twice as long as the one before.
	shortestWindow = 250 * time.Millisecond
	skewScales     = 9
	earlyScales    = 5 // those of the first eight seconds
	// NTP slews a clock by up to 500 ppm. These are a little over the skew of one such clock, and of two.
	likelySkew, mostSkew = 600e-6, 1100e-6
	// A skew that one direction alone has shown for this many nanoseconds is settled.
	settlingSpan = 60e9
)

// The two directions, as indexes. The peer's clock adds its gain to the one, and takes it from the other.
const (
	outward = iota
	inward
)

var gainSign = [2]float64{outward: 1, inward: -1}

// A skewScale has each direction's latest windows of one length, the oldest first.
type skewScale struct {
	windows [2][linePoints]delayWindow
	count   int
	emptyAt [2]float64 // when the direction last had an empty line that bore the estimate out
}

type skewEstimator struct {
	// skew is how much faster the peer's clock runs. It stays at exactly zero until a line rules that out.
	skew, margin float64
	known        bool
	settled      float64 // the last skew that no slow queue can have feigned
	// changedAt is when a line last ruled out the estimate, and guessedAt when that was only the first guess of zero.
	changedAt, guessedAt float64

	// The last line without a queue was of emptyWay, ended at emptyAt and had this tolerance.
	emptyWay           int
	emptyAt, tolerance float64
	doubt              float64 // how far the gain may have gone wrong since

	lowest    [2]delayPoint // of the window under way
	windowEnd time.Duration
	scales    []skewScale
}

// add takes a time of each direction, and reports whether they begin a new window. The path's gain may then have moved.
func (e *skewEstimator) add(now time.Duration, points *[2]delayPoint, path *oneWayPath) bool {
	if now < e.windowEnd {
		for way := range points {
			if points[way].under(&e.lowest[way], gainSign[way]*e.skew) {
				e.lowest[way] = points[way]
			}
		}
		return false
	}
	if e.windowEnd == 0 {
		e.emptyAt = path.at
	} else {
		e.endWindow(path)
	}
	e.lowest, e.windowEnd = *points, now+shortestWindow
	return true
}

// endWindow passes the window up the scales. Each two windows of one scale make one of the next.
func (e *skewEstimator) endWindow(path *oneWayPath) {
	var ended [2]delayWindow
	var emptyAt [2]float64
	for way, p := range e.lowest {
		ended[way] = delayWindow{p, p}
	}
	for i := range skewScales {
		if i == len(e.scales) {
			e.addScales()
		}
		s := &e.scales[i]
		for way, w := range ended {
			windows := &s.windows[way]
			last := windows[linePoints-1]
			copy(windows[:], windows[1:])
			windows[linePoints-1] = w
			ended[way], emptyAt[way] = last.join(w, gainSign[way]*e.skew), max(emptyAt[way], s.emptyAt[way])
		}
		if s.count++; s.count >= linePoints {
			e.review(e.lineOf(outward, s, emptyAt[outward], path), e.lineOf(inward, s, emptyAt[inward], path), path)
		}
		if s.count%2 == 1 {
			return
		}
	}
}

// addScales makes the early scales, or all the rest. They are most of a connection's memory, and a short one needs few.
func (e *skewEstimator) addScales() {
	count := skewScales
	if e.scales == nil {
		count = earlyScales
	}
	scales := make([]skewScale, count)
	copy(scales, e.scales)
	e.scales = scales
}

// lineOf fits a line, and judges whether it lies on the base. It may have
// left that a span earlier or, if it is recurrent, at any time since the base was last seen.
func (e *skewEstimator) lineOf(way int, s *skewScale, emptyAt float64, path *oneWayPath) floorLine {
	l := fitLine(way, &s.windows[way], e.skew)
	if l.start.at < max(e.changedAt, e.guessedAt) {
		l.start.queue = path.excess(way, &l.start)
	}
	allowance := max(l.rise, 0) + l.tolerance()
	if l.recurrent {
		allowance += e.doubt + max(l.rise/l.span*(l.start.at-e.emptyAt), 0)
	}
	l.empty = l.sure() && l.start.queue <= allowance
	l.proven = !e.known || emptyAt > l.start.at-l.span
	if l.empty && l.allows(e.skew) {
		s.emptyAt[way] = path.at
	}
	return l
}

// review moves the estimate and the base to one of a scale's two lines, if either is to be believed.
func (e *skewEstimator) review(out, in floorLine, path *oneWayPath) {
	agreed := out.sure() && in.sure() && math.Abs(out.skew-in.skew) <= max(out.margin, in.margin)
	line, ok := e.emptier(out, in), true
	if e.known && (!line.empty && !line.exact() || math.Abs(line.skew) > mostSkew && !line.allows(e.skew)) {
		agreed = false // two queues can move in step for a moment
	}
	if !agreed {
		line, ok = e.arbitrate(out, in)
	}
	if !ok || e.outdated(&line) {
		return
	}
	before, changed := e.skew, !line.allows(e.skew)
	if changed || line.margin < e.margin && (agreed || line.empty) {
		e.skew, e.margin = line.skew, line.margin
		if line.allows(0) {
			e.skew = 0
		}
	}
	if changed && e.known {
		e.changedAt = path.at
	} else if changed {
		e.guessedAt = path.at
	}
	if e.known = true; agreed || line.recurrent || line.span >= settlingSpan {
		e.settled = e.skew
	}
	if !line.empty {
		path.gain += (e.skew - before) * line.span
		e.doubt += math.Abs(e.skew-before) * (path.at - e.emptyAt)
		return
	}
	if !changed && e.tolerance > 0 && line.tolerance() > farRatio*(e.tolerance+e.doubt) {
		return // a line through a change of route is far rougher
	}
	e.emptyWay, e.emptyAt, e.tolerance, e.doubt = line.way, path.at, line.tolerance(), 0
	if e.skew != 0 || before != 0 {
		path.restOn(line.way, &line.centre)
	}
}

// outdated reports whether a line began before the last change of skew, and does not go on for long enough to disprove it.
func (e *skewEstimator) outdated(l *floorLine) bool {
	since := l.start.at + l.span - e.changedAt
	return l.start.at < e.changedAt && math.Abs(l.skew-e.skew)*since <= l.tolerance()
}

// emptier returns the better of two lines that agree.
func (e *skewEstimator) emptier(a, b floorLine) floorLine {
	second := b.empty
	switch {
	case a.empty != b.empty:
	case !a.empty:
		second = b.margin < a.margin
	case e.known && !a.allows(e.skew): // a change of skew has lifted one line, and sunk the other
		second = b.way == e.emptyWay
	default:
		second = b.start.queue < a.start.queue
	}
	if second {
		return b
	}
	return a
}

// arbitrate returns which to believe of two lines that do not agree, if either.
func (e *skewEstimator) arbitrate(a, b floorLine) (floorLine, bool) {
	// Clocks seldom change, so a direction that shows no change speaks for both.
	for _, l := range [...]floorLine{a, b} {
		if l.empty && l.allows(e.settled) {
			return l, true
		}
	}
	for _, l := range [...]floorLine{a, b} {
		if l.exact() && l.allows(e.skew) {
			return l, true
		}
	}
	if !a.empty || b.empty && math.Abs(b.rise) < math.Abs(a.rise) {
		a, b = b, a
	}
	// One direction decides alone only if the other is too rough to tell, or follows a queue of its own.
	alone := a.proven && math.Abs(a.skew) <= likelySkew && (b.margin > farRatio*max(a.margin, math.Abs(a.skew-e.skew)) || b.standing())
	return a, a.empty && a.exact() && (a.recurrent || alone)
}
