package emu

// What the words hold, htb and form linux add. The bench's part "pasted" sets the same beside Linux.

import (
	"slices"
	"testing"
	"time"
)

func TestHoldCountsThePacketsInTheDelay(t *testing.T) {
	for spec, want := range map[string]int{"delay 45500us hold 20": 20, "rate 6mbit delay 45500us hold 20": 20, "delay 45500us limit 20": 45} {
		if got := len(through(t, spec, 45, ms).arrivals); got != want {
			t.Errorf("%s: %d packets arrived, want %d", spec, got, want)
		}
	}
	near(t, "packets a delay", float64(len(through(t, "delay 45500us hold 20", 4600, ms).arrivals)), 2000, 0.001)
}

// The figures are Linux's own, each with its 95% interval as a part of itself.
func TestLinuxCorrelationMakesRareLossRarer(t *testing.T) {
	const count = 400_000
	for spec, want := range map[string][2]float64{"loss 5% 25% form linux": {0.00224, 0.25}, "loss 5% form linux": {0.0494, 0.053}} {
		near(t, spec, 1-float64(len(through(t, spec, count, ms).arrivals))/count, want[0], want[1])
	}
}

func TestALinuxBucketCountsThePacketThatWaitsForTokens(t *testing.T) {
	for spec, want := range map[string]int{
		"tbf rate 1mbit 14 burst 1514b limit 4530b":            1 + 1 + 3,
		"tbf rate 1mbit 14 burst 1514b limit 4530b form linux": 1 + 2, // three frames would be 4,542 bytes
		"tbf rate 1mbit 14 burst 1513b form linux":             0,
		"htb rate 1mbit 14 burst 1513b limit 3 form linux":     1 + 3,
	} {
		if got := len(through(t, spec, 10, 0).arrivals); got != want {
			t.Errorf("%s: %d packets arrived, want %d", spec, got, want)
		}
	}
}

func TestHTBSendsFirstAndPaysAfterwards(t *testing.T) {
	if got, want := through(t, "htb rate 12mbit burst 1500b", 4, 0).times(), []time.Duration{0, 0, ms, 2 * ms}; !slices.Equal(got, want) {
		t.Errorf("packets arrived at %v, want %v", got, want)
	}
}

func TestReorderedPacketsPassALinuxBucketToo(t *testing.T) {
	r := through(t, "tbf rate 2mbit burst 4kb delay 20ms reorder 50% hold 100 form linux", 10_000, ms)
	near(t, "rate", float64(len(r.arrivals))*12000/slices.Max(r.times()).Seconds(), 2e6, 0.01)
	if r.stats(time.Minute).Reordered == 0 {
		t.Error("no packet was reordered")
	}
}
