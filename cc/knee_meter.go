package cc

import (
	"math"
	"time"
)

// A kneeMeter measures what gets through.
type kneeMeter struct {
	rate, before float64 // in the latest span, and in the one before

	started   bool
	since     float64
	delivered int64
}

// Rule 11. The delivery rate is taken over a round trip by the receiver's clock, so ACKs that bunch on the way back do not disturb it.
func (m *kneeMeter) measure(a *Ack, arrival, loop, mss float64) {
	if m.started {
		span, bytes := arrival-m.since, float64(a.Delivered-m.delivered)
		if span < max(loop, 0.02) || bytes < 4*mss {
			return
		}
		m.rate, m.before = bytes/span, m.rate
	}
	m.started, m.since, m.delivered = true, arrival, a.Delivered
}

// A kneeTrain measures the bottleneck itself.
type kneeTrain struct {
	capacity float64 // zero until it has been measured

	inFlight, size, left int // left is what remains to send of this train
	plannedAt            float64

	sentAt               time.Duration // of the burst now being acknowledged
	arrival, bytes, span float64
}

// Rule 12. Segments that are sent together leave a FIFO queue at the link's rate, whoever else is using it.
func (t *kneeTrain) measure(a *Ack, arrival float64) {
	if a.SentAt == t.sentAt && a.LostBytes == 0 {
		t.bytes, t.span = t.bytes+float64(a.Bytes), t.span+arrival-t.arrival
	} else if t.bytes > 0 {
		perByte := max(t.span, 1e-6) / t.bytes
		if t.capacity > 0 {
			perByte = (7/t.capacity + min(perByte, 4/t.capacity)) / 8 // one stall must not outweigh many bursts
		}
		t.capacity, t.bytes, t.span = 1/perByte, 0, 0
	}
	t.sentAt, t.arrival = a.SentAt, arrival
}

// Rule 13. A flow on its floor sends a sixteenth of its data in trains. So does one that gets no samples, since a lone segment's ACK may be held back.
func (k *knee) planTrain() {
	t := &k.train
	size := k.mss * math.Round(max(4, 0.002*k.rate/k.mss))
	due := k.pressed() && k.now-t.plannedAt > max(16*size/k.rate, kneeMinBeat)
	blind := k.now-max(k.path.sampledAt, t.plannedAt) > 2*k.path.beat() && k.has("pairs")
	if t.left == 0 && (due || blind) {
		t.size, t.left, t.plannedAt = int(size), int(size), k.now
	}
}

func (k *knee) OnSend(s Send) {
	k.train.inFlight, k.train.left = s.InFlight, max(k.train.left-s.Bytes, 0)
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
