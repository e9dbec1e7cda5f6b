package tcp

import (
	"math"
	"time"

	"github.com/knee-tcp/knee/option"
)

// A oneWayPath turns the one-way times of some data and of its ACKs into the queue of each direction.
//
// A time is the direction's own delay, its queue, and what the peer's clock has gained on ours. The gain
// grows by the estimated skew (skew.go), between two bounds that hold whatever the clocks do: neither
// queue is negative, and the two bases add up to the shortest round trip, in which the gain cancels.
//
// The floats are nanoseconds, since one ACK's gain is often less than one. They count
// from the first sample, so the offset between the clocks cannot alter a rounding.
type oneWayPath struct {
	ways   [2]oneWay
	at     float64 // of the latest sample
	gain   float64
	clocks skewEstimator

	leastRoundTrip time.Duration
}

type oneWay struct {
	oneWayTime
	origin time.Duration
	base   float64       // without the gain
	queue  time.Duration // of the latest sample
	queues Average
	// low is the sample that bounds the base best, given that the clocks may have drifted since.
	low delayPoint
}

func (w *oneWay) point(at, delay time.Duration) delayPoint {
	return delayPoint{at: float64(at), delay: float64(delay - w.origin)}
}

// add takes a segment's option, and its own one-way time. No queue is
// taken to be longer than limit, nor than the round trip less the shortest.
func (p *oneWayPath) add(now time.Duration, echo option.Sync, inwardMicros int32, limit time.Duration) {
	out, in, first := &p.ways[outward], &p.ways[inward], !p.ways[outward].known
	out.add(echo.OTT)
	in.add(inwardMicros)
	roundTrip := out.latest + in.latest
	if first {
		out.origin, in.origin, p.leastRoundTrip = out.latest, in.latest, roundTrip
		out.low.at, in.low.at = float64(now), float64(now)
	}
	p.leastRoundTrip = min(p.leastRoundTrip, roundTrip)
	p.gain, p.at = p.gainAt(float64(now)), float64(now)

	points := [2]delayPoint{out.point(now-max(echo.Wait(), 0), out.latest), in.point(now, in.latest)}
	p.bound(&points)
	if p.clocks.add(now, &points, p) {
		p.bound(&points)
	}
	for way := range p.ways {
		p.ways[way].queue = min(time.Duration(max(points[way].queue, 0)+0.5), roundTrip-p.leastRoundTrip, limit)
	}
}

// recall takes the one-way times of an earlier moment.
func (p *oneWayPath) recall(at time.Duration, outwardMicros, inwardMicros int32) {
	out, in := &p.ways[outward], &p.ways[inward]
	there, back := out.unwrap(outwardMicros), in.unwrap(inwardMicros)
	out.least, p.leastRoundTrip = min(out.least, there), min(p.leastRoundTrip, there+back)
	p.bound(&[2]delayPoint{out.point(at, there), in.point(at, back)})
}

func (p *oneWayPath) gainAt(at float64) float64 { return p.gain + p.clocks.skew*(at-p.at) }

func (p *oneWayPath) excess(way int, point delayPoint) float64 {
	return point.delay - p.ways[way].base - gainSign[way]*p.gainAt(point.at)
}

// bound brings the bases under two samples, and notes their queues. A sample under its
// base shows a shorter path, as far as the round trip has fallen. The rest is the clocks' doing.
func (p *oneWayPath) bound(points *[2]delayPoint) {
	out, in := &p.ways[outward], &p.ways[inward]
	drift := mostSkew + math.Abs(p.clocks.skew)
	var fall float64
	for way, point := range points {
		own, other := &p.ways[way].low, &p.ways[1-way].low
		fall = max(fall, out.base+in.base-point.delay-other.delay-drift*math.Abs(point.at-other.at))
		*own = own.lower(point, drift)
	}
	if fall > 0 {
		part := min(max(-p.excess(outward, points[outward]), 0), fall)
		out.base, in.base = out.base-part, in.base-(fall-part)
	}
	for _, way := range [...]int{inward, outward} {
		if p.excess(way, points[way]) < 0 {
			p.restOn(way, points[way])
		}
	}
	for way := range points {
		points[way].queue = p.excess(way, points[way])
	}
}

// restOn sets the gain so that a point met no queue.
func (p *oneWayPath) restOn(way int, point delayPoint) {
	p.gain += gainSign[way] * p.excess(way, point)
}
