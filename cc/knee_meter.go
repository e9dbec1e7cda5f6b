package cc

const (
	kneeMeterSegments = 4
	// Loss is heavy at one segment in twenty, counted over a hundred or more.
	kneeHeavyLoss    = 0.05
	kneeLossSegments = 100
)

// A kneeMeter measures what gets through. It goes by the receiver's clock, so
// ACKs that bunch on the way back do not disturb it.
type kneeMeter struct {
	rate float64

	started   bool
	since     float64
	delivered int64

	lost     float64 // a decaying sum
	answered bool    // in this round trip
}

func (m *kneeMeter) update(a *Ack, p *kneePath, mss float64) {
	if m.started {
		span, bytes := p.arrival-m.since, float64(a.Delivered-m.delivered)
		if span < max(p.loop(), kneeMeanSpan) || bytes < kneeMeterSegments*mss {
			return
		}
		m.rate = bytes / span
	}
	m.started, m.since, m.delivered = true, p.arrival, a.Delivered
}

// losesHeavily gives at most one verdict per round trip.
func (m *kneeMeter) losesHeavily(a *Ack, mss float64) bool {
	horizon := max(kneeLossSegments*mss, float64(a.PriorInFlight))
	m.lost = m.lost*max(1-float64(a.Bytes+a.LostBytes)/horizon, 0) + float64(a.LostBytes)
	m.answered = m.answered && !a.RoundStart
	heavy := a.LostBytes > 0 && m.lost > kneeHeavyLoss*horizon && !m.answered
	m.answered = m.answered || heavy
	return heavy
}
