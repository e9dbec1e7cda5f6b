package emu

// The smartacking paper's fair queueing: a queue per flow, visited in turn for
// one packet each. The paper does not say how the queues share the buffer. Here
// they share the link's limit, and the longest loses its newest packet.

import (
	"time"

	"github.com/knee-tcp/knee/algo"
)

func init() {
	Register(AQM{
		Name: "rr", Help: "a queue per flow, served a packet at a time in turn; the longest overflows",
		New: func(algo.Args) Discipline { return &roundRobin{flows: make(map[uint64]*rrFlow)} },
	})
}

type roundRobin struct {
	queue *Queue
	flows map[uint64]*rrFlow
	turns ring[*rrFlow]
	spare []*rrFlow
	// byLength[n] lists the flows with n packets, so that the longest is found without a search.
	byLength []*rrFlow
	longest  int
}

type rrFlow struct {
	key            uint64
	packets        ring[*Packet]
	previous, next *rrFlow // of the same length
}

func (r *roundRobin) Init(_ time.Duration, q *Queue) { r.queue = q }

func (r *roundRobin) Enqueue(_ time.Duration, p *Packet) {
	key := p.Flow()
	flow := r.flows[key]
	if flow == nil {
		flow = take(&r.spare)
		flow.key, r.flows[key] = key, flow
		r.turns.push(flow)
	}
	r.unlist(flow)
	flow.packets.push(p)
	r.list(flow)
	// Lists are newest first, so among equals the arrival's own flow pays.
	for r.queue.Overfull() {
		victim := r.byLength[r.longest]
		r.unlist(victim)
		r.queue.Drop(victim.packets.popLast(), DropOverflow)
		r.list(victim)
		if victim.packets.len() == 0 && victim == *r.turns.slot(r.turns.tail - 1) {
			r.retire(r.turns.popLast())
		}
	}
}

func (r *roundRobin) Dequeue(time.Duration) *Packet {
	flow := r.turns.pop()
	for flow.packets.len() == 0 { // emptied by an overflow
		r.retire(flow)
		flow = r.turns.pop()
	}
	r.unlist(flow)
	p := flow.packets.pop()
	r.list(flow)
	if flow.packets.len() > 0 {
		r.turns.push(flow)
	} else {
		r.retire(flow)
	}
	return p
}

func (r *roundRobin) retire(flow *rrFlow) {
	delete(r.flows, flow.key)
	r.spare = append(r.spare, flow)
}

func (r *roundRobin) unlist(flow *rrFlow) {
	length := flow.packets.len()
	if length == 0 {
		return
	}
	if flow.previous == nil {
		r.byLength[length] = flow.next
	} else {
		flow.previous.next = flow.next
	}
	if flow.next != nil {
		flow.next.previous = flow.previous
	}
}

// list files a flow whose length has just changed by one.
func (r *roundRobin) list(flow *rrFlow) {
	length := flow.packets.len()
	for len(r.byLength) <= length {
		r.byLength = append(r.byLength, nil)
	}
	if length > 0 {
		flow.previous, flow.next = nil, r.byLength[length]
		r.byLength[length] = flow
		if flow.next != nil {
			flow.next.previous = flow
		}
	}
	if length > r.longest || r.byLength[r.longest] == nil {
		r.longest = length
	}
}

func (r *roundRobin) AppendGauges(dst []algo.Gauge) []algo.Gauge {
	return append(dst, algo.Gauge{Name: "active_flows", Value: float64(len(r.flows))})
}
