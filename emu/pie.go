package emu

// Proportional Integral controller Enhanced: the basic algorithm of RFC 8033
// (section 4, with timestamps) and its ECN support (section 5.1). One
// deviation: an empty queue has no delay, where the RFC keeps the last sample.
//
// form=linux adds two of the RFC's options: drops are spaced more evenly (section
// 5.4), and from a probability of 10% an update adds at most 2% (section 5.5).

import (
	"time"

	"github.com/knee-tcp/knee/algo"
)

func init() {
	Register(AQM{
		Name: "pie", Help: "PIE (RFC 8033): steers a drop probability by the queueing delay and its trend",
		Params: []algo.Param{
			algo.Duration("target", 15*time.Millisecond, time.Microsecond, time.Minute, "queueing delay to steer to"),
			algo.Duration("interval", 15*time.Millisecond, 10*time.Microsecond, time.Minute, "time between updates of the probability"),
			algo.Duration("burst", 150*time.Millisecond, 0, time.Minute, "how long a burst passes untouched"),
			algo.Number("alpha", "1/s", 0.125, 0, 1e6, "gain on the distance from the target"),
			algo.Number("beta", "1/s", 1.25, 0, 1e6, "gain on the change in delay"),
			algo.Number("mark_limit", "ratio", 0.1, 0, 1, "probability from which even ECN-capable packets are dropped"),
			algo.Choice("form", []string{"paper", "linux"}, "the basic algorithm, or like Linux's: evener drops and a bounded rise"),
			ecnParam,
		},
		New: func(args algo.Args) Discipline {
			return &pie{
				target: args.Duration("target"), interval: args.Duration("interval"), burst: args.Duration("burst"),
				alpha: args.Number("alpha"), beta: args.Number("beta"), markLimit: args.Number("mark_limit"), ecn: args.Flag("ecn"),
				linux: args.Choice("form") == "linux",
			}
		},
	})
}

const pieMeanPacket = 1500

type pie struct {
	dropTail
	target, interval, burst time.Duration
	alpha, beta, markLimit  float64
	ecn, linux              bool

	probability           float64
	owed                  float64 // the sum of the probabilities since the last drop
	delay, oldDelay       time.Duration
	allowance, nextUpdate time.Duration
}

func (c *pie) Init(now time.Duration, q *Queue) {
	c.queue, c.allowance, c.nextUpdate = q, c.burst, now+c.interval
}

func (c *pie) Enqueue(now time.Duration, p *Packet) {
	c.catchUp(now)
	if c.probability == 0 && c.delay < c.target/2 && c.oldDelay < c.target/2 {
		c.allowance = c.burst
	}
	if !c.queue.Overfull() && c.chooses(p) && (!c.ecn || c.probability >= c.markLimit || !c.queue.Mark(p)) {
		c.queue.Drop(p, DropAQM)
		return
	}
	c.dropTail.Enqueue(now, p)
}

// chooses spares bursts and short queues, which keeps the link busy (sections 4.1 and 4.4).
func (c *pie) chooses(p *Packet) bool {
	if c.allowance > 0 || c.oldDelay < c.target/2 && c.probability < 0.2 || c.queue.Bytes()-p.Size <= 2*pieMeanPacket {
		return false
	}
	if !c.linux {
		return c.queue.Random().Float64() < c.probability
	}
	c.owed += c.probability
	if c.probability == 0 {
		c.owed = 0
	}
	if c.owed < 0.85 || c.owed < 8.5 && c.queue.Random().Float64() >= c.probability {
		return false
	}
	c.owed = 0
	return true
}

func (c *pie) Dequeue(now time.Duration) *Packet {
	c.catchUp(now)
	p := c.fifo.Pop()
	c.delay = now - p.Queued()
	if c.fifo.Len() == 0 {
		c.delay = 0
	}
	return p
}

// catchUp runs the periodic updates that were due by now.
func (c *pie) catchUp(now time.Duration) {
	for ; c.nextUpdate <= now; c.nextUpdate += c.interval {
		c.update()
		if c.probability == 0 && c.delay == 0 { // further updates would change nothing
			c.nextUpdate += (now - c.nextUpdate) / c.interval * c.interval
		}
	}
}

// update follows section 4.2.
func (c *pie) update() {
	step := c.alpha*(c.delay-c.target).Seconds() + c.beta*(c.delay-c.oldDelay).Seconds()
	// Steps shrink with the probability: by 2 below 0.1, and 4 more for each decade down to 1e-6.
	divisor := 2.0
	for _, level := range [...]float64{1e-2, 1e-3, 1e-4, 1e-5, 1e-6} {
		if c.probability < level {
			divisor *= 4
		}
	}
	if c.probability < 0.1 {
		step /= divisor
	} else if c.linux {
		step = min(step, 0.02)
	}
	c.probability += step
	if c.delay == 0 && c.oldDelay == 0 {
		c.probability *= 0.98
	}
	c.probability = min(max(c.probability, 0), 1)
	c.oldDelay, c.allowance = c.delay, max(c.allowance-c.interval, 0)
}

func (c *pie) AppendGauges(dst []algo.Gauge) []algo.Gauge {
	return append(dst, algo.Gauge{Name: "drop_probability", Value: c.probability})
}
