package cc_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/knee-tcp/knee/cc"
	"github.com/knee-tcp/knee/internal/run/result"
	"github.com/knee-tcp/knee/internal/run/sim/simtest"
)

// ackOverKnee acknowledges a segment on a path that holds knee segments and queues the rest.
func ackOverKnee(f *flow, knee int) {
	f.Edit = func(a *cc.Ack) {
		a.RTT = baseRTT * time.Duration(max(a.InFlightAtSend/1000, knee)) / time.Duration(knee)
	}
	f.Ack(baseRTT)
}

// wantSteps checks the next windows that a search tries.
func wantSteps(t *testing.T, f *flow, knee int, windows ...float64) {
	t.Helper()
	for i, want := range windows {
		for from, n := f.Window(), 0; f.Window() == from && n < 1000; n++ {
			ackOverKnee(f, knee)
		}
		wantNear(t, fmt.Sprint("window at step ", i), f.Window(), want, 0.002)
	}
}

func TestCARDOscillatesAroundTheKnee(t *testing.T) {
	// The first fall lowers the RTT too, so a second follows.
	wantSteps(t, flowAt("card", 38), 40, 39, 40, 41, 41*0.875, 41*0.875*0.875, 41*0.875*0.875+1)
	wantSteps(t, flowAt("card:increase=2,decrease=0.5", 38), 40, 40, 42, 21, 10.5, 12.5)
}

func TestCARDStepsEveryTwoRoundTripsWithoutSlowStart(t *testing.T) {
	f := newFlow("card")
	f.Rounds(20, baseRTT)
	wantNear(t, "window after 20 rounds", f.Window(), 20, 0)
	wantNear(t, "pacing rate", f.Controller.Control().PacingRate, 8*20_000/0.1, 1)
}

func TestCARDFloor(t *testing.T) {
	for spec, want := range map[string]float64{"card": 41 * 0.875, "card:floor=1ms": 42} {
		f := flowAt(spec, 40)
		f.Rounds(2, baseRTT)
		f.Rounds(2, baseRTT+ms)
		wantNear(t, spec+" window after a rise of 1 ms", f.Window(), want, 0.002)
	}
}

func TestTriSTakesBackASegmentThatGainsNothing(t *testing.T) {
	wantSteps(t, flowAt("tris", 38), 40, 39, 40, 41, 40, 41, 40)
}

// From 40 segments in 100 ms, 41 in 101 ms gain 0.59 of a lone segment's 10 a second, and in 101.5 ms 0.39.
func TestTriSThreshold(t *testing.T) {
	for _, c := range []struct {
		spec string
		rise time.Duration
		want float64
	}{{"tris", ms, 42}, {"tris", 3 * ms / 2, 40}, {"tris:threshold=0.3", 3 * ms / 2, 42}} {
		f := flowAt(c.spec, 40)
		f.Rounds(2, baseRTT)
		f.Rounds(2, baseRTT+c.rise)
		wantNear(t, fmt.Sprint("window of ", c), f.Window(), c.want, 0)
	}
}

func TestTriSSlowStartEndsNearTheKnee(t *testing.T) {
	for _, knee := range []int{30, 100, 130, 1000} {
		f := newFlow("tris")
		for n := 0; f.Controller.Control().SlowStartThreshold == 0 && n < 20*knee; n++ {
			ackOverKnee(f, knee)
		}
		wantBetween(t, fmt.Sprint("window over a knee of ", knee), f.Window()/float64(knee), 0.6, 1.4)
	}
}

func TestSearchesHalveOnLossAndStartAfresh(t *testing.T) {
	for _, spec := range []string{"card", "tris"} {
		f := flowAt(spec, 79)
		wantSteps(t, f, 79, 80)
		f.Lose()
		wantNear(t, spec+" window after a loss", f.Window(), 40, 0)
		wantSteps(t, f, 20, 41)
	}
}

// searchPath has its knee at 49 packets.
func searchPath(t *testing.T, timing, spec, change string) result.Link {
	t.Helper()
	return simtest.Run(t, fmt.Sprintf("duration: 40s\nwarmup: 20s\ntiming: %s\nlinks: [{between: [left, right], forward: %q}]\nflows: [{%s}]\n",
		timing, "rate 12mbit delay 24ms limit 200 "+change, forward(spec))).Links[0]
}

// Jain's abstract: on a path with constant service times the scheme is efficient, and adapts to changes.
func TestCARDStaysAtTheKneeOfARegularPath(t *testing.T) {
	for _, change := range []string{"", "at 10s rate 6mbit", "at 10s rate 24mbit"} {
		link := searchPath(t, "exact", "card", change)
		wantBetween(t, "utilisation "+change, link.Utilization, 0.75, 0.95)
		wantBetween(t, "packets queued "+change, link.QueueMean, 0, 1)
	}
}

// Under the knee noise decides every step, and an eighth outweighs a segment from eight segments up.
func TestCARDNeedsItsFloorWithNoise(t *testing.T) {
	wantBetween(t, "utilisation as published", searchPath(t, "real", "card", "").Utilization, 0.05, 0.4)
	wantBetween(t, "utilisation with a floor", searchPath(t, "real", "card:floor=100us", "").Utilization, 0.75, 0.95)
}

func TestTriSStopsWhereTheThroughputFlattens(t *testing.T) {
	for _, timing := range []string{"exact", "real"} {
		link := searchPath(t, timing, "tris", "at 10s rate 18mbit")
		wantBetween(t, "utilisation with timing "+timing, link.Utilization, 0.95, 1.001)
		wantBetween(t, "packets queued with timing "+timing, link.QueueMean, 0, 10)
		wantNear(t, "loss with timing "+timing, link.Loss, 0, 0)
	}
}
