package emu

import (
	"slices"
	"testing"
	"time"
)

// A history is what a flow sent before the overflow: so many packets, of which every nth is short.
type history struct {
	probe
	packets, shortEach int
}

func bulkFlow(port int) history {
	return history{probe: probe{to: 1, size: 1500, port: port, tcp: true}, packets: 600}
}

// overflowOnce fills a queue with nine packets of one flow behind one that is being
// sent, and offers it more from another. It returns the places of those lost, from 0.
func overflowOnce(t *testing.T, limit string, seed uint64, first, late history, count int) (lost []int) {
	config := chain("rate 12mbit limit " + limit)
	config.Seed, config.ShareOverflow = seed, true
	r := newRig(t, config)
	r.stream(20, 0, fullSize) // flows are followed from the first overflow
	now := time.Second
	for i := range max(first.packets, late.packets) {
		for _, h := range []history{first, late} {
			if now += 2 * ms; h.shortEach > 0 && i%h.shortEach == 1 {
				h.size /= 2
			}
			if i < h.packets {
				r.send(now, 0, h.probe)
			}
		}
	}
	before := len(r.sent)
	for _, p := range append(slices.Repeat([]probe{first.probe}, 10), slices.Repeat([]probe{late.probe}, count)...) {
		r.send(now+time.Second, 0, p)
	}
	r.Advance(Never)
	r.stats(time.Hour)
	if !slices.IsSortedFunc(r.arrivals, func(a, b arrival) int { return a.number - b.number }) {
		t.Fatalf("out of order: %v", r.arrivals)
	}
	for place := range len(r.sent) - before {
		if !slices.ContainsFunc(r.arrivals, func(a arrival) bool { return a.number == before+place }) {
			lost = append(lost, place)
		}
	}
	return lost
}

func TestAnOverflowIsSharedBetweenBulkFlows(t *testing.T) {
	one, two := bulkFlow(1), bulkFlow(2)
	const seeds = 1000
	var passedOn float64
	for seed := range uint64(seeds) {
		switch lost := overflowOnce(t, "9", seed, one, two, 1); {
		case slices.Equal(lost, []int{9}):
			passedOn++
		case !slices.Equal(lost, []int{10}):
			t.Fatalf("lost %v, want the last packet of one flow", lost)
		}
	}
	near(t, "the first flow's share of the losses", passedOn/seeds, 0.9, 0.03)

	small := one
	small.size = 100
	for seed := range uint64(20) {
		if lost := overflowOnce(t, "9", seed, one, one, 2); !slices.Equal(lost, []int{10, 11}) {
			t.Errorf("a lone flow lost %v, want its tail", lost)
		}
		if lost := overflowOnce(t, "9", seed, one, two, 8); !slices.Equal(lost[sharedOverflows:], []int{13, 14, 15, 16, 17}) {
			t.Errorf("with a burst of eight, %v were lost; want its last five among them", lost)
		}
		if lost := overflowOnce(t, "1000b", seed, small, two, 1); !slices.Equal(lost, []int{10}) {
			t.Errorf("lost %v, though no small packet makes room for a large one", lost)
		}
	}
}

func TestOtherTrafficMeetsPlainDropTail(t *testing.T) {
	for name, other := range map[string]history{
		"a short flow":               {probe: bulkFlow(2).probe, packets: 400},
		"messages on one connection": {probe: bulkFlow(2).probe, packets: 2000, shortEach: 100},
		"UDP":                        {probe: probe{to: 1, size: 1500, port: 2}, packets: 600},
		"ACKs":                       {probe: probe{to: 1, size: 40, port: 2, tcp: true}, packets: 600},
	} {
		for seed := range uint64(20) {
			for _, lost := range [][]int{overflowOnce(t, "9", seed, other, bulkFlow(1), 1), overflowOnce(t, "9", seed, bulkFlow(1), other, 1)} {
				if !slices.Equal(lost, []int{10}) {
					t.Fatalf("%s: lost %v, want the packet that found the queue full", name, lost)
				}
			}
		}
	}
}

func TestASparseFlowIsNeverBulk(t *testing.T) {
	r, o := newRig(t, chain("delay 1ms")), overflows{runs: new([runSlots]flowRun)}
	p := r.packet(0, bulkFlow(1).probe)
	for i := range uint64(10_000) {
		if o.note(200*i, p) {
			t.Fatalf("segment %d of a flow with one arrival in 200 is bulk", i)
		}
	}
}

func TestTheFlowsOfACrowdAreBulkUnlessTheyAreShort(t *testing.T) {
	for _, flows := range []int{64, 200, 400} {
		r, o := newRig(t, chain("delay 1ms")), overflows{runs: new([runSlots]flowRun)}
		var arrival uint64
		var bulk [400]int // in each round
		for round := range bulk {
			for port := range flows {
				if arrival++; o.note(arrival, r.packet(0, bulkFlow(1+port).probe)) {
					bulk[round]++
				}
			}
		}
		if bulk[60] != 0 || bulk[399] < flows*8/10 {
			t.Errorf("of %d flows, %d are bulk after 60 segments, and %d after 400", flows, bulk[60], bulk[399])
		}
	}
}
