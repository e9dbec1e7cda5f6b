package cc_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/knee-tcp/knee/cc"
	"github.com/knee-tcp/knee/internal/run/result"
	"github.com/knee-tcp/knee/internal/run/sim/simtest"
)

// simulateFor runs one flow entry, the inside of a YAML mapping. The first half is warm-up.
func simulateFor(t *testing.T, seconds int, link, reverse, flow string) *result.Result {
	t.Helper()
	return simtest.Run(t, fmt.Sprintf("duration: %ds\nwarmup: %dms\nlinks: [{between: [left, right], forward: %q, reverse: %q}]\nflows: [{%s}]\n",
		seconds, 500*seconds, link, reverse, flow))
}

func TestCopaStepsAndVelocity(t *testing.T) {
	for spec, steps := range map[string][]float64{"copa": {0, 2, 2, 2, 4, 8, 16}, "copa:steady_rounds=1": {0, 2, 4, 8, 16}} {
		f := flowAt(spec, 1000)
		for i, want := range steps {
			before := f.Window()
			f.Rounds(1, baseRTT)
			wantNear(t, fmt.Sprint(spec, " growth in round ", i), f.Window()-before, want, 0.3)
		}
	}
}

func TestCopaPacesAtTwiceItsRateFromTheStart(t *testing.T) {
	f := newFlow("copa")
	wantNear(t, "first pacing rate", f.Controller.Control().PacingRate, 2*8*10_000/0.1, 1)
	f.Rounds(3, 2*baseRTT)
	wantNear(t, "pacing rate", f.Controller.Control().PacingRate, 2*8*1000*f.Window()/0.2, 1)
}

func TestCopaSlowStartIgnoresLoss(t *testing.T) {
	f := newFlow("copa")
	f.Lose()
	acks(f, 10, baseRTT)
	wantNear(t, "window after a round of recovery", f.Window(), 20, 0)
}

func TestCopaUndoOfALossLeavesAnEarlierTimeout(t *testing.T) {
	f := flowAt("copa", 100)
	f.Timeout()
	f.Undo()
	wantNear(t, "window after a spurious timeout", f.Window(), 100, 0)

	f.Timeout()
	f.Pause(0) // the timeout was real, and is over
	acks(f, 5, baseRTT)
	before := f.Window()
	f.Lose()
	f.Undo()
	wantNear(t, "window after a spurious loss in the slow start that follows", f.Window(), before, 0)
}

func TestCopaLossLimit(t *testing.T) {
	for _, c := range []struct {
		spec string
		lost int // bytes for each 1,000 delivered
		want float64
	}{{"copa", 9000, 1004}, {"copa:loss_limit=0.3", 400, 1004}, {"copa:loss_limit=0.3", 450, 0.7 * 1004}} {
		f := flowAt(c.spec, 1000)
		f.Edit = func(a *cc.Ack) { a.LostBytes = c.lost }
		for f.Now < 2*baseRTT+5*ms {
			f.Ack(baseRTT)
		}
		wantNear(t, fmt.Sprint("window of ", c), f.Window(), c.want, 1)
	}
}

func TestCopaForgetsItsSmallestRTT(t *testing.T) {
	for spec, want := range map[string]float64{"copa": 0, "copa:min_rtt_window=1m": 0.05} {
		f := flowAt(spec, 4)
		f.Edit = func(a *cc.Ack) { a.WindowLimited = false }
		f.Ack(baseRTT)
		for f.Now < 11*time.Second {
			f.Ack(150 * ms)
		}
		wantNear(t, spec+" queueing delay after 11 s", f.Gauge("delay_signal_seconds"), want, 0)
	}
}

func TestCopaTargetRate(t *testing.T) {
	// At 2 ms the target is 1/(0.5·0.002) segments a second: 102 per RTT.
	for _, from := range []float64{80, 130} {
		f := flowAt("copa:compete=false", from)
		f.Ack(baseRTT)
		f.Rounds(40, 102*ms)
		wantNear(t, fmt.Sprint("window from ", from), f.Window(), 102, 0.5)
		f.Lose()
		wantNear(t, "window after a loss", f.Window(), 102, 0.5)
	}
}

func TestCopaCompetesWhileTheQueueNeverEmpties(t *testing.T) {
	f := flowAt("copa", 20)
	f.Ack(baseRTT)
	f.Rounds(4, 150*ms)
	wantNear(t, "competing after four rounds", f.Gauge("competing"), 0, 0)
	f.Rounds(6, 150*ms)
	share := f.Gauge("target_queued_segments")
	f.Rounds(10, 150*ms)
	wantNear(t, "1/δ ten rounds later", f.Gauge("target_queued_segments"), share+10, 0)
	f.Lose()
	wantNear(t, "1/δ after a loss", f.Gauge("target_queued_segments"), (share+10)/2, 0)
	f.Ack(baseRTT)
	wantNear(t, "1/δ once the queue has emptied", f.Gauge("target_queued_segments"), 2, 0)
}

// Section 3: alone, n flows queue 1.25·2n packets at a velocity of 1. Here a packet takes 1 ms.
// That cycle only just empties the queue, so with the paper's velocity the flows end up competing.
func TestCopaQueueOfTwoFlows(t *testing.T) {
	for spec, want := range map[string][2]float64{"copa:compete=false": {4, 6}, "copa:steady_rounds=1": {4, 12}, "copa": {25, 250}} {
		r := simulateFor(t, 40, "rate 12mbit delay 25ms limit 5bdp", "delay 25ms", forward(spec)+", count: 2, stagger: 1s")
		wantBetween(t, spec+" queueing delay in ms", 1000*r.Links[0].QueueDelay.Mean, want[0], want[1])
		wantBetween(t, spec+" utilisation", r.Links[0].Utilization, 0.95, 1.001)
	}
}

// Sixteen flows want 40 packets queued. A shorter queue stays full, so after 10 s
// it passes for the path's own delay, and nothing holds the windows back.
func TestCopaOverrunsAQueueThatNeverEmpties(t *testing.T) {
	loss := func(limit, spec string) float64 {
		return simulateFor(t, 30, "rate 5mbit delay 20ms limit "+limit, "delay 20ms", forward(spec)+", count: 16").Links[0].Loss
	}
	wantBetween(t, "loss", loss("33", "copa:compete=false"), 0.5, 1)
	wantBetween(t, "loss if the smallest RTT is kept", loss("33", "copa:compete=false,min_rtt_window=1h"), 0, 0.15)
	wantNear(t, "loss with room for the queue", loss("250", "copa:compete=false"), 0, 0)
}

func TestCopaOverrunsAQueueShorterThanItsTarget(t *testing.T) {
	loss := func(spec string) float64 {
		return simulateFor(t, 20, "rate 12mbit delay 10ms limit 2", "delay 10ms", forward(spec)).Links[0].Loss
	}
	wantBetween(t, "loss with a target of four packets", loss("copa:delta=0.25"), 0.3, 1)
	wantBetween(t, "loss with a target of one", loss("copa:delta=1,compete=false"), 0, 0.1)
}

// Section 5.4.
func TestCopaIgnoresRandomLoss(t *testing.T) {
	r := simulateFor(t, 6, "rate 12mbit delay 25ms limit 2bdp loss 5%", "delay 25ms", forward("copa"))
	wantBetween(t, "utilisation", r.Links[0].Utilization, 0.9, 1.001)
}

// Arun, Alizadeh and Balakrishnan, "Starvation in end-to-end congestion control" (2022), section 5.1.
// Only the first flow's first window sees the shorter delay.
func TestCopaStarvesOnOneShortRTT(t *testing.T) {
	share := func(firstDelay string) float64 {
		link := "rate 120mbit delay " + firstDelay + " limit 2bdp at 70ms delay 30ms"
		r := simulateFor(t, 10, link, "delay 30ms", forward("copa:compete=false")+", count: 2, stagger: 100ms")
		return min(r.Flows[0].Goodput, r.Flows[1].Goodput) / r.Goodput
	}
	wantBetween(t, "smaller share after an RTT of 59 ms", share("29ms"), 0, 0.2)
	wantBetween(t, "smaller share without it", share("30ms"), 0.3, 0.5)
}
