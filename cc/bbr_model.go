package cc

import (
	"math"
	"slices"
	"time"
)

const (
	bbrBeta             = 0.7
	bbrHeadroom         = 0.15
	bbrMinRTTWindow     = 10 * time.Second
	bbrProbeRTTInterval = 5 * time.Second
	bbrExtraAckedRounds = 10
)

// bbrModel is what BBR knows of the path. A bound that is not set is +Inf.
type bbrModel struct {
	// The latest rate sample.
	rate, volume float64
	appLimited   bool
	delivered    int64
	// Samples of data sent before this much was delivered were limited by ProbeRTT.
	probeRTTUntil int64

	// A round ends when data sent after it began is delivered. Loss is judged in rounds of its own.
	rounds                     int
	roundEnd, lossRoundEnd     int64
	roundStart, lossRoundStart bool
	lossInRound                bool
	lossEvents                 int // ACKs of this loss round that reported loss

	maxBW [2]float64 // in the last cycle and in this one
	// The long-term bound is what a probe showed that the path holds. The short-term
	// bounds fall with loss between probes, but not under the latest loss round's best samples.
	inflightLong             float64
	bwShort, inflightShort   float64
	bwLatest, inflightLatest float64

	// The least RTT of bbrMinRTTWindow and of bbrProbeRTTInterval, and when each was measured.
	minRTT, probeRTT     time.Duration
	minRTTAt, probeRTTAt time.Duration

	// extraAcked is the most by which ACKs have lately run ahead of the bandwidth.
	extraAcked        float64
	extraAckedByRound [bbrExtraAckedRounds]float64
	aggregationStart  time.Duration
	aggregated        float64 // since aggregationStart

	// The pipe is full when the rate stays near fullBW for some rounds: in this probe, or ever.
	fullBW                   float64
	fullBWRounds             int
	fullBWNow, fullBWReached bool
}

func newBBRModel(s Start) bbrModel {
	m := bbrModel{minRTT: noRTT, minRTTAt: s.Now, probeRTTAt: s.Now, aggregationStart: s.Now, inflightLong: math.Inf(1)}
	if s.RTT > 0 {
		m.minRTT = s.RTT
	}
	m.probeRTT = m.minRTT
	m.resetShortTerm()
	return m
}

func (m *bbrModel) maxBandwidth() float64 { return max(m.maxBW[0], m.maxBW[1]) }

func (m *bbrModel) bw() float64 { return min(m.maxBandwidth(), m.bwShort) }

func (m *bbrModel) resetShortTerm() { m.bwShort, m.inflightShort = math.Inf(1), math.Inf(1) }

func (m *bbrModel) startRound() { m.roundEnd = m.delivered }

// takeSample counts rounds and feeds the bandwidth filters.
func (m *bbrModel) takeSample(a *Ack) {
	m.rate, m.volume, m.delivered = a.DeliveryRate/8, float64(a.Delivered-a.PriorDelivered), a.Delivered
	m.appLimited = a.AppLimited || a.PriorDelivered < m.probeRTTUntil
	m.bwLatest, m.inflightLatest = max(m.bwLatest, m.rate), max(m.inflightLatest, m.volume)
	m.lossRoundStart = a.PriorDelivered >= m.lossRoundEnd
	if m.lossRoundStart {
		m.lossRoundEnd = a.Delivered
	}
	m.roundStart = a.PriorDelivered >= m.roundEnd
	if m.roundStart {
		m.startRound()
		m.rounds++
	}
	if !m.appLimited || m.rate >= m.maxBandwidth() {
		m.maxBW[1] = max(m.maxBW[1], m.rate)
	}
}

func (m *bbrModel) advanceMaxBandwidth() {
	if m.maxBW[1] > 0 {
		m.maxBW = [2]float64{m.maxBW[1], 0}
	}
}

func (m *bbrModel) advanceLatestSignals() {
	if m.lossRoundStart {
		m.bwLatest, m.inflightLatest, m.lossEvents = m.rate, m.volume, 0
	}
}

// updateMinRTT reports whether it is time for ProbeRTT.
func (m *bbrModel) updateMinRTT(a *Ack) (expired bool) {
	expired = a.Now > m.probeRTTAt+bbrProbeRTTInterval
	if a.HasRTT && (a.RTT < m.probeRTT || expired) {
		m.probeRTT, m.probeRTTAt = a.RTT, a.Now
	}
	if m.probeRTT < m.minRTT || a.Now > m.minRTTAt+bbrMinRTTWindow {
		m.minRTT, m.minRTTAt = m.probeRTT, m.probeRTTAt
	}
	return expired
}

func (m *bbrModel) resetFullBandwidth(baseline float64) {
	m.fullBW, m.fullBWRounds, m.fullBWNow = baseline, 0, false
}

// checkFullBandwidth looks for three rounds in which the rate grew by less than a quarter.
func (m *bbrModel) checkFullBandwidth() {
	switch {
	case m.fullBWNow || !m.roundStart || m.appLimited:
	case m.rate >= 1.25*m.fullBW:
		m.resetFullBandwidth(m.rate)
	default:
		m.fullBWRounds++
		m.fullBWNow = m.fullBWRounds >= 3
		m.fullBWReached = m.fullBWReached || m.fullBWNow
	}
}

// updateAckAggregation measures how far ACKs run ahead of the bandwidth.
func (b *bbr) updateAckAggregation(a *Ack) {
	expected := b.bw() * max(a.Now-b.aggregationStart, 0).Seconds()
	if b.aggregated <= expected {
		b.aggregationStart, b.aggregated, expected = a.Now, 0, 0
	}
	b.aggregated += float64(a.Bytes)
	slot := &b.extraAckedByRound[b.rounds%bbrExtraAckedRounds]
	if b.roundStart {
		*slot = 0
		if !b.fullBWReached {
			clear(b.extraAckedByRound[:]) // Startup remembers one round
		}
		b.extraAcked = slices.Max(b.extraAckedByRound[:])
	}
	*slot = max(*slot, min(b.aggregated-expected, b.cwnd))
	b.extraAcked = max(b.extraAcked, *slot)
}

// updateCongestionSignals lowers the short-term bounds after a round with loss, unless BBR is probing.
func (b *bbr) updateCongestionSignals() {
	if !b.lossRoundStart {
		return
	}
	if b.lossInRound && b.phase != bbrStartup && b.phase != bbrRefill && b.phase != bbrUp {
		if math.IsInf(b.bwShort, 1) {
			b.bwShort, b.inflightShort = b.maxBandwidth(), b.cwnd
		}
		b.bwShort = max(b.bwLatest, bbrBeta*b.bwShort)
		b.inflightShort = max(b.inflightLatest, bbrBeta*b.inflightShort)
	}
	b.lossInRound = false
}

func (b *bbr) noteLoss() {
	if !b.lossInRound {
		b.lossRoundEnd, b.lossInRound = b.delivered, true
	}
}

func (b *bbr) lossTooHigh(lost, inFlight int) bool {
	return float64(lost) > b.lossThreshold*float64(inFlight) || b.noSACK && lost > 0
}

// OnSegmentLost ends a probe that loses too much, and remembers how much was in flight.
func (b *bbr) OnSegmentLost(s LostSegment) {
	b.saveForUndo()
	b.noteLoss()
	if !b.probeSamples || !b.lossTooHigh(s.LostSinceSend, s.InFlightAtSend) {
		return
	}
	b.probeSamples, b.probeTooHigh = false, true
	if !s.AppLimited {
		// The point within this segment at which the loss rate crossed the threshold.
		inFlight, lost := float64(s.InFlightAtSend-s.Bytes), float64(s.LostSinceSend-s.Bytes)
		atLoss := inFlight + (b.lossThreshold*inFlight-lost)/(1-b.lossThreshold)
		b.inflightLong = max(atLoss, bbrBeta*b.targetInflight())
	}
	if b.phase == bbrUp {
		b.undo.endedProbe = true
		b.startDown(s.Now)
	}
}

func (b *bbr) targetInflight() float64 { return min(b.bdp(b.bw(), 1), b.cwnd) }

// inflightWithHeadroom leaves part of the long-term bound free for other flows.
func (b *bbr) inflightWithHeadroom() float64 {
	return max(min(b.inflightLong-b.mss, (1-bbrHeadroom)*b.inflightLong), bbrMinPipe*b.mss)
}
