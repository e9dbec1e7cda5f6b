package tcp

import (
	"time"

	"github.com/knee-tcp/knee/cc"
)

// rateEstimator samples the delivery rate (draft-ietf-ccwg-bbr-06, "Delivery Rate Samples").
// Unlike the draft, it takes the time a segment really left for its send time, restarts only
// when all data is acknowledged, and looks for an application's limit only at a write.
type rateEstimator struct {
	delivered, lost          int64
	deliveredAt, firstSentAt time.Duration
	// appLimitedUntil is the count of delivered bytes that ends an app-limited stretch, or zero.
	appLimitedUntil int64
	// roundEnd is what had been delivered when this round started.
	roundEnd int64
	// Without SACK, the ACK that fills a hole covers data that arrived long
	// before. Samples that start before inflatedUntil include such a jump, so
	// they are capped at the last sound one.
	inflatedUntil int64
	latest, sound float64
}

func (e *rateEstimator) restart(now time.Duration) { e.firstSentAt, e.deliveredAt = now, now }

func (e *rateEstimator) markAppLimited(pipe int) { e.appLimitedUntil = max(e.delivered+int64(pipe), 1) }

func (e *rateEstimator) onSend(now time.Duration, r *record, pipe int) {
	r.sentAt, r.delivered, r.deliveredAt, r.firstSentAt = now, e.delivered, e.deliveredAt, e.firstSentAt
	r.inFlight, r.lost = int32(pipe), uint32(e.lost)
	r.flags &^= wasAppLimited
	if e.appLimitedUntil != 0 {
		r.flags |= wasAppLimited
	}
}

func (e *rateEstimator) lostSince(r *record) int { return int(uint32(e.lost) - r.lost) }

func (e *rateEstimator) sample(arrived time.Duration, d *delivery, minRTT time.Duration, sample *cc.Ack) {
	e.delivered += int64(d.bytes)
	sample.Delivered, sample.PriorDelivered = e.delivered, e.delivered
	if d.segments == 0 {
		return
	}
	r := &d.newest
	e.deliveredAt, e.firstSentAt = arrived, r.sentAt
	if e.delivered > e.appLimitedUntil {
		e.appLimitedUntil = 0
	}
	sample.RoundStart = r.delivered >= e.roundEnd
	if sample.RoundStart {
		e.roundEnd = e.delivered
	}
	sample.PriorDelivered, sample.AppLimited = r.delivered, r.is(wasAppLimited)
	sample.InFlightAtSend, sample.LostSinceSend = int(r.inFlight), e.lostSince(r)
	// The slower of sending and acknowledging, so that bunched ACKs do not inflate the rate.
	sample.Interval = max(r.sentAt-r.firstSentAt, arrived-r.deliveredAt)
	if sample.Interval > 0 && sample.Interval >= minRTT {
		e.latest = float64(e.delivered-r.delivered) * (8 * float64(time.Second)) / float64(sample.Interval)
		if r.delivered >= e.inflatedUntil {
			e.sound = e.latest
		}
		e.latest = min(e.latest, e.sound)
		sample.DeliveryRate = e.latest
	}
}
