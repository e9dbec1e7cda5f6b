package cc

import (
	"cmp"
	"math"
	"time"
)

const (
	kneeMinBeat = 0.1
	kneeMinLoop = 100e-6

	kneeFilterSpan = 0.004
	kneeMeanSpan   = 0.02
	// A queue stands once it has lasted this long. One that a climb builds always has.
	kneeStandingTime = 0.05
	// Thresholds rise by this many times the noise.
	kneeNoiseMargin = 1.5
	// The window allows this long for delayed and bunched ACKs, at most.
	kneeMaxAckWait = 0.05
	// A base that moves no faster than this, in seconds a second, is not that of a draining queue.
	kneeCreep = 600e-6
	// Knee flows leave a queue standing for this many seconds at most, and need as long to drain it.
	kneeDrainTime = 1
)

// A kneePath turns ACKs into the queueing delay of each direction. Without the
// Sync option the whole RTT counts as forward.
type kneePath struct {
	setting float64 // the threshold parameter
	oneWay  bool

	// forward and reverse are counted from the first forward time, and without the drift, so the clocks play no part.
	forward, reverse delayFilter
	origin           time.Duration
	sampled          bool
	// base and baseRTT are the forward and round-trip times of the empty path.
	base, baseRTT float64
	// fellAt is when the base last fell well under baseMark, faster than kneeCreep, by the time of sending.
	baseMark, fellAt float64

	queue, reverseQueue float64
	doubled             bool    // the RTT is twice its least, on a path so short that the filters miss that
	emptyAt             float64 // when the last segment that met no queue was sent
	noise               float64 // the mean step between forward samples
	lowest, highest     float64 // of the RTT, since watchSwing

	filteredAt    float64
	sent, arrival float64 // of the latest sample
	sentBefore    float64 // of the sample before
	lastSent      float64 // when the newest data acknowledged was sent, or the last pause ended
	// lag is the longest that data has lately waited for its ACK, outside the forward queue.
	lag       float64
	lagFilter minFilter
}

func (p *kneePath) init(s Start) {
	p.oneWay, p.baseRTT = s.SyncOption, cmp.Or(s.RTT.Seconds(), kneeMinBeat)
	p.lag, p.fellAt = p.baseRTT, math.Inf(-1)
}

// update reports whether the ACK held a sample.
func (p *kneePath) update(a *Ack, now, sent float64) bool {
	forward, reverse, ok := p.read(a)
	if !ok {
		return false
	}
	p.doubled = a.MinRTT.Seconds() < p.setting/3 && a.SmoothedRTT > 2*a.MinRTT
	if !p.sampled {
		p.sampled, p.base, p.baseRTT = true, forward, forward+reverse
		p.forward.reset(forward)
		p.reverse.reset(reverse)
	}
	// The later segments of a burst wait behind the first, which says nothing about the path.
	if elapsed := now - p.filteredAt; sent != p.sent {
		p.measureNoise(math.Abs(forward-p.forward.latest), elapsed)
		p.forward.add(now, elapsed, forward)
		p.reverse.add(now, elapsed, reverse)
		p.forward.mean = min(p.forward.mean, forward+p.threshold()) // a slow flow may get one look at the empty path
		p.moveBase(elapsed)
		p.readQueues()
		p.filteredAt, p.sentBefore = now, p.sent
	}
	p.sent, p.arrival = sent, sent+forward

	waited := min(now-p.lastSent-(forward-p.base)-p.loop(), kneeMaxAckWait)
	longest := -p.lagFilter.add(a.Now, toDuration(5*p.beat()), -toDuration(waited))
	p.lag, p.lastSent = p.loop()+max(longest.Seconds(), 0), max(p.lastSent, sent)
	return true
}

// measureNoise leaves out the steps of a long queue, and caps that of a stall.
func (p *kneePath) measureNoise(step, elapsed float64) {
	if limit := 2 * p.threshold(); p.queue < limit {
		gain := max(min(elapsed/(5*p.beat()), 1.0/16), 1.0/256)
		p.noise += gain * (min(step, limit) - p.noise)
	}
}

func toDuration(seconds float64) time.Duration { return time.Duration(seconds * float64(time.Second)) }

func (p *kneePath) read(a *Ack) (forward, reverse float64, ok bool) {
	if !p.oneWay {
		return a.RTT.Seconds(), 0, a.HasRTT
	}
	if !p.sampled {
		p.origin = a.Forward
	}
	return (a.Forward - a.Drift - p.origin).Seconds(), (a.Reverse + a.Drift + p.origin).Seconds(), a.HasOTT
}

// moveBase keeps both bases under the mean times. Under jitter the least of a mean is a chance low,
// which would leave a queue that never drains. So on a noisy path the forward base creeps back up
// while the reverse path shows such an excess.
func (p *kneePath) moveBase(elapsed float64) {
	forward, reverse := p.forward.mean, p.reverse.mean
	p.baseRTT = min(p.baseRTT, forward+reverse)
	if p.reverseQueue > p.setting/2 && p.noise > p.setting/10 {
		p.base += kneeCreep * elapsed
	}
	p.base = min(max(p.base, p.baseRTT-reverse), forward)
	if p.baseMark = max(p.baseMark-kneeCreep*elapsed, p.base); p.base < p.baseMark-p.threshold()/2 {
		p.baseMark, p.fellAt = p.base, p.sent
	}
}

func (p *kneePath) readQueues() {
	p.queue = max(p.forward.least-p.base, 0)
	if !p.hasQueue() {
		p.emptyAt = p.sent
	}
	p.reverseQueue = max(p.reverse.least-(p.baseRTT-p.base), 0)
	rtt := p.forward.least + p.reverse.least // which the base does not move
	p.lowest, p.highest = min(p.lowest, rtt), max(p.highest, rtt)
}

// swing is how far the RTT has moved since watchSwing. A queue moves it, and a longer route does not.
func (p *kneePath) swing() float64 { return p.highest - p.lowest }
func (p *kneePath) watchSwing()    { p.lowest, p.highest = math.Inf(1), 0 }

// rebase takes the queue to be the path's own delay.
func (p *kneePath) rebase() { p.base, p.baseRTT, p.queue = p.base+p.queue, p.baseRTT+p.queue, 0 }

// standing is the queue, unless it is so new that it may be a passing burst.
func (p *kneePath) standing() float64 {
	if p.sent-p.emptyAt < kneeStandingTime {
		return 0
	}
	return p.queue
}

// level is the forward time, which unlike the queue does not move with the base.
func (p *kneePath) level() float64 { return p.forward.least }

// loop is the round trip outside the forward queue.
func (p *kneePath) loop() float64 { return max(p.baseRTT+p.reverseQueue, kneeMinLoop) }

func (p *kneePath) rtt() float64 { return p.loop() + p.queue }

// beat is the unit of time for decisions.
func (p *kneePath) beat() float64 { return max(p.loop(), kneeMinBeat) }

func (p *kneePath) threshold() float64 { return p.setting + kneeNoiseMargin*p.noise }

// patience is how long a queue may last before it is overdue.
func (p *kneePath) patience() float64 { return max(kneeDrainTime, 4*p.loop()) }

func (p *kneePath) baseFell() bool { return p.sentBefore-p.fellAt < kneeStandingTime }

func (p *kneePath) hasQueue() bool { return p.queue > p.threshold()/3 }

// metQueue goes by the latest sample alone, since a queue can overflow before the filter shows it.
func (p *kneePath) metQueue() bool { return p.forward.latest-p.base > p.threshold()/3 || p.doubled }

// A delayFilter gives two views of a noisy delay. The base is the least of the
// mean, and the queue is the recent least above that, so noise hides a queue
// sooner than it invents one.
type delayFilter struct {
	// least covers two samples or more, and half to all of kneeFilterSpan.
	latest, least, mean float64

	current, previous, since float64
}

func (f *delayFilter) reset(sample float64) {
	*f = delayFilter{latest: sample, least: sample, mean: sample, current: sample, previous: sample}
}

func (f *delayFilter) add(now, elapsed, sample float64) {
	if now-f.since >= kneeFilterSpan/2 {
		f.previous, f.current, f.since = f.current, sample, now
	}
	f.latest, f.current = sample, min(f.current, sample)
	f.least = min(f.previous, f.current)
	f.mean += min(max(elapsed/kneeMeanSpan, 1.0/256), 1.0/8) * (sample - f.mean)
}
