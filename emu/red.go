package emu

// Random Early Detection (Floyd and Jacobson, 1993), Adaptive RED (Floyd,
// Gummadi and Shenker, 2001) and gARED (Zhang, Hasegawa and Murata, "Performance
// Analysis and Improvement of HighSpeed TCP with TailDrop/ARED Routers", section 4.3).
//
// Choices where the papers leave one:
//   - Gentle mode is on. RED marks ECN-capable packets up to twice max. The adaptive
//     forms drop them from max up (hard_drop), as section 2.2.3 of the Sync-TCP paper has it.
//   - ARED looks at the average once in each interval. gARED's paper names no interval
//     and used ns-2, which looks at every arrival once an interval has passed since
//     the last change. The parameter look gives either rule to both.
//   - Automatic thresholds and weight follow the link's first rate, not its timetable.
//   - gARED's trend is the change in the average since the last look.

import (
	"errors"
	"math"
	"slices"
	"time"

	"github.com/knee-tcp/knee/algo"
)

type adaptation uint8

const (
	fixedMaxP adaptation = iota
	adaptToLevel
	adaptToTrend
)

func init() {
	const hardDropHelp = "from max up, drop ECN-capable packets instead of marking them"
	shared := []algo.Param{
		algo.Number("max", "packets", 0, 0, 1e10, "average queue at which the probability reaches max_p; 0 is three times min"),
		algo.Number("max_p", "ratio", 0.1, 1e-9, 1, "drop probability at max; where it adapts, its first value"),
		algo.Flag("gentle", true, "rise from max_p to 1 between max and twice max, instead of at once"),
		algo.Flag("wait", false, "leave at least 1/p packets between drops, as ns-2 does"),
		algo.Integer("packet_size", "bytes", 1500, 20, 65535, "typical packet, for idle time and automatic settings"),
		ecnParam,
		algo.Flag("mark_all", false, "mark even where the probability has reached 1, as Linux and dummynet do"),
	}
	fixed := append([]algo.Param{
		algo.Number("min", "packets", 5, 0, 1e10, "average queue at which drops begin"),
		algo.Number("weight", "ratio", 0.002, 1e-9, 1, "weight of each arrival in the average"),
		algo.Choice("unit", []string{"packets", "bytes"}, "what min, max and the average count"),
		algo.Flag("hard_drop", false, hardDropHelp),
	}, shared...)
	adaptive := append([]algo.Param{
		algo.Duration("target", 5*time.Millisecond, time.Microsecond, time.Minute, "queueing delay from which min follows"),
		algo.Duration("interval", 500*time.Millisecond, time.Millisecond, time.Minute, "time between changes of max_p"),
		algo.Number("min", "packets", 0, 0, 1e10, "average queue at which drops begin; 0 is half the target's worth, at least 5"),
		algo.Number("weight", "ratio", 0, 0, 1, "weight of each arrival in the average; 0 averages over about a second"),
		algo.Flag("hard_drop", true, hardDropHelp),
	}, shared...)
	looking := func(rules ...string) []algo.Param {
		return append(slices.Clip(adaptive),
			algo.Choice("look", rules, "consider changing max_p once in each interval, or, as ns-2 does, at every arrival from an interval after the last change"))
	}
	register := func(name, help string, params []algo.Param, how adaptation) {
		Register(AQM{
			Name: name, Help: help, Params: params,
			Check: func(args algo.Args) error { return checkRED(args, how) },
			New:   func(args algo.Args) Discipline { return newRED(args, how) },
		})
	}
	register("red", "Random Early Detection: drops more often as the average queue grows", fixed, fixedMaxP)
	register("ared", "Adaptive RED: steers the average queue to midway between min and max", looking("interval", "arrival"), adaptToLevel)
	register("gared", "Adaptive RED that changes max_p only while the average moves away from its target", looking("arrival", "interval"), adaptToTrend)
}

func checkRED(args algo.Args, how adaptation) error {
	low, high := args.Number("min"), args.Number("max")
	switch {
	case high > 0 && high < low:
		return errors.New("max must not be below min, as in min=5,max=15")
	case low == 0 && how == fixedMaxP && high == 0:
		return errors.New("min=0 needs a max, as in min=0,max=15")
	case low == 0 && how != fixedMaxP && high > 0:
		return errors.New("max needs a min, as in min=5,max=15")
	}
	return nil
}

type red struct {
	dropTail
	min, max, maxP, weight float64
	packetSize             float64
	gentle, wait, inBytes  bool
	ecn, hardDrop, markAll bool

	average   float64
	count     float64       // arrivals since the last drop or mark
	idleSince time.Duration // Never while packets wait

	adaptation       adaptation
	target, interval time.Duration
	everyArrival     bool
	nextAdaptation   time.Duration
	lastAverage      float64
}

func newRED(args algo.Args, how adaptation) *red {
	r := &red{
		min: args.Number("min"), max: args.Number("max"), maxP: args.Number("max_p"), weight: args.Number("weight"),
		packetSize: float64(args.Integer("packet_size")),
		gentle:     args.Flag("gentle"), wait: args.Flag("wait"), adaptation: how,
		ecn: args.Flag("ecn"), hardDrop: args.Flag("hard_drop"), markAll: args.Flag("mark_all"),
	}
	if how == fixedMaxP {
		r.inBytes = args.Choice("unit") == "bytes"
	} else {
		r.target, r.interval = args.Duration("target"), args.Duration("interval")
		r.everyArrival = args.Choice("look") == "arrival"
	}
	return r
}

func (r *red) Init(now time.Duration, q *Queue) {
	r.queue, r.idleSince, r.nextAdaptation = q, now, Never
	if r.adaptation != fixedMaxP {
		r.nextAdaptation = now + r.interval
		capacity := q.direction.spec.firstRate() / 8 / r.packetSize
		if r.min == 0 {
			r.min = max(5, r.target.Seconds()*capacity/2)
		}
		if r.weight == 0 {
			r.weight = -math.Expm1(-1 / capacity)
		}
	}
	if r.max == 0 {
		r.max = 3 * r.min
	}
}

func (r *red) Enqueue(now time.Duration, p *Packet) {
	if r.everyArrival {
		r.lastAverage = r.average
	}
	r.updateAverage(now, p)
	if now >= r.nextAdaptation {
		before := r.maxP
		r.adapt()
		if !r.everyArrival || r.maxP != before {
			r.nextAdaptation = now + r.interval
		}
	}
	probability := r.probability()
	switch {
	case r.queue.Overfull():
		r.count = 0
		r.queue.Drop(p, DropOverflow)
	case r.chooses(probability) && (!r.marks(probability) || !r.queue.Mark(p)):
		r.queue.Drop(p, DropAQM)
	default:
		r.fifo.Push(p)
		r.idleSince = Never
	}
}

func (r *red) Dequeue(now time.Duration) *Packet {
	p := r.fifo.Pop()
	if r.fifo.Len() == 0 {
		// The link falls idle only once this packet has left.
		r.idleSince = now + time.Duration(ratio(8e9*float64(p.Size), r.queue.Rate()))
	}
	return p
}

func (r *red) updateAverage(now time.Duration, arrival *Packet) {
	if now > r.idleSince {
		// Age the average as if typical packets had kept finding the queue empty.
		missed := (now - r.idleSince).Seconds() * r.queue.Rate() / 8 / r.packetSize
		r.average *= math.Pow(1-r.weight, missed)
		r.idleSince = now
	}
	length := r.fifo.Len()
	if r.inBytes {
		length = r.queue.Bytes() - arrival.Size
	}
	r.average += r.weight * (float64(length) - r.average)
	if r.average < 1e-100 {
		r.average = 0 // subnormal numbers are slow
	}
}

func (r *red) probability() float64 {
	switch {
	case r.average < r.min:
		return 0
	case r.average < r.max:
		return r.maxP * (r.average - r.min) / (r.max - r.min)
	case r.gentle && r.average < 2*r.max:
		return r.maxP + (1-r.maxP)*(r.average-r.max)/r.max
	}
	return 1
}

// marks reports whether a mark may stand in for a drop.
func (r *red) marks(probability float64) bool {
	return r.ecn && (probability < 1 || r.markAll) && (!r.hardDrop || r.average < r.max)
}

// chooses spaces drops evenly: the gap is uniform up to 1/p, or from 1/p to 2/p with wait.
func (r *red) chooses(probability float64) bool {
	// A lone packet is spared, or a stale average could shut an idle link.
	if probability == 0 || r.fifo.Len() == 0 {
		r.count = 0
		return false
	}
	spent := r.count * probability
	r.count++
	if r.wait && probability < 1 {
		spent = r.count*probability - 1
		if spent < 0 {
			return false
		}
	}
	if r.queue.Random().Float64()*(1-spent) >= probability {
		return false
	}
	r.count = 0
	return true
}

// adapt moves max_p while the average is outside the middle fifth between min and max.
func (r *red) adapt() {
	above := r.average > r.min+0.6*(r.max-r.min)
	below := r.average < r.min+0.4*(r.max-r.min)
	floor := 0.01
	if r.adaptation == adaptToTrend {
		above = above && r.average > r.lastAverage
		below = below && r.average > r.min && r.average < r.lastAverage
		floor = 0
	}
	switch {
	case above && r.maxP < 0.5:
		r.maxP = min(r.maxP+min(0.01, r.maxP/4), 0.5)
	case below && r.maxP > floor:
		r.maxP = max(0.9*r.maxP, floor)
	}
	r.lastAverage = r.average
}

func (r *red) AppendGauges(dst []algo.Gauge) []algo.Gauge {
	name := "average_queue_packets"
	if r.inBytes {
		name = "average_queue_bytes"
	}
	return append(dst, algo.Gauge{Name: name, Value: r.average},
		algo.Gauge{Name: "drop_probability", Value: r.probability()}, algo.Gauge{Name: "max_p", Value: r.maxP})
}
