// BBR version 3: draft-ietf-ccwg-bbr-06, checked against the editors' copy of
// 3 August 2026. This file has the events and the control parameters,
// bbr_model.go the path model, and bbr_phases.go the state machine.
//
// Deviations:
//   - The draft asks that an ECN mark count as congestion, but not how. It counts as
//     a loss in its round. That holds BBR to what was delivered, but seldom drains a queue.
//   - Startup counts ACKs that report loss, where the draft counts separate lost ranges.
//   - A timeout leaves a window of one segment, not one more than is in flight.
//   - A restart from idle also clears extra_acked_delivered, or all that was
//     delivered in the last interval would count as aggregation.
//   - Each step uses the newest bandwidth; in the draft some use the last ACK's.
//   - The connection chooses the size of an offloaded send, so the send quantum only sets
//     the offload budget. Its pacer makes up for a wake-up that is up to 2 ms late.
//
// Where the draft disagrees with itself:
//   - The state for an undo is saved once per recovery, and the window before ProbeRTT
//     begins, as in the text. The pseudocode saves again in each round with loss.
//   - A precautionary probe ends when the flight before an ACK has no room under the
//     long-term bound. The flight after an ACK never reaches it.
//   - The rounds between probes count segments, as in the text, not bytes.
//   - The long-term bound does not apply in Drain, and a loss of application-limited data
//     does not set it, as in the pseudocode. The table and a test case say otherwise.

package cc

import (
	"math"
	"math/rand/v2"
	"time"

	"github.com/knee-tcp/knee/algo"
)

func init() {
	Register(Algorithm{
		Name: "bbr",
		Help: "BBR version 3: pace at the measured bandwidth, within a model of the path (draft-ietf-ccwg-bbr)",
		Params: []algo.Param{
			algo.Number("loss_threshold", "ratio", 0.02, 0.0001, 0.9, "Loss in one round trip that ends a probe for bandwidth"),
		},
		New: func(args algo.Args) Controller { return &bbr{lossThreshold: args.Number("loss_threshold")} },
	})
}

const (
	bbrPacingMargin = 0.99
	bbrMinPipe      = 4 // segments
	bbrMaxQuantum   = 64 << 10
)

// bbr counts volumes in bytes and rates in bytes per second.
type bbr struct {
	bbrModel
	bbrMachine
	lossThreshold float64

	mss, initialCwnd   float64
	cwnd, priorCwnd    float64
	pacingRate         float64
	recovering, noSACK bool
	// The window was filled in this round, and in the last.
	filledNow, filledBefore bool

	undo      bbrUndo
	undoSaved bool // for this episode of loss
}

// bbrUndo is what a spurious recovery gives back.
type bbrUndo struct {
	bwShort, inflightShort, inflightLong float64
	endedStartup, endedProbe             bool
}

func (b *bbr) Init(s Start) {
	b.mss, b.phases.log = float64(s.MSS), s.Log
	b.initialCwnd = float64(s.InitialWindow) * b.mss
	b.cwnd = b.initialCwnd
	b.bbrModel = newBBRModel(s)
	b.random = *rand.NewPCG(s.Seed, 0)
	b.initPacingRate(s.RTT)
}

func (b *bbr) initPacingRate(rtt time.Duration) {
	if rtt <= 0 {
		rtt = time.Millisecond
	}
	b.pacingRate = bbrGains[bbrStartup].pacing * b.initialCwnd / rtt.Seconds()
}

func (b *bbr) OnSend(s Send) {
	// An offloaded send may leave up to a quantum of the window unused.
	b.filledNow = b.filledNow || float64(s.InFlight)+b.quantum() > b.cwnd
}

func (b *bbr) OnAck(a *Ack) {
	if b.recovering && !a.InRecovery && !a.AfterTimeout {
		b.endRecovery()
	}
	if a.LostBytes > 0 {
		b.lossEvents++
	}
	if a.Bytes == 0 {
		b.noSACK = true // with SACK, a duplicate ACK delivers something
		return
	}
	if a.HasRTT && b.minRTT == noRTT {
		b.initPacingRate(a.RTT)
	}
	b.takeSample(a)
	if b.roundStart {
		b.filledBefore, b.filledNow = b.filledNow, false
	}
	b.updateCongestionSignals()
	b.updateAckAggregation(a)
	b.checkFullBandwidth()
	b.checkStartupDone(a)
	b.checkDrainDone(a)
	b.updateProbeBWPhase(a)
	minRTTExpired := b.updateMinRTT(a)
	b.checkProbeRTT(a, minRTTExpired)
	b.advanceLatestSignals()

	b.setPacingRate(bbrGains[b.phase].pacing)
	b.setCwnd(a)
	b.phases.see(a.Now, bbrPhaseNames[b.phase])
}

func (b *bbr) setPacingRate(gain float64) {
	if rate := gain * b.bw() * bbrPacingMargin; rate > b.pacingRate || b.fullBWReached && rate > 0 {
		b.pacingRate = rate
	}
}

func (b *bbr) setCwnd(a *Ack) {
	limit := b.quantize(b.bdp(b.bw(), bbrGains[b.phase].cwnd) + b.extraAcked)
	if b.fullBWReached {
		b.cwnd = min(b.cwnd+float64(a.Bytes), limit)
	} else if b.cwnd < limit || float64(a.Delivered) < b.initialCwnd {
		b.cwnd += float64(a.Bytes)
	}
	bound := b.inflightShort
	switch b.phase {
	case bbrDown, bbrRefill, bbrUp:
		bound = min(bound, b.inflightLong)
	case bbrCruise:
		bound = min(bound, b.inflightWithHeadroom())
	case bbrProbeRTT:
		bound = min(bound, b.inflightWithHeadroom(), b.probeRTTCwnd())
	}
	b.cwnd = max(min(b.cwnd, bound), bbrMinPipe*b.mss)
}

func (b *bbr) bdp(bw, gain float64) float64 {
	if b.minRTT == noRTT {
		return b.initialCwnd
	}
	return gain * bw * b.minRTT.Seconds()
}

func (b *bbr) quantum() float64 { return max(min(b.pacingRate/1000, bbrMaxQuantum), 2*b.mss) }

// quantize leaves room for offload and delayed ACKs on top of a volume.
func (b *bbr) quantize(volume float64) float64 {
	volume = max(volume, 3*b.quantum(), bbrMinPipe*b.mss)
	if b.phase == bbrUp {
		volume += 2 * b.mss
	}
	return volume
}

func (b *bbr) saveCwnd() {
	if !b.recovering && b.phase != bbrProbeRTT {
		b.priorCwnd = 0
	}
	b.priorCwnd = max(b.priorCwnd, b.cwnd)
}

func (b *bbr) restoreCwnd() { b.cwnd = max(b.cwnd, b.priorCwnd) }

// saveForUndo keeps the model from before an episode's first loss, which may be told before OnCongestion.
func (b *bbr) saveForUndo() {
	if !b.undoSaved {
		b.undo = bbrUndo{bwShort: b.bwShort, inflightShort: b.inflightShort, inflightLong: b.inflightLong}
		b.undoSaved = true
	}
}

func (b *bbr) beginRecovery() {
	b.saveCwnd()
	b.saveForUndo()
	b.recovering = true
}

func (b *bbr) endRecovery() {
	b.recovering, b.undoSaved = false, false
	b.restoreCwnd()
}

func (b *bbr) OnCongestion(c Congestion) {
	if b.recovering { // the ACK that ends one episode starts the next
		b.undoSaved = false
	}
	b.beginRecovery()
	if c.ECN {
		b.noteLoss()
	}
}

func (b *bbr) OnTimeout(Timeout) {
	b.beginRecovery()
	b.cwnd = b.mss
}

func (b *bbr) OnUndo(time.Duration) {
	b.lossInRound = false
	b.resetFullBandwidth(0)
	b.endRecovery()
	b.bwShort = max(b.bwShort, b.undo.bwShort)
	b.inflightShort = max(b.inflightShort, b.undo.inflightShort)
	b.inflightLong = max(b.inflightLong, b.undo.inflightLong)
	b.fullBWReached = b.fullBWReached && !b.undo.endedStartup
	switch {
	case b.phase == bbrProbeRTT:
	case b.undo.endedStartup:
		b.phase = bbrStartup
	case b.undo.endedProbe && b.phase != bbrUp:
		b.startRefill()
	}
	b.undo.endedStartup, b.undo.endedProbe = false, false
}

func (b *bbr) OnIdleRestart(idle Idle) {
	b.idleRestart = true
	b.aggregationStart, b.aggregated = idle.Now, 0
	if b.phase == bbrProbeRTT {
		b.checkProbeRTTDone(idle.Now)
	} else if b.inProbeBW() {
		b.setPacingRate(1)
	}
}

func (b *bbr) OnSegmentSize(mss int) { b.mss = float64(mss) }

func (b *bbr) Control() Control {
	return Control{Window: int(max(b.cwnd, b.mss)), PacingRate: 8 * b.pacingRate, OwnsRecovery: true}
}

func (b *bbr) AppendGauges(dst []algo.Gauge) []algo.Gauge {
	var inflightLong float64
	if !math.IsInf(b.inflightLong, 1) {
		inflightLong = b.inflightLong
	}
	return append(dst,
		gauge("phase", float64(b.phase)),
		gauge("bandwidth_bits_per_second", 8*b.bw()),
		minRTTGauge(b.minRTT),
		gauge("inflight_longterm_bytes", inflightLong))
}
