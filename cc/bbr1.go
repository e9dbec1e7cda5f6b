// BBR version 1: draft-cardwell-iccrg-bbr-congestion-control-00. It paces at the largest
// delivery rate of the last ten round trips, and keeps at most twice the BDP in flight.
// Neither loss nor an ECN mark changes its model.
//
// Deviations:
//   - The connection chooses the size of an offloaded send, so the send quantum only adds to the window.
//   - The window is saved before ProbeRTT begins, as in the text. The pseudocode saves it just after.
//   - Linux has since added an allowance for ACKs that come in clumps, and a detector of policers. They are not here.
//
// form=linux paces 1% under the bandwidth, so that a sample which is slightly too high builds
// no queue. Its probe for bandwidth goes on until two more segments are in flight.

package cc

import (
	"math"
	"math/rand/v2"
	"time"

	"github.com/knee-tcp/knee/algo"
)

func init() {
	Register(Algorithm{
		Name:   "bbr1",
		Help:   "BBR version 1, which Linux calls bbr: pace at the measured bandwidth, whatever the loss (draft-cardwell-iccrg-bbr-congestion-control-00)",
		Params: []algo.Param{formParam("pace 1% under the bandwidth, and probe with two more segments")},
		New: func(args algo.Args) Controller {
			if linuxForm(args) {
				return &bbr1{bbr1Form: bbr1Form{margin: 0.01, probeSegments: 2}}
			}
			return new(bbr1)
		},
	})
}

type bbr1State uint8

const (
	bbr1Startup bbr1State = iota
	bbr1Drain
	bbr1ProbeBW
	bbr1ProbeRTT
)

var bbr1StateNames = [...]string{"startup", "drain", "probe bandwidth", "probe RTT"}

const (
	bbr1HighGain     = 2 / math.Ln2
	bbr1FilterRounds = 10
	bbr1RTTWindow    = 10 * time.Second
	bbr1ProbeRTTTime = 200 * time.Millisecond
)

var bbr1Cycle = [...]float64{1.25, 0.75, 1, 1, 1, 1, 1, 1}

// bbr1Form holds Linux's departures from the draft.
type bbr1Form struct{ margin, probeSegments float64 }

// bbr1 counts volumes in bytes and rates in bytes per second.
type bbr1 struct {
	bbr1Form
	mss, initialCwnd, cwnd, priorCwnd, pacingRate float64

	state  bbr1State
	states stateLog
	random rand.PCG

	// The model: the largest rate of each recent round, and the least RTT.
	round      int
	rates      [bbr1FilterRounds]bbr1Rate
	bw         float64
	minRTT     time.Duration
	minRTTAt   time.Duration
	limitedTo  int64 // data sent before so much was delivered met ProbeRTT's window
	fullBW     float64
	flatRounds int // since bw last grew by a quarter

	phase      int
	phaseStart time.Duration
	// ProbeRTT ends after a time and a round, from when the flight is down. probeEnds is 0 until then.
	probeEnds  time.Duration
	probeRound int64

	idleRestart, recovering bool
	entering                bool  // the next ACK is the first of a recovery
	conserveTo              int64 // the first round of recovery lasts until data sent from then is delivered
}

type bbr1Rate struct {
	round int
	rate  float64
}

func (b *bbr1) Init(s Start) {
	*b = bbr1{
		bbr1Form: b.bbr1Form, mss: float64(s.MSS), minRTT: noRTT, minRTTAt: s.Now,
		random: *rand.NewPCG(s.Seed, 0), states: stateLog{log: s.Log},
	}
	b.initialCwnd = float64(s.InitialWindow) * b.mss
	b.cwnd, b.pacingRate = b.initialCwnd, bbr1HighGain*b.initialCwnd/time.Millisecond.Seconds()
	if s.RTT > 0 {
		b.takeFirstRTT(s.RTT)
	}
}

func (b *bbr1) takeFirstRTT(rtt time.Duration) {
	b.minRTT, b.pacingRate = rtt, bbr1HighGain*b.initialCwnd/max(rtt, time.Microsecond).Seconds()
}

func (b *bbr1) filledPipe() bool { return b.flatRounds >= 3 }

func (b *bbr1) gains() (pacing, cwnd float64) {
	switch b.state {
	case bbr1Startup:
		return bbr1HighGain, bbr1HighGain
	case bbr1Drain:
		return 1 / bbr1HighGain, bbr1HighGain
	case bbr1ProbeBW:
		return bbr1Cycle[b.phase], 2
	}
	return 1, 1
}

// inflight is a multiple of the BDP, with three send quanta (sections 4.2.2 and 4.2.3.2).
func (b *bbr1) inflight(gain float64) float64 {
	quantum := min(b.pacingRate/1000, bbrMaxQuantum)
	switch {
	case b.minRTT == noRTT:
		return b.initialCwnd
	case 8*b.pacingRate < 1.2e6:
		quantum = b.mss
	case 8*b.pacingRate < 24e6:
		quantum = 2 * b.mss
	}
	return gain*b.bw*b.minRTT.Seconds() + 3*quantum
}

func (b *bbr1) OnAck(a *Ack) {
	if a.HasRTT && b.minRTT == noRTT {
		b.takeFirstRTT(a.RTT)
	}
	b.updateBandwidth(a)
	if b.state == bbr1ProbeBW && b.phaseIsOver(a) {
		b.phase, b.phaseStart = (b.phase+1)%len(bbr1Cycle), a.Now
	}
	if b.state == bbr1Startup && b.filledPipe() {
		b.state = bbr1Drain
	}
	if b.state == bbr1Drain && float64(a.InFlight) <= b.inflight(1) {
		b.enterProbeBW(a.Now)
	}
	b.probeRTT(a)
	pacingGain, cwndGain := b.gains()
	b.setPacingRate(pacingGain)
	b.setCwnd(a, b.inflight(cwndGain))
	b.states.see(a.Now, bbr1StateNames[b.state])
}

// updateBandwidth also looks for the plateau that ends Startup (sections 4.1.1.5 and 4.3.2.2).
func (b *bbr1) updateBandwidth(a *Ack) {
	if a.RoundStart {
		b.round++
	}
	limited := a.AppLimited || a.PriorDelivered < b.limitedTo
	if rate := a.DeliveryRate / 8; rate > 0 && (!limited || rate >= b.bw) {
		slot := &b.rates[b.round%bbr1FilterRounds]
		if slot.round != b.round {
			*slot, b.bw = bbr1Rate{round: b.round}, 0
			for _, r := range b.rates {
				if b.round-r.round < bbr1FilterRounds {
					b.bw = max(b.bw, r.rate)
				}
			}
		}
		slot.rate, b.bw = max(slot.rate, rate), max(b.bw, rate)
	}
	if a.RoundStart && !limited && !b.filledPipe() {
		b.flatRounds++
		if b.bw >= 1.25*b.fullBW {
			b.fullBW, b.flatRounds = b.bw, 0
		}
	}
}

// phaseIsOver follows section 4.3.4.3.
func (b *bbr1) phaseIsOver(a *Ack) bool {
	gain, flight, fullLength := bbr1Cycle[b.phase], float64(a.PriorInFlight), a.Now-b.phaseStart > b.minRTT
	if gain > 1 {
		return fullLength && (a.LostBytes > 0 || flight >= b.inflight(gain)+b.probeSegments*b.mss)
	}
	return fullLength || gain < 1 && flight <= b.inflight(1)
}

// enterProbeBW starts in any phase but the one that drains.
func (b *bbr1) enterProbeBW(now time.Duration) {
	const phases, draining = len(bbr1Cycle), 1
	skipped := int(b.random.Uint64() % uint64(phases-1))
	b.state, b.phaseStart = bbr1ProbeBW, now
	b.phase = (draining + 1 + skipped) % phases
}

// probeRTT follows sections 4.1.2.3 and 4.3.5.
func (b *bbr1) probeRTT(a *Ack) {
	expired := a.Now > b.minRTTAt+bbr1RTTWindow
	if a.HasRTT && (a.RTT <= b.minRTT || expired) {
		b.minRTT, b.minRTTAt = a.RTT, a.Now
	}
	if expired && b.state != bbr1ProbeRTT && !b.idleRestart {
		b.saveCwnd()
		b.state, b.probeEnds = bbr1ProbeRTT, 0
	}
	b.idleRestart = false
	if b.state != bbr1ProbeRTT {
		return
	}
	b.limitedTo = a.Delivered + int64(a.InFlight)
	switch {
	case b.probeEnds == 0 && float64(a.InFlight) <= bbrMinPipe*b.mss:
		b.probeEnds, b.probeRound = a.Now+bbr1ProbeRTTTime, a.Delivered
	case b.probeEnds != 0 && a.Now > b.probeEnds && a.PriorDelivered >= b.probeRound:
		b.state, b.minRTTAt = bbr1Startup, a.Now
		b.cwnd = max(b.cwnd, b.priorCwnd)
		if b.filledPipe() {
			b.enterProbeBW(a.Now)
		}
	}
}

func (b *bbr1) setPacingRate(gain float64) {
	if rate := gain * b.bw * (1 - b.margin); rate > b.pacingRate || b.filledPipe() && rate > 0 {
		b.pacingRate = rate
	}
}

// setCwnd follows sections 4.2.3.4 to 4.2.3.6.
func (b *bbr1) setCwnd(a *Ack, target float64) {
	delivered, flight := float64(a.Bytes), float64(a.InFlight)
	b.cwnd = max(b.cwnd-float64(a.LostBytes), b.mss)
	if b.entering {
		b.cwnd = flight + max(delivered, b.mss)
		b.conserveTo, b.entering = a.Delivered, false
	} else if b.recovering && !a.InRecovery && !a.AfterTimeout {
		b.endRecovery()
	}
	switch {
	case b.recovering && a.PriorDelivered < b.conserveTo:
		b.cwnd = max(b.cwnd, flight+delivered)
	case b.filledPipe():
		b.cwnd = max(min(b.cwnd+delivered, target), bbrMinPipe*b.mss)
	case b.cwnd < target || float64(a.Delivered) < b.initialCwnd:
		b.cwnd = max(b.cwnd+delivered, bbrMinPipe*b.mss)
	}
	if b.state == bbr1ProbeRTT {
		b.cwnd = min(b.cwnd, bbrMinPipe*b.mss)
	}
}

func (b *bbr1) saveCwnd() {
	if !b.recovering && b.state != bbr1ProbeRTT {
		b.priorCwnd = 0
	}
	b.priorCwnd = max(b.priorCwnd, b.cwnd)
}

func (b *bbr1) endRecovery() {
	b.cwnd = max(b.cwnd, b.priorCwnd)
	b.recovering, b.entering = false, false
}

func (b *bbr1) OnCongestion(c Congestion) {
	if !c.ECN {
		b.saveCwnd()
		b.recovering, b.entering = true, true
	}
}

func (b *bbr1) OnTimeout(Timeout) {
	b.saveCwnd()
	b.cwnd, b.conserveTo = b.mss, 0
	b.recovering, b.entering = true, false
}

func (b *bbr1) OnUndo(time.Duration) { b.endRecovery() }

func (b *bbr1) OnIdleRestart(Idle) {
	b.idleRestart = true
	if b.state == bbr1ProbeBW {
		b.setPacingRate(1)
	}
}

func (b *bbr1) OnSend(Send) {}

func (b *bbr1) OnSegmentSize(mss int) { b.mss = float64(mss) }

func (b *bbr1) Control() Control {
	return Control{Window: int(max(b.cwnd, b.mss)), PacingRate: 8 * b.pacingRate, OwnsRecovery: true}
}

func (b *bbr1) AppendGauges(dst []algo.Gauge) []algo.Gauge {
	return append(dst, gauge("state", float64(b.state)), gauge("bandwidth_bits_per_second", 8*b.bw), minRTTGauge(b.minRTT))
}
