package main

import (
	"encoding/binary"
	"fmt"
	"time"

	"github.com/knee-tcp/knee/emu"
)

// simulateFlows runs a trial in the knee command. Without the Sync option, a segment carries as much as Linux's.
func simulateFlows(t trial) outcome {
	links, flows := fmt.Sprintf("- {between: [router, receiver], forward: %q, reverse: delay 0s}\n", t.Link), ""
	for i, f := range t.Flows {
		back := fmt.Sprint("delay ", f.RTT)
		for step, rtt := range f.LaterRTTs {
			back += fmt.Sprintf(" at %v delay %v", time.Duration(step+1)*rttStep, rtt)
		}
		links += fmt.Sprintf("- {between: [sender%d, router], forward: delay 0s, reverse: %s}\n", i, back)
		flows += fmt.Sprintf("- {from: sender%d, to: receiver, cc: %q, start: %v, tcp: {sync_option: false}}\n", i, f.CC, f.Start)
	}
	file := scenarioFile(fmt.Sprintf("duration: %v\nwarmup: %v\nseed: %d\nsample_interval: off\nlinks:\n%sflows:\n%s",
		t.Duration, t.Warmup, t.Seed, links, flows))
	r := runKnee(append([]string{file, "--mode", "sim"}, t.Flags...)...)
	var goodputs []float64
	for _, f := range r.Flows {
		goodputs = append(goodputs, f.Goodput)
	}
	return flowOutcome(goodputs, r.Links[0].QueuePackets, r.Links[0].Loss, r.Flows[0].Acks/r.Flows[0].Segments)
}

// simulateProbes sends a trial's probes through the link model alone.
func simulateProbes(t trial) outcome {
	var arrivals []arrival
	network := must(emu.NewNetwork(emu.Config{
		Nodes: []emu.Node{{Name: "a"}, {Name: "b"}},
		Links: []emu.Link{{From: 0, To: 1, Forward: must(emu.ParseLink(t.Link))}},
		Seed:  t.Seed,
		Deliver: func(at time.Duration, _ int, p *emu.Packet) {
			arrivals = append(arrivals, arrival{int(binary.BigEndian.Uint32(p.Data)), at})
		},
	}))
	for number := range probeCount {
		p := network.NewPacket(4)
		p.Size = probeSize
		binary.BigEndian.PutUint32(p.Data, uint32(number))
		network.Send(time.Duration(number)*t.ProbeGap, 0, p)
	}
	for network.Deadline() != emu.Never {
		network.Advance(network.Deadline())
	}
	return t.probeOutcome(arrivals)
}
