package algorithms

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/knee-tcp/knee/cmd/internal/run/result"
)

// These tests run knee in the simulator. `knee repro knee-eval` does so on many paths.

const kneeLink = "rate 10mbit delay 20ms limit 2bdp"

func wantAtKnee(t *testing.T, r *result.Result) {
	t.Helper()
	wantBetween(t, "utilisation", r.Links[0].Utilization, 0.93, 1)
	wantBetween(t, "95th-percentile queueing delay", r.Links[0].QueueDelay.P95, 0, 0.015)
	wantBetween(t, "loss", r.Links[0].Loss, 0, 0)
	wantBetween(t, "fairness", *r.Fairness, 0.95, 1)
}

func TestKneeStaysAtTheKnee(t *testing.T) {
	for name, c := range map[string]struct{ link, flow string }{
		"late-comers":    {kneeLink, "count: 3, stagger: 5s"},
		"without Sync":   {kneeLink, "count: 2, tcp: {sync_option: false}"},
		"a fast clock":   {kneeLink, "clock_drift: 500ppm"},
		"a slow clock":   {kneeLink, "clock_drift: -500ppm"},
		"a longer route": {kneeLink + " at 10s delay 35ms", "count: 3"},
		"a faster link":  {"rate 2mbit delay 20ms limit 100 at 12s rate 10mbit", "count: 1"},
		"a slower link":  {"rate 20mbit delay 20ms limit 100 at 10s rate 5mbit", "count: 1"},
		"an outage":      {kneeLink + " at 8s down at 10s up", "count: 2"},
	} {
		t.Run(name, func(t *testing.T) { wantAtKnee(t, simulate(t, c.link, forward("knee")+", "+c.flow)) })
	}
}

func TestKneeFillsAnImpairedLink(t *testing.T) {
	for _, link := range []string{kneeLink + " loss 1%", "rate 10mbit delay 20ms 5ms ordered limit 2bdp"} {
		wantBetween(t, "utilisation of "+link, simulate(t, link, forward("knee")).Links[0].Utilization, 0.9, 1)
	}
	r := simulate(t, kneeLink, forward("knee"), "from: right, to: left, cc: cubic")
	wantBetween(t, "utilisation with a full reverse path", r.Links[0].Utilization, 0.9, 1)
}

func TestKneeHoldsAShare(t *testing.T) {
	for _, c := range []struct{ link, rival string }{
		{kneeLink, "cubic"},
		{"rate 10mbit delay 8ms limit 1bdp", "cubic"}, // its sawtooth empties the queue
		{"rate 40mbit delay 50ms limit 1bdp", "reno"}, // it grows too slowly to see
	} {
		const seeds = 4
		var share float64
		for seed := range seeds {
			r := simulateSeed(t, seed+1, c.link, forward("knee")+", start: 3s", forward(c.rival))
			share += r.Flows[0].Goodput / r.Goodput / seeds
		}
		wantBetween(t, "share beside "+c.rival+" on "+c.link, share, 0.3, 0.6)
	}
	r := simulate(t, kneeLink, forward("knee:compete=false"), forward("cubic"))
	wantBetween(t, "share without competing", r.Flows[0].Goodput/r.Goodput, 0, 0.25)
}

func TestKneeFlowsStopCompetingTogether(t *testing.T) {
	r := simulateFile(t, fmt.Sprintf(`
duration: 60s
warmup: 45s
links: [{between: [left, right], forward: %s}]
flows: [{cc: knee, count: 4}, {cc: cubic, start: 5s, stop: 30s}]
`, kneeLink))
	competed := 0
	for _, flow := range r.Series.Flows {
		if slices.ContainsFunc(flow.Column("cc_floor_bits_per_second"), func(floor float64) bool { return floor > 0 }) {
			competed++
		}
	}
	if competed < 2 {
		t.Fatalf("%d flows competed, which is too few to keep each other competing", competed)
	}
	wantBetween(t, "95th-percentile queueing delay", r.Links[0].QueueDelay.P95, 0, 0.015)
}

func TestKneeRidesAVaryingLink(t *testing.T) {
	var link strings.Builder
	link.WriteString("rate 8mbit delay 15ms limit 500")
	for i := 1; i < 300; i++ {
		fmt.Fprintf(&link, " at %dms rate %.0fkbit", 70*i, 8000+5000*math.Sin(float64(i*i)))
	}
	r := simulate(t, link.String()+" repeat 21s", forward("knee"))
	wantBetween(t, "utilisation", r.Links[0].Utilization, 0.9, 1)
	wantBetween(t, "95th-percentile queueing delay", r.Links[0].QueueDelay.P95, 0, 0.1)
}

func TestKneeFillsALinkWhoseDelayWanders(t *testing.T) {
	for _, link := range []string{
		"rate 20mbit delay 20ms 3ms 99.8% distribution normal limit 2bdp",
		"rate 20mbit delay 20ms limit 2bdp at 1s delay 28ms repeat 2s",
		"rate 20mbit delay 20ms limit 2bdp at 190ms pause repeat 200ms",
		"rate 20mbit delay 20ms limit 2bdp loss gemodel 0.02% 10%",
	} {
		for _, count := range []string{"1", "4"} {
			r := simulate(t, link, forward("knee")+", count: "+count)
			wantBetween(t, "utilisation by "+count+" of "+link, r.Links[0].Utilization, 0.9, 1)
			wantBetween(t, "95th-percentile queueing delay", r.Links[0].QueueDelay.P95, 0, 0.04)
		}
	}
}

func TestKneeLeavesCubicAShareBehindAPolicer(t *testing.T) {
	r := simulate(t, "rate 50mbit police rate 10mbit burst 100kb delay 20ms", forward("cubic"), forward("knee"))
	wantBetween(t, "CUBIC's share", r.Flows[0].Goodput/r.Goodput, 0.3, 0.7)
}
