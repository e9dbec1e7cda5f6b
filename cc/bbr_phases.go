package cc

import (
	"math"
	"math/rand/v2"
	"time"
)

// A bbrPhase is also the value of the gauge "phase".
type bbrPhase int

const (
	bbrStartup bbrPhase = iota
	bbrDrain
	bbrDown
	bbrCruise
	bbrRefill
	bbrUp
	bbrProbeRTT
)

var bbrPhaseNames = [...]string{"startup", "drain", "probe down", "cruise", "refill", "probe up", "probe RTT"}

var bbrGains = [...]struct{ pacing, cwnd float64 }{
	bbrStartup:  {2.77, 2},
	bbrDrain:    {0.5, 2},
	bbrDown:     {0.9, 2},
	bbrCruise:   {1, 2},
	bbrRefill:   {1, 2},
	bbrUp:       {1.25, 2.25},
	bbrProbeRTT: {1, 0.5},
}

const (
	bbrStartupLossEvents = 6
	bbrDrainRounds       = 3
	bbrRenoRounds        = 63
	bbrProbeRTTDuration  = 200 * time.Millisecond
)

// bbrMachine is the state of the phases.
type bbrMachine struct {
	phase  bbrPhase
	phases stateLog
	random rand.PCG

	drainRound int // in which Drain began

	probeAt       time.Duration // when to refill at the latest
	cycleRound    int           // the round this cycle counts from
	probeSamples  bool          // ACKs tell of data sent while probing
	stopping      bool          // until the last of those ACKs
	probeTooHigh  bool          // the last probe lost too much, so the next stops at inflightLong
	precautionary bool          // the last probe stopped there

	upGrowth                float64 // segments to add to inflightLong in the next round
	upAcked, upAckedPerStep float64 // toward the next segment, and what one takes

	// ProbeRTT ends after a time and a round, which count from when the flight is down.
	probeRTTTimed, probeRTTRoundDone bool
	probeRTTDoneAt                   time.Duration
	idleRestart                      bool
}

func (b *bbr) inProbeBW() bool { return b.phase >= bbrDown && b.phase <= bbrUp }

func (b *bbr) checkStartupDone(a *Ack) {
	heavyLoss := b.lossRoundStart && b.lossEvents >= bbrStartupLossEvents && b.lossTooHigh(a.LostSinceSend, a.InFlightAtSend)
	if !b.fullBWReached && b.recovering && (heavyLoss || b.noSACK && b.lossEvents > 0) {
		b.fullBWReached, b.undo.endedStartup = true, true
		b.inflightLong = max(b.bdp(b.bw(), 1), b.inflightLatest)
	}
	if b.phase == bbrStartup && b.fullBWReached {
		b.phase, b.drainRound = bbrDrain, b.rounds
	}
}

// checkDrainDone gives up after some rounds, because too high a bandwidth never drains the queue.
func (b *bbr) checkDrainDone(a *Ack) {
	if b.phase == bbrDrain && (float64(a.InFlight) <= b.quantize(b.bdp(b.bw(), 1)) || b.rounds > b.drainRound+bbrDrainRounds) {
		b.startDown(a.Now)
	}
}

func (b *bbr) startDown(now time.Duration) {
	b.phase, b.stopping = bbrDown, true
	b.lossInRound, b.bwLatest, b.inflightLatest = false, 0, 0
	b.probeAt = now + 2*time.Second + time.Duration(b.random.Uint64()%uint64(time.Second))
	b.cycleRound = b.rounds - int(b.random.Uint64()&1)
	b.startRound()
}

func (b *bbr) startRefill() {
	b.phase, b.stopping, b.precautionary = bbrRefill, false, false
	b.upGrowth, b.upAcked = 1, 0
	b.resetShortTerm()
	b.startRound()
}

func (b *bbr) startUp() {
	b.phase, b.probeSamples = bbrUp, true
	b.resetFullBandwidth(b.rate)
	b.startRound()
	b.steepenProbe()
}

func (b *bbr) updateProbeBWPhase(a *Ack) {
	if !b.fullBWReached {
		return
	}
	if b.stopping && b.roundStart {
		b.endProbeSamples()
		if b.inProbeBW() && b.precautionary && !b.probeTooHigh {
			b.startRefill() // the bound proved safe, so probe beyond it at once
			return
		}
	}
	b.adaptLongTermModel(a)
	switch b.phase {
	case bbrDown, bbrCruise:
		if b.timeToProbe(a.Now) {
			b.startRefill()
		} else if float64(a.InFlight) <= min(b.inflightWithHeadroom(), b.quantize(b.bdp(b.maxBandwidth(), 1))) {
			b.phase = bbrCruise
		}
	case bbrRefill:
		if b.roundStart {
			b.startUp()
		}
	case bbrUp:
		b.checkProbeDone(a)
	}
}

func (b *bbr) checkProbeDone(a *Ack) {
	// The flight is whole segments, and an offloaded send may wait for room for the rest of a quantum.
	atBound := float64(a.PriorInFlight)+b.quantum()-b.mss > b.inflightLong
	b.precautionary = b.probeTooHigh && atBound
	switch {
	case !b.precautionary && b.heldByLongTermBound():
		b.resetFullBandwidth(b.rate)
	case b.precautionary || b.fullBWNow:
		b.probeTooHigh = false
		b.startDown(a.Now)
	}
}

// timeToProbe is true after 2 to 3 s, or as many rounds as Reno would take to double its window.
func (b *bbr) timeToProbe(now time.Duration) bool {
	return now > b.probeAt || float64(b.rounds-b.cycleRound) >= min(b.targetInflight()/b.mss, bbrRenoRounds)
}

func (b *bbr) heldByLongTermBound() bool {
	return (b.filledNow || b.filledBefore) && b.cwnd >= b.inflightLong
}

func (b *bbr) endProbeSamples() {
	b.stopping, b.probeSamples = false, false
	if b.inProbeBW() && !b.appLimited {
		b.advanceMaxBandwidth()
	}
}

func (b *bbr) adaptLongTermModel(a *Ack) {
	if b.lossTooHigh(a.LostSinceSend, a.InFlightAtSend) {
		return
	}
	b.inflightLong = max(b.inflightLong, float64(a.InFlightAtSend))
	if b.phase == bbrUp && b.heldByLongTermBound() {
		b.upAcked += float64(a.Bytes)
		steps := math.Floor(b.upAcked / b.upAckedPerStep)
		b.upAcked -= steps * b.upAckedPerStep
		b.inflightLong += steps * b.mss
		if b.roundStart {
			b.steepenProbe()
		}
	}
}

// steepenProbe spreads this round's growth of the long-term bound over a window, and doubles the next's.
func (b *bbr) steepenProbe() {
	b.upAckedPerStep = max(b.cwnd/b.upGrowth, b.mss)
	b.upGrowth = min(2*b.upGrowth, 1<<30)
}

func (b *bbr) probeRTTCwnd() float64 {
	return max(b.bdp(b.bw(), bbrGains[bbrProbeRTT].cwnd), bbrMinPipe*b.mss)
}

func (b *bbr) checkProbeRTT(a *Ack, expired bool) {
	if b.phase != bbrProbeRTT && expired && !b.idleRestart {
		b.saveCwnd()
		b.phase, b.stopping, b.probeRTTTimed = bbrProbeRTT, true, false
		b.startRound()
	}
	b.idleRestart = false
	if b.phase != bbrProbeRTT {
		return
	}
	b.probeRTTUntil = a.Delivered + int64(a.InFlight) + 1
	switch {
	case !b.probeRTTTimed && float64(a.InFlight) <= b.probeRTTCwnd():
		b.probeRTTTimed, b.probeRTTRoundDone = true, false
		b.probeRTTDoneAt = a.Now + bbrProbeRTTDuration
		b.startRound()
	case b.probeRTTTimed && (b.probeRTTRoundDone || b.roundStart):
		b.probeRTTRoundDone = true
		b.checkProbeRTTDone(a.Now)
	}
}

func (b *bbr) checkProbeRTTDone(now time.Duration) {
	if !b.probeRTTTimed || now <= b.probeRTTDoneAt {
		return
	}
	b.probeRTTAt = now
	b.restoreCwnd()
	b.resetShortTerm()
	b.phase = bbrStartup
	if b.fullBWReached {
		b.startDown(now)
		b.phase = bbrCruise
	}
}
