package cc_test

import (
	"testing"
	"time"

	"github.com/knee-tcp/knee/cc"
)

// kneeInClimb returns a flow that has left its startup, and climbs on an empty path.
func kneeInClimb(t *testing.T) *flow {
	t.Helper()
	f := newFlow("knee")
	f.Rounds(3, baseRTT)
	f.Rounds(1, 2*baseRTT)
	for f.Now < 10*time.Second { // the ride after the startup
		f.Rounds(3, baseRTT+20*ms)
		f.Rounds(1, baseRTT)
	}
	f.Rounds(4, baseRTT)
	if phase := f.Gauge("phase"); phase != 1 {
		t.Fatalf("phase = %v, want the climb", phase)
	}
	return f
}

func pace(f *flow) float64 { return f.Controller.Control().PacingRate }

func TestKneeBacksOffOnlyForAStandingForwardQueue(t *testing.T) {
	const queue = 10 * ms
	for name, c := range map[string]struct {
		play     func(*flow)
		backsOff bool
	}{
		"a standing queue": {func(f *flow) { f.Rounds(2, baseRTT+queue) }, true},
		"an ECN mark":      {func(f *flow) { f.Controller.OnCongestion(cc.Congestion{Now: f.Now, ECN: true}) }, true},
		"a passing burst":  {func(f *flow) { acks(f, 8, baseRTT+queue); acks(f, 30, baseRTT) }, false},
		"a random loss":    {func(f *flow) { f.Lose() }, false},
		"a reverse queue": {func(f *flow) {
			f.Edit = func(a *cc.Ack) { a.Forward, a.Reverse = a.Forward-queue, a.Reverse+queue }
			f.Rounds(2, baseRTT+queue)
		}, false},
	} {
		f := kneeInClimb(t)
		before := pace(f)
		c.play(f)
		if backedOff := pace(f) < 0.95*before; backedOff != c.backsOff {
			t.Errorf("%s took the pace from %.0f to %.0f bit/s", name, before, pace(f))
		}
	}
}

func TestKneeUndoesASpuriousTimeout(t *testing.T) {
	f := kneeInClimb(t)
	before := pace(f)
	f.Timeout()
	wantNear(t, "window after the timeout", f.Window(), 1, 0)
	f.Undo()
	wantNear(t, "pace after the undo", pace(f), before, 1)
}

func TestKneeHalvesItsRateForEachIdleRTO(t *testing.T) {
	f := kneeInClimb(t)
	before := pace(f)
	f.Pause(2 * time.Second)
	// The startup paces at twice its rate.
	wantNear(t, "rate after two RTOs", pace(f)/2, before/4, before/100)
}
