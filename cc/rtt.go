package cc

import (
	"math"
	"time"

	"github.com/knee-tcp/knee/algo"
)

// noRTT stands for a minimum over no samples.
const noRTT = time.Duration(math.MaxInt64)

// minRTTGauge shows noRTT as zero.
func minRTTGauge(minRTT time.Duration) algo.Gauge {
	if minRTT == noRTT {
		minRTT = 0
	}
	return gauge("min_rtt_seconds", minRTT.Seconds())
}

// backlog is how many segments of a window wait in queues: the expected rate
// minus the actual one, times the base RTT.
func backlog(window float64, rtt, baseRTT time.Duration) float64 {
	if rtt <= baseRTT {
		return 0
	}
	return window * float64(rtt-baseRTT) / float64(rtt)
}

// rttScale makes growth per second, not per round trip, the same for all flows.
// Its floor keeps a flow growing when the RTT is measured as zero.
func rttScale(minRTT time.Duration) float64 {
	return float64(max(minRTT, time.Millisecond)) / float64(100*time.Millisecond)
}
