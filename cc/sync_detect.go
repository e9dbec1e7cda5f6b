// The five Sync-TCP detectors: section 3.5 of Weigle's thesis.
//
// Deviations:
//   - Queueing delay is the one-way time minus the smallest one; section 3.5.1
//     words it backwards.
//   - The average is kept in whole microseconds. In floating point, that of an
//     empty queue would go on falling for thousands of ACKs.
//   - SyncMix's "percentage difference" before the first loss is taken relative
//     to the earlier delay. If either is zero the region is the lowest.
//   - A timeout discards the trend's samples as well as the average.

package cc

import (
	"slices"
	"time"

	"github.com/knee-tcp/knee/algo"
)

type syncDetectorKind int

const (
	detectMix syncDetectorKind = iota
	detectPQlen
	detectPMinOTT
	detectAvg
	detectTrend
)

var syncDetectorNames = []string{"mix", "pqlen", "pminott", "avg", "trend"}

const (
	syncRegions = 4
	// Before the first loss, a largest delay under this is too small to divide into regions.
	syncSmallestRange = 10 * time.Millisecond
)

// syncStartWeights is Table 3.1, in eighths. Later samples weigh one eighth.
var syncStartWeights = [...]time.Duration{8, 8, 6, 4, 2}

type syncDetector struct {
	kind       syncDetectorKind
	floor      time.Duration
	trackDrift bool
	skew       float64
	sawLoss    bool

	delay, previous time.Duration // the last two queueing delays
	largest         time.Duration
	average         time.Duration
	minOTT          time.Duration
	samples         int // since the start or the last timeout
	medians         trendWindow

	threshold time.Duration
	trend     trend
	region    int
	congested bool
}

func newSyncDetector(args algo.Args) syncDetector {
	d := syncDetector{
		kind:       syncDetectorKind(slices.Index(syncDetectorNames, args.Choice("detect"))),
		floor:      args.Duration("floor"),
		trackDrift: args.Choice("drift") == "track",
	}
	if d.kind == detectAvg {
		d.threshold = args.Duration("threshold")
	}
	return d
}

// observe takes one ACK's one-way times and reports whether they complete a new trend.
func (d *syncDetector) observe(a *Ack) (newTrend bool) {
	d.measure(a)
	switch d.kind {
	case detectMix:
		d.region = d.currentRegion()
		newTrend = d.medians.add(d.average)
		if newTrend {
			d.trend = d.medians.endToEnd()
			d.congested = d.trend == trendRising && d.region > 0
		}
	case detectTrend:
		newTrend = d.medians.add(d.delay)
		if newTrend {
			d.trend = d.medians.pairwise()
			d.congested = d.trend == trendRising
		}
	case detectPQlen:
		d.threshold = d.largest / 2
		d.congested = d.sawLoss && d.delay > d.threshold
	case detectPMinOTT:
		d.threshold = max(d.minOTT/2, 0)
		d.congested = d.delay > d.threshold
	case detectAvg:
		d.congested = d.average > d.threshold
	}
	return newTrend
}

func (d *syncDetector) measure(a *Ack) {
	forward, minOTT := a.Forward, a.LowestForward
	if d.trackDrift {
		forward, minOTT, d.skew = a.Forward-a.Drift, a.MinForward-a.Drift, a.Skew
	}
	if d.kind == detectPQlen && d.samples > 0 {
		// PQlen's range is the largest one-way time minus the smallest, so a new minimum widens it.
		d.largest += d.minOTT - minOTT
	}
	d.minOTT = minOTT
	d.previous, d.delay = d.delay, forward-minOTT
	if d.delay < d.floor {
		d.delay = 0
	}
	d.largest = max(d.largest, d.delay)

	weight := time.Duration(1)
	if d.kind == detectMix && d.samples < len(syncStartWeights) {
		weight = syncStartWeights[d.samples]
	}
	d.samples++
	d.average = (((8-weight)*d.average + weight*d.delay) / 8).Truncate(time.Microsecond)
}

func (d *syncDetector) currentRegion() int {
	part, whole := d.average, d.largest
	if !d.sawLoss && d.largest < syncSmallestRange {
		if d.delay == 0 {
			return 0
		}
		part, whole = (d.delay - d.previous).Abs(), d.previous
	}
	if whole == 0 {
		return 0
	}
	return int(min(syncRegions*part/whole, syncRegions-1))
}

func (d *syncDetector) onTimeout() {
	d.sawLoss, d.congested = true, false
	d.samples, d.medians, d.trend = 0, trendWindow{}, trendLevel
}

func (d *syncDetector) appendGauges(dst []algo.Gauge) []algo.Gauge {
	dst = append(dst,
		flagGauge("congested", d.congested),
		gauge("delay_signal_seconds", d.delay.Seconds()),
		gauge("average_delay_seconds", d.average.Seconds()),
		gauge("max_delay_seconds", d.largest.Seconds()))
	switch d.kind {
	case detectMix:
		dst = append(dst, gauge("trend", float64(d.trend)), gauge("region", float64(d.region)))
	case detectTrend:
		dst = append(dst, gauge("trend", float64(d.trend)))
	default:
		dst = append(dst, gauge("threshold_seconds", d.threshold.Seconds()))
	}
	if d.trackDrift {
		dst = append(dst, gauge("skew_ratio", d.skew))
	}
	return dst
}
