package emu

import (
	"slices"
	"testing"
	"time"
)

func TestHostNoiseIsBoundedOrderedAndAddedOnce(t *testing.T) {
	const noise = 100 * time.Microsecond
	config := chain("delay 1ms", "delay 1ms")
	config.HostNoise = noise
	r := newRig(t, config)
	r.stream(5000, ms, probe{to: 2, size: 1500})
	r.Advance(Never)
	var sum time.Duration
	for _, a := range r.arrivals {
		late := a.at - a.sent - 2*ms
		if sum += late; late < 0 || late >= noise {
			t.Fatalf("a packet is %v late", late)
		}
	}
	near(t, "mean noise", float64(sum)/5000, float64(noise/2), 0.03)

	for spec, want := range map[string]bool{"rate 1gbit delay 1ms": true, "rate 1gbit delay 1ms 200us": true, "delay 1ms 200us": false} {
		config = chain(spec)
		config.HostNoise = noise
		r = newRig(t, config)
		r.stream(900, 0, fullSize)
		r.Advance(Never)
		if slices.IsSortedFunc(r.arrivals, func(a, b arrival) int { return a.number - b.number }) != want || !slices.IsSorted(r.times()) {
			t.Errorf("%s: want in order to be %v, and time to run forward", spec, want)
		}
		// Noise that piled up would lower the rate.
		if last := r.arrivals[899].at; last > 900*12*time.Microsecond+1200*time.Microsecond+noise {
			t.Errorf("%s: the last packet came at %v", spec, last)
		}
	}
}
