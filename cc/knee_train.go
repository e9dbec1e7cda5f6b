package cc

import (
	"math"
	"time"
)

const (
	// A train is long enough for two ACKs, and for this many seconds of sending.
	kneeTrainTime        = 0.002
	kneeMinTrainSegments = 4
	kneeMaxAckStride     = 16
	// Trains start out frequent, and thin to one in this many trains' worth of data.
	kneeTrainSpacing = 16
	// After this many seconds without trains, what they told is forgotten.
	kneeTrainMemory = 2.0
	kneeTrainGain   = 1.0 / 8
	// The highest capacity is forgotten over this many seconds.
	kneeHighestMemory = 60
)

// A kneeTrain measures the bottleneck itself. Segments that are sent together
// leave a FIFO queue at the link's rate, whoever else is using it.
type kneeTrain struct {
	inFlight, size, left int // left is what remains to send of this train
	sent                 int
	next                 float64
	stride               float64 // segments per ACK

	// The train now being acknowledged.
	sentAt               time.Duration
	arrival, bytes, span float64

	allBytes, allSpan float64 // decaying sums
	endedAt           float64
	highest           float64
}

// plan starts a train if one is due.
func (t *kneeTrain) plan(now, rate, rtt, mss float64) {
	if now < t.next || t.left > 0 {
		return
	}
	if now > t.next+kneeTrainMemory {
		t.allBytes, t.allSpan, t.sent = 0, 0, 0
	}
	t.sent++
	size := mss * math.Round(max(kneeMinTrainSegments, 2*t.stride, rate*kneeTrainTime/mss))
	t.size, t.left = int(size), int(size)
	t.next = now + max(rtt/2, kneeMinBeat, float64(min(t.sent, kneeTrainSpacing))*size/rate)
}

// shape releases a train at once, and makes its last segment wait out the time of all of them.
func (t *kneeTrain) shape(c *Control, mss int) {
	switch {
	case t.left > mss:
		c.Window, c.PacingRate = t.inFlight+max(t.left-mss, mss), 0
	case t.left > 0:
		c.Window, c.PacingRate = t.inFlight+mss, c.PacingRate*float64(mss)/float64(t.size)
	}
}

// measure uses any segments that left together, so offload's bursts count too.
func (t *kneeTrain) measure(a *Ack, arrival float64) {
	t.stride += kneeTrainGain * (float64(min(a.Segments, kneeMaxAckStride)) - t.stride)
	switch {
	case a.SentAt == t.sentAt && a.LostBytes == 0:
		t.bytes += float64(a.Bytes)
		t.span += arrival - t.arrival
	case t.bytes > 0:
		t.endTrain()
	}
	t.sentAt, t.arrival = a.SentAt, arrival
}

func (t *kneeTrain) endTrain() {
	// However many bursts there are, the averages span most of a second.
	gain := kneeTrainGain * min(max(t.arrival-t.endedAt, 0)/kneeMinBeat, 1)
	keep := 1 - gain
	span := t.span
	if capacity := t.capacity(); capacity > 0 {
		span = min(span, 4*t.bytes/capacity) // one stall must not outweigh many trains
	}
	t.allBytes, t.allSpan = keep*t.allBytes+t.bytes, keep*t.allSpan+span
	t.highest = max(t.highest*max(1-(t.arrival-t.endedAt)/kneeHighestMemory, 0), t.capacity())
	t.endedAt, t.bytes, t.span = t.arrival, 0, 0
}

// capacity is zero until it has been measured.
func (t *kneeTrain) capacity() float64 {
	if t.allSpan < time.Microsecond.Seconds() {
		return 0
	}
	return t.allBytes / t.allSpan
}
