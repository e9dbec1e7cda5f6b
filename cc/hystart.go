// HyStart++: RFC 9406 section 4.2, with the constants of section 4.3.
//
// Deviation: the limit L on one ACK's growth is left to the connection's
// byte-counting rule.

package cc

import "time"

const (
	hystartMinThreshold  = 4 * time.Millisecond
	hystartMaxThreshold  = 16 * time.Millisecond
	hystartRTTDivisor    = 8
	hystartSamples       = 8
	hystartGrowthDivisor = 4
	hystartRounds        = 5
)

// hystart leaves the first slow start when the RTT rises, by way of a few
// rounds of conservative slow start (CSS).
type hystart struct {
	lastMin, roundMin time.Duration
	baseline          time.Duration // the round's minimum when CSS began; noRTT outside CSS
	samples, rounds   int
}

func newHystart() hystart { return hystart{lastMin: noRTT, roundMin: noRTT, baseline: noRTT} }

// onAck returns the growth that the ACK earns, and whether slow start is over.
func (h *hystart) onAck(a *Ack) (growth float64, done bool) {
	if a.RoundStart {
		h.lastMin, h.roundMin, h.samples = h.roundMin, noRTT, 0
		h.rounds++
	}
	conservative := h.baseline != noRTT
	if conservative && h.rounds >= hystartRounds {
		return 0, true
	}
	if a.HasRTT {
		h.roundMin = min(h.roundMin, a.RTT)
		h.samples++
	}
	if conservative {
		if h.samples >= hystartSamples && h.roundMin < h.baseline {
			h.baseline = noRTT
		}
		return a.Credit / hystartGrowthDivisor, false
	}
	threshold := min(max(h.lastMin/hystartRTTDivisor, hystartMinThreshold), hystartMaxThreshold)
	if h.samples >= hystartSamples && h.roundMin-h.lastMin >= threshold {
		h.baseline, h.rounds = h.roundMin, 0
	}
	return a.Credit, false
}
