package cc_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/knee-tcp/knee/cc"
)

func queue(f *flow, delays ...float64) {
	for _, d := range delays {
		f.Ack(baseRTT + time.Duration(d*float64(ms)))
	}
}

// syncSettledAt returns a flow that has seen a largest delay of 100 ms, whose
// average has settled at delay, and whose next trend is three ACKs away.
func syncSettledAt(spec string, delay float64) *flow {
	f := flowAt(spec, 100)
	queue(f, 100)
	for range 299 {
		queue(f, delay)
	}
	setWindow(f, 100)
	return f
}

// Algorithm 2 of the journal paper.
func TestSyncMixReactions(t *testing.T) {
	for _, c := range []struct {
		delay, change float64
		keep          float64 // of the window, at once
		add           float64 // per round trip
	}{
		{12, +4, 1, 1}, {37, +4, 0.9, 0}, {62, +4, 0.75, 0}, {87, +4, 0.5, 0},
		{12, -4, 1, 50}, {37, -4, 1, 25}, {62, -4, 1, 10}, {87, -4, 1, 0},
		{87, 0, 1, 1},
	} {
		t.Run(fmt.Sprintf("%v%+v", c.delay, c.change), func(t *testing.T) {
			f := syncSettledAt("sync:slow_start=end", c.delay)
			d := c.delay + c.change
			queue(f, d, d)
			setWindow(f, 100)
			queue(f, d)
			wantNear(t, "window at the trend", f.Window(), 100*c.keep+c.add/100, 0.002)
			before := f.Window()
			queue(f, d)
			wantNear(t, "increase per round trip", (f.Window()-before)*before, c.add, 0.11)
			wantNear(t, "region", f.Gauge("region"), float64(int(c.delay/25)), 0)
			wantNear(t, "trend", f.Gauge("trend"), c.change/4, 0)
		})
	}
}

func TestSyncCutsPerTrendOrPerRTT(t *testing.T) {
	for spec, want := range map[string]float64{"sync:slow_start=end": 100 * 0.9 * 0.9 * 0.9, "sync:cuts=rtt": 90, "sync:react=none": 100} {
		f := syncSettledAt(spec, 30)
		f.Pause(0)
		f.Rounds(2, baseRTT+30*ms)
		acks(f, 1, baseRTT+30*ms)
		setWindow(f, 100)
		queue(f, 31, 32, 33, 34, 35, 36, 37, 38, 39)
		wantNear(t, spec+" window after three rising trends", f.Window(), want, 0.1)
	}
}

// Table 3.1 of the thesis, at the start and again after a timeout.
func TestSyncStartUpWeights(t *testing.T) {
	f := newFlow("sync:react=none")
	for range 2 {
		for i, want := range []float64{80, 40, 10, 5, 3.75, 3.281} {
			queue(f, []float64{80, 40, 0, 0, 0, 0}[i])
			wantNear(t, fmt.Sprint("average after sample ", i+1), 1000*f.Gauge("average_delay_seconds"), want, 1e-6)
		}
		f.Timeout()
	}
}

func TestSyncFirstCutComesAtTheNinthSample(t *testing.T) {
	for _, c := range []struct {
		spec              string
		window, threshold float64
	}{
		{"sync", 18*0.75 + 1, 0},
		{"sync:slow_start=end", 18 * 0.75, 13_500},
		{"sync:slow_start=exempt", 19, 0},
		{"sync:cuts=rtt", 18 * 0.75, 13_500},
		{"sync:cuts=rtt,slow_start=continue", 18*0.75 + 1, 0},
		{"sync:detect=trend", 9, 9000},
	} {
		f := newFlow(c.spec)
		queue(f, 10, 20, 30, 40, 50, 60, 70, 80)
		wantNear(t, c.spec+" window after eight ACKs", f.Window(), 18, 0)
		queue(f, 90) // the average is 53 of 90 ms
		wantNear(t, c.spec+" window after the ninth", f.Window(), c.window, 0.001)
		wantNear(t, c.spec+" threshold", float64(f.Controller.Control().SlowStartThreshold), c.threshold, 1)
	}
}

func TestSyncCutInCongestionAvoidance(t *testing.T) {
	for spec, want := range map[string]float64{"sync": 100_000, "sync:slow_start=end": 50_000, "sync:slow_start=exempt": 50_000} {
		f := syncSettledAt(spec, 87)
		f.Edit = func(a *cc.Ack) { a.Credit = 0 }
		queue(f, 91, 91, 91)
		wantNear(t, spec+" window", f.Window(), 50, 0)
		wantNear(t, spec+" threshold", float64(f.Controller.Control().SlowStartThreshold), want, 0)
	}
}

func TestSyncRegionBeforeTheFirstLoss(t *testing.T) {
	for _, c := range []struct{ previous, delay, region float64 }{
		{4, 4.4, 0}, {4, 5.2, 1}, {4, 1.6, 2}, {4, 9, 3}, {0, 9, 0}, {4, 0, 0},
		{12, 12, 3}, // 10 ms is passed: the average against the largest
	} {
		f := newFlow("sync")
		queue(f, c.previous, c.delay)
		wantNear(t, fmt.Sprint("region for ", c), f.Gauge("region"), c.region, 0)
	}
	f := newFlow("sync")
	f.Lose()
	queue(f, 4, 4.4)
	wantNear(t, "region after a loss", f.Gauge("region"), 3, 0)
}

func TestSyncEmptyQueueIsNoTrend(t *testing.T) {
	f := syncSettledAt("sync:floor=0s", 0)
	wantNear(t, "trend after the queue has drained", f.Gauge("trend"), 0, 0)

	f = newFlow("sync")
	queue(f, 0.1, 0.1, 0.1, 0.2, 0.2, 0.2, 0.3, 0.4, 0.499)
	wantNear(t, "trend of jitter under the floor", f.Gauge("trend"), 0, 0)
}

// Section 3.5 of the thesis. The smallest one-way time is 50 ms.
func TestSyncYesOrNoDetectors(t *testing.T) {
	for _, c := range []struct {
		detector  string
		loss      bool
		delays    []float64
		congested float64
	}{
		{"pqlen", false, []float64{80, 70}, 0},
		{"pqlen", true, []float64{80, 40}, 0},
		{"pqlen", true, []float64{80, 41}, 1},
		{"pqlen", true, []float64{80, -20, 29}, 0}, // a range of 100 ms, and a delay of 49
		{"pminott", false, []float64{25}, 0},
		{"pminott", false, []float64{26}, 1},
		{"avg", false, []float64{240}, 0},
		{"avg", false, []float64{241}, 1},
		{"trend", false, []float64{1, 99, 1, 2, 2, 2, 3, 3, 0}, 1},         // medians 1, 2, 3
		{"trend", false, []float64{1, 1, 1, 9, 9, 9, 6, 6, 6}, 1},          // PDT 5/11
		{"trend", false, []float64{1, 1, 1, 9, 9, 9, 5, 5, 5}, 0},          // PDT 4/12
		{"trend", false, []float64{30, 30, 30, 20, 20, 20, 10, 10, 10}, 0}, // falling
	} {
		f := newFlow("sync:react=none,detect=" + c.detector)
		if c.loss {
			f.Lose()
		}
		queue(f, c.delays...)
		wantNear(t, fmt.Sprint(c), f.Gauge("congested"), c.congested, 0)
	}
}

func TestSyncPcwndHalvesOncePerRTT(t *testing.T) {
	f := flowAt("sync:detect=pminott,react=pcwnd", 100)
	acks(f, 100, baseRTT+30*ms)
	wantNear(t, "window after one round", f.Window(), 50, 0)
	acks(f, 1, baseRTT+30*ms)
	wantNear(t, "window in the next", f.Window(), 25, 0)
}

func TestSyncIsRenoWithoutTheOption(t *testing.T) {
	controller := cc.MustParse("sync").New()
	f, reno := newFlow("sync"), newFlow("reno")
	f.Controller = controller
	controller.Init(cc.Start{MSS: 1000, InitialWindow: 10})
	f.Edit = func(a *cc.Ack) { a.HasOTT = false }
	for i := range 100 {
		queue(f, float64(i))
		queue(reno, float64(i))
	}
	wantNear(t, "window", f.Window(), reno.Window(), 0)
	wantNear(t, "reno_fallback", f.Gauge("reno_fallback"), 1, 0)
}
