// Sync-TCP: Weigle, Jeffay and Smith, "Delay-based early congestion detection
// and adaptation in TCP: impact on web performance", section 3, and chapter 3 of
// Weigle's thesis. This file has the reactions (thesis section 3.6) and
// sync_detect.go the detectors (section 3.5).
//
// Where the sources are silent:
//   - They have SyncMixReact decrease the window, and never mention the slow-start
//     threshold. So a decrease leaves it alone, and slow start goes on beneath it.
//     slow_start=end lowers the threshold too, as SyncPcwnd does, which the thesis
//     likens to ECN. slow_start=exempt also makes no decrease in slow start.
//   - An early decrease stops at two segments. None is made during loss recovery.
//   - Slow start ignores α. Above the threshold, a decreased window holds until the next trend.
//   - A level trend grows as Reno does, and so does a window that has no trend yet.
//
// Additions, each a parameter:
//   - floor: delays under 500 µs count as zero, because real clocks jitter.
//     floor=0s is the published algorithm.
//   - cuts=rtt allows one decrease per round trip, not one per trend. That cannot
//     outweigh slow start's doubling, so it implies slow_start=end.
//   - The base delay follows the drift between the clocks. drift=ignore is the published algorithm.

package cc

import (
	"errors"
	"time"

	"github.com/knee-tcp/knee/algo"
)

func init() {
	Register(Algorithm{
		Name: "sync",
		Help: "Sync-TCP: react to the level and trend of the forward queueing delay; Reno if the peer lacks the option",
		Params: []algo.Param{
			algo.Choice("detect", syncDetectorNames, "Congestion detector; pminott needs synchronised clocks"),
			algo.Choice("react", []string{"auto", "mix", "pcwnd", "none"}, "Reaction; auto is mix for detect=mix and pcwnd otherwise, and none only observes"),
			algo.Choice("cuts", []string{"trend", "rtt"}, "Let react=mix cut the window at every trend, as published, or once per RTT"),
			algo.Choice("slow_start", []string{"auto", "continue", "end", "exempt"},
				"Slow start continues after an early cut, ends at it, or is exempt from cuts; auto is end with one cut per RTT, and otherwise continue"),
			algo.Choice("drift", []string{"track", "ignore"}, "Follow the clocks' skew, or keep the smallest one-way time for ever, as published"),
			algo.Duration("floor", 500*time.Microsecond, 0, time.Second, "Queueing delays under this count as zero"),
			algo.Duration("threshold", syncAvgThreshold, time.Microsecond, time.Minute, "Average delay at which detect=avg signals congestion"),
		},
		Check: checkSync,
		New:   newSync,
	})
}

const syncAvgThreshold = 30 * time.Millisecond

func checkSync(args algo.Args) error {
	mix := args.Choice("detect") == "mix"
	switch react := args.Choice("react"); {
	case react == "mix" && !mix:
		return errors.New("react=mix needs detect=mix; the other detectors take react=pcwnd or react=none")
	case react == "pcwnd" && mix:
		return errors.New("react=pcwnd needs a yes-or-no detector, as in sync:detect=pqlen,react=pcwnd")
	case args.Choice("cuts") == "rtt" && !mix:
		return errors.New("cuts belongs to react=mix; react=pcwnd always cuts once per RTT")
	case args.Duration("threshold") != syncAvgThreshold && args.Choice("detect") != "avg":
		return errors.New("threshold needs detect=avg, as in sync:detect=avg,threshold=20ms")
	}
	return nil
}

func newSync(args algo.Args) Controller {
	s := &syncTCP{detector: newSyncDetector(args), alpha: 1, cutPerRTT: args.Choice("cuts") == "rtt"}
	switch args.Choice("slow_start") {
	case "auto":
		s.cutsThreshold = s.cutPerRTT || s.detector.kind != detectMix
	case "end":
		s.cutsThreshold = true
	case "exempt":
		s.cutsThreshold, s.sparesSlowStart = true, true
	}
	switch {
	case args.Choice("react") == "none":
		s.react = func(*Ack, bool) {}
	case s.detector.kind == detectMix:
		s.react = s.reactMix
	default:
		s.react = s.reactPcwnd
	}
	return s
}

type syncTCP struct {
	Base
	detector syncDetector
	react    func(a *Ack, newTrend bool)

	cutPerRTT, cutsThreshold, sparesSlowStart bool

	negotiated bool
	alpha      float64 // segments per round trip
	gate       roundGate
	cuts       int
}

// SyncMixReact, by region of the average delay: the part of the window kept
// on a rising trend, and the part added per round trip on a falling one.
var (
	syncKeepRising  = [syncRegions]float64{1, 0.9, 0.75, 0.5}
	syncGrowFalling = [syncRegions]float64{0.5, 0.25, 0.1, 0}
)

func (s *syncTCP) UsesSyncOption() {}

func (s *syncTCP) Init(start Start) {
	s.Base.Init(start)
	s.negotiated = start.SyncOption
}

func (s *syncTCP) OnAck(a *Ack) {
	s.gate.update(a)
	if a.HasOTT {
		newTrend := s.detector.observe(a)
		if !a.InRecovery {
			s.react(a, newTrend)
		}
	}
	s.Grow(a.Credit, s.alpha)
}

func (s *syncTCP) reactMix(a *Ack, newTrend bool) {
	if !newTrend {
		return
	}
	switch d := &s.detector; {
	case d.trend == trendFalling:
		s.alpha = syncGrowFalling[d.region] * s.Cwnd
	case d.congested:
		s.alpha = 0
		if !s.cutPerRTT || !s.gate.shut {
			s.cut(a, syncKeepRising[d.region])
		}
	default:
		s.alpha = 1
	}
}

func (s *syncTCP) reactPcwnd(a *Ack, _ bool) {
	s.alpha = 1
	if s.detector.congested {
		s.alpha = 0
		if !s.gate.shut {
			s.cut(a, 0.5)
		}
	}
}

func (s *syncTCP) cut(a *Ack, keep float64) {
	if s.sparesSlowStart && s.InSlowStart() {
		return
	}
	window := max(keep*s.Cwnd, 2)
	s.Cwnd = min(s.Cwnd, window)
	if s.cutsThreshold {
		s.Ssthresh = window
	}
	s.gate.close(a)
	s.cuts++
}

func (s *syncTCP) OnCongestion(c Congestion) {
	s.Base.OnCongestion(c)
	s.detector.sawLoss = s.detector.sawLoss || !c.ECN
	s.alpha = 1
}

func (s *syncTCP) OnTimeout(t Timeout) {
	s.Base.OnTimeout(t)
	s.detector.onTimeout()
	s.alpha = 1
}

func (s *syncTCP) AppendGauges(dst []algo.Gauge) []algo.Gauge {
	return append(s.detector.appendGauges(dst), gauge("early_cuts", float64(s.cuts)), flagGauge("reno_fallback", !s.negotiated))
}
