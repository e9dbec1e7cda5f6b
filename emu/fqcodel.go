package emu

// Flow Queue CoDel, RFC 8290. The hash is not Jenkins's, and the limit is the link's.

import (
	"math/bits"
	"time"

	"github.com/knee-tcp/knee/algo"
)

func init() {
	Register(AQM{
		Name: "fq_codel", Help: "Flow Queue CoDel (RFC 8290): a CoDel queue per flow, with sparse flows first",
		Params: append([]algo.Param{
			algo.Integer("flows", "queues", 1024, 1, 65536, "number of queues that flows are hashed to"),
			algo.Integer("quantum", "bytes", 1514, 64, 1<<20, "what a queue may send in one turn"),
		}, codelParams...),
		New: func(args algo.Args) Discipline {
			return &fqCodel{law: newCodelLaw(args), quantum: args.Integer("quantum"), flows: make([]fqFlow, args.Integer("flows"))}
		},
	})
}

type fqCodel struct {
	queue      *Queue
	law        codelLaw
	quantum    int
	salt       uint64
	flows      []fqFlow
	fresh, old ring[*fqFlow]
}

type fqFlow struct {
	fifo           FIFO
	bytes, credits int
	listed         bool
	codel          codelState
}

func (f *fqCodel) Init(_ time.Duration, q *Queue) { f.queue, f.salt = q, q.Random().Uint64() }

// Enqueue follows section 4.1.
func (f *fqCodel) Enqueue(_ time.Duration, p *Packet) {
	index, _ := bits.Mul64(mix(p.Flow(), f.salt), uint64(len(f.flows)))
	flow := &f.flows[index]
	flow.fifo.Push(p)
	flow.bytes += p.Size
	if !flow.listed {
		flow.listed, flow.credits = true, f.quantum
		f.fresh.push(flow)
	}
	for f.queue.Overfull() {
		fattest := f.fattest(flow)
		for range min(max(fattest.fifo.Len()/2, 1), 64) {
			victim := fattest.fifo.Pop()
			fattest.bytes -= victim.Size
			f.queue.Drop(victim, DropOverflow)
		}
	}
}

func (f *fqCodel) fattest(best *fqFlow) *fqFlow {
	for _, list := range [...]*ring[*fqFlow]{&f.fresh, &f.old} {
		for i := list.head; i < list.tail; i++ {
			if flow := *list.slot(i); flow.bytes > best.bytes {
				best = flow
			}
		}
	}
	return best
}

// Dequeue follows section 4.2.
func (f *fqCodel) Dequeue(now time.Duration) *Packet {
	for f.fresh.len()+f.old.len() > 0 {
		list := &f.fresh
		if list.len() == 0 {
			list = &f.old
		}
		flow := *list.first()
		if flow.credits <= 0 {
			flow.credits += f.quantum
			f.old.push(list.pop())
			continue
		}
		p, removed := f.law.dequeue(now, f.queue, &flow.fifo, &flow.codel)
		flow.bytes -= removed
		if p != nil {
			flow.credits -= p.Size
			return p
		}
		// A new queue that empties takes a turn among the old, or it could starve them.
		list.pop()
		if list == &f.fresh {
			f.old.push(flow)
		} else {
			flow.listed = false
		}
	}
	return nil
}

func (f *fqCodel) AppendGauges(dst []algo.Gauge) []algo.Gauge {
	return append(dst, algo.Gauge{Name: "active_flows", Value: float64(f.fresh.len() + f.old.len())})
}
