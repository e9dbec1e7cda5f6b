package emu

import "time"

// A transmitter turns bytes into time, at a rate or by a trace.
type transmitter struct {
	free    time.Duration // when the next packet may start
	perByte float64       // nanoseconds; 0 without a rate
	// The part of a nanosecond carried to the next packet, which keeps fast rates exact.
	fraction float64
	used     float64 // bytes of capacity taken, the packet in progress included

	trace       *trace
	start       time.Duration
	opportunity int64 // the one at free, counted through the trace's loops
	credit      int   // bytes left of it
}

// wake moves an idle transmitter up to now. Capacity that went unused is lost.
func (t *transmitter) wake(now time.Duration) {
	if t.free >= now {
		return
	}
	t.free, t.fraction = now, 0
	if t.trace != nil {
		t.opportunity, t.credit = t.trace.countBy(now-t.start-1), opportunityBytes
		t.free = t.start + t.trace.timeOf(t.opportunity)
	}
}

// send starts a packet at t.free, and returns when its last byte has left.
func (t *transmitter) send(bytes int) time.Duration {
	if t.perByte > 0 {
		t.used += float64(bytes)
		exact := t.fraction + float64(bytes)*t.perByte
		whole := time.Duration(exact)
		t.fraction = exact - float64(whole)
		t.free += whole
	} else if t.trace != nil {
		return t.sendByTrace(bytes)
	}
	return t.free
}

// sendByTrace lets small packets share an opportunity and large ones span several, as Mahimahi does.
func (t *transmitter) sendByTrace(bytes int) time.Duration {
	t.used += float64(bytes)
	t.credit -= bytes
	for t.credit < 0 {
		t.opportunity++
		t.credit += opportunityBytes
	}
	sent := t.start + t.trace.timeOf(t.opportunity)
	if t.credit == 0 {
		t.opportunity, t.credit = t.opportunity+1, opportunityBytes
	}
	t.free = t.start + t.trace.timeOf(t.opportunity)
	return sent
}

// endAt moves the end of the packet in progress.
func (t *transmitter) endAt(at time.Duration) {
	if t.perByte > 0 {
		t.used += float64(at-t.free) / t.perByte
	}
	t.free, t.fraction = at, 0
}

// ahead returns the part of t.used that lies after now.
func (t *transmitter) ahead(now time.Duration) float64 {
	switch {
	case t.free <= now:
		return 0
	case t.trace != nil:
		return float64((t.opportunity-t.trace.countBy(now-t.start)+1)*opportunityBytes - int64(t.credit))
	case t.perByte > 0:
		return float64(t.free-now) / t.perByte
	}
	return 0
}

// setRate counts the time that the packet in progress still takes at the new rate.
func (t *transmitter) setRate(now time.Duration, rate float64) {
	t.used -= t.ahead(now)
	t.perByte = 0
	if rate > 0 {
		t.perByte = 8e9 / rate
	}
	t.used += t.ahead(now)
}

// framing is what a link layer adds to each packet, as netem's rate takes it.
type framing struct{ overhead, cellSize, cellOverhead int }

// maxCost keeps a packet's time from overflowing at the lowest rate.
const maxCost = 1 << 22

func (f *framing) cost(size int) int {
	size = max(size+f.overhead, 1)
	if f.cellSize > 0 {
		size = min((size+f.cellSize-1)/f.cellSize*(f.cellSize+f.cellOverhead), maxCost)
	}
	return size
}
