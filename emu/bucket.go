package emu

import (
	"math"
	"time"
)

// A bucket is the setting of a token bucket: a shaper's or a policer's. The zero bucket lets everything pass.
type bucket struct {
	rate    float64
	burst   int64
	framing framing
	// overdraws lets any packet pass while the bucket is not in debt, as htb does.
	overdraws bool
}

// neverHolds reports whether a packet needs more tokens than the bucket can have.
func (b *bucket) neverHolds(size int) bool {
	return b.rate > 0 && !b.overdraws && int64(b.framing.cost(size)) > b.burst
}

// tokens is the state of a bucket. It counts what is missing, so it starts full.
type tokens struct {
	missing float64 // bytes, at the time below
	at      time.Duration
}

// ready returns when, from now on, there are tokens for a packet. One larger than the bucket needs a full bucket.
func (t *tokens) ready(b *bucket, now time.Duration, size int) time.Duration {
	t.refill(b, now)
	lacking := t.lacking(b, size)
	if lacking <= 0 {
		return now
	}
	return now + time.Duration(math.Ceil(lacking*8e9/b.rate))
}

func (t *tokens) lacking(b *bucket, size int) float64 {
	if b.overdraws {
		return t.missing - float64(b.burst)
	}
	return t.missing - float64(max(b.burst-int64(b.framing.cost(size)), 0))
}

// spend takes a packet's tokens at a time that ready returned.
func (t *tokens) spend(b *bucket, at time.Duration, size int) {
	t.refill(b, at)
	t.missing += float64(b.framing.cost(size))
}

func (t *tokens) refill(b *bucket, now time.Duration) {
	if now > t.at {
		t.missing, t.at = max(t.missing-float64(now-t.at)*b.rate/8e9, 0), now
	}
}

// change keeps what the old bucket had gathered by now, as far as the new one holds it.
func (t *tokens) change(old, next *bucket, now time.Duration) {
	t.refill(old, now)
	if old.rate == 0 {
		*t = tokens{at: now}
	} else if *next != *old {
		t.missing = min(max(t.missing+float64(next.burst-old.burst), 0), float64(next.burst))
	}
}
