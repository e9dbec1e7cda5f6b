package emu

// The DualQ Coupled AQM of RFC 9332, as in its appendix A, with the overload rules of A.2.
// L4S packets wait in a queue of their own, which is served first and marked early. A PI
// controller sets a base probability. Classic packets meet its square, and L4S packets a
// multiple of it, which makes the two kinds of flow share the link about evenly.
//
// Choices and deviations:
//   - The limit is the link's, shared by both queues. The scheduler is weighted round robin, by bytes.
//   - The packet being sent counts toward the length below which the ramp does not mark.
//   - In overload every L4S packet that is not dropped is marked, as the text says. Line 8h
//     of figure 7 would also add more than 1 to the count that chooses the drops.
//
// form=linux is sch_dualpi2. It has other defaults, chooses packets at random, and
// leaves them alone, except at the step, while fewer than two full ones wait.

import (
	"time"

	"github.com/knee-tcp/knee/algo"
)

func init() {
	Register(AQM{
		Name: "dualpi2", Help: "DualPI2 (RFC 9332): a short queue for L4S packets, coupled to a classic one",
		Params: []algo.Param{
			algo.Duration("target", 15*time.Millisecond, time.Microsecond, time.Minute, "queueing delay to steer the classic queue to"),
			algo.Duration("interval", 16*time.Millisecond, 10*time.Microsecond, time.Minute, "time between updates of the base probability"),
			algo.Number("alpha", "1/s", 0.16, 0, 1e6, "gain on the distance from the target"),
			algo.Number("beta", "1/s", 3.2, 0, 1e6, "gain on the change in delay"),
			algo.Number("coupling", "ratio", 2, 1, 100, "L4S marking as a multiple of the base probability"),
			algo.Duration("threshold", 800*time.Microsecond, 0, time.Minute, "delay in the L4S queue from which it marks by itself"),
			algo.Duration("ramp", 400*time.Microsecond, 0, time.Minute, "further delay over which that marking rises to every packet; 0s is a step"),
			algo.Integer("min_packets", "packets", 1, 0, 1_000_000, "length up to which the L4S queue does not mark by itself"),
			algo.Number("classic_share", "ratio", 0.0625, 0.001, 0.999, "part of the link that the classic queue gets while both hold packets"),
			algo.Choice("form", []string{"rfc", "linux"}, "as in the RFC, or as Linux, whose defaults are threshold=1ms, ramp=0s, min_packets=0 and classic_share=0.1"),
		},
		New: newDualPI2,
	})
}

func newDualPI2(args algo.Args) Discipline {
	d := &dualPI2{
		target: args.Duration("target"), interval: args.Duration("interval"), threshold: args.Duration("threshold"), ramp: args.Duration("ramp"),
		alpha: args.Number("alpha"), beta: args.Number("beta"), coupling: args.Number("coupling"),
		minPackets: args.Integer("min_packets"), classicShare: args.Number("classic_share"), linux: args.Choice("form") == "linux",
	}
	takesLinux := func(name string) bool { return d.linux && !args.Given(name) }
	if takesLinux("threshold") {
		d.threshold = time.Millisecond
	}
	if takesLinux("ramp") {
		d.ramp = 0
	}
	if takesLinux("min_packets") {
		d.minPackets = 0
	}
	if takesLinux("classic_share") {
		d.classicShare = 0.1
	}
	return d
}

type dualPI2 struct {
	target, interval, threshold, ramp   time.Duration
	alpha, beta, coupling, classicShare float64
	minPackets                          int
	linux                               bool

	queue                *Queue
	l4s, classic         halfQueue
	credit               float64 // bytes that the classic queue is owed
	base                 float64
	oldDelay, nextUpdate time.Duration
}

type halfQueue struct {
	FIFO
	owed     float64 // the sum of the probabilities, less one for each packet chosen
	lastWait time.Duration
}

// chooses decides on the packet just taken from a queue. The RFC spreads the chosen ones evenly, with no random numbers.
func (d *dualPI2) chooses(h *halfQueue, probability float64) bool {
	if d.linux {
		return d.queue.Bytes() >= 2*fullPacket && d.queue.Random().Float64() < probability
	}
	h.owed += probability
	if h.owed <= 1 {
		return false
	}
	h.owed--
	return true
}

func (d *dualPI2) Init(now time.Duration, q *Queue) { d.queue, d.nextUpdate = q, now+d.interval }

func (d *dualPI2) Enqueue(now time.Duration, p *Packet) {
	d.catchUp(now)
	switch {
	case d.queue.Overfull():
		d.queue.Drop(p, DropOverflow)
	case p.IsL4S():
		d.l4s.Push(p)
	default:
		d.classic.Push(p)
	}
}

// Dequeue follows figure 7.
func (d *dualPI2) Dequeue(now time.Duration) *Packet {
	d.catchUp(now)
	coupled, squared := d.coupling*d.base, d.base*d.base
	overloaded := coupled >= 1
	for d.l4s.Len()+d.classic.Len() > 0 {
		half, contended := &d.l4s, d.l4s.Len() > 0 && d.classic.Len() > 0
		if d.l4s.Len() == 0 || contended && d.credit > 0 {
			half = &d.classic
		}
		p, kept := half.Pop(), true
		half.lastWait = now - p.Queued()
		switch {
		case half == &d.classic:
			kept = !d.chooses(half, squared) || !overloaded && d.queue.Mark(p)
		case overloaded:
			kept = !d.chooses(half, squared) && d.queue.Mark(p)
		case d.linux && d.native() == 1 || d.chooses(half, max(coupled, d.native())):
			d.queue.Mark(p)
		}
		if kept {
			d.charge(half, contended, p)
			return p
		}
		d.queue.Drop(p, DropAQM)
	}
	return nil
}

// native is the L4S queue's own probability for the packet just taken from it (figure 5).
func (d *dualPI2) native() float64 {
	switch excess := d.l4s.lastWait - d.threshold; {
	case d.l4s.Len() < d.minPackets || excess <= 0:
		return 0
	case excess < d.ramp:
		return float64(excess) / float64(d.ramp)
	}
	return 1
}

// charge counts a packet that is sent against its queue's share of the link.
func (d *dualPI2) charge(half *halfQueue, contended bool, p *Packet) {
	switch size := float64(p.Size); {
	case d.queue.Packets() == 1:
		d.credit = -fullPacket * (1 - d.classicShare) // an idle link starts again in the L4S queue's favour
	case !contended:
	case half == &d.l4s:
		d.credit += size * d.classicShare
	default:
		d.credit -= size * (1 - d.classicShare)
	}
}

// catchUp runs the periodic updates that were due by now (figure 8).
func (d *dualPI2) catchUp(now time.Duration) {
	for ; d.nextUpdate <= now; d.nextUpdate += d.interval {
		delay := d.delayAt(d.nextUpdate)
		d.base = min(max(d.base+d.alpha*(delay-d.target).Seconds()+d.beta*(delay-d.oldDelay).Seconds(), 0), 1)
		idle, saturated := d.base == 0 && d.l4s.Len()+d.classic.Len() == 0, d.base == 1 && delay > d.target
		if idle || saturated { // further updates would change nothing
			d.nextUpdate += (now - d.nextUpdate) / d.interval * d.interval
		}
		d.oldDelay = d.delayAt(d.nextUpdate)
	}
}

func (d *dualPI2) delayAt(at time.Duration) time.Duration {
	return max(d.l4s.Waited(at), d.classic.Waited(at))
}

func (d *dualPI2) AppendGauges(dst []algo.Gauge) []algo.Gauge {
	return append(dst,
		algo.Gauge{Name: "base_probability", Value: d.base},
		algo.Gauge{Name: "l4s_delay_seconds", Value: d.l4s.lastWait.Seconds()},
		algo.Gauge{Name: "classic_delay_seconds", Value: d.classic.lastWait.Seconds()})
}
