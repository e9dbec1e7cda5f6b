package tcp

import (
	"time"

	"github.com/knee-tcp/knee/cc"
	"github.com/knee-tcp/knee/option"
)

// timestamps runs whichever timestamp option was agreed: Sync-TCP's in
// microseconds, or RFC 7323's in milliseconds. Only a SYN offers both.
type timestamps struct {
	sync, classic bool
	heard         bool // answer describes a segment
	hidesQueue    bool
	// recent is TS.Recent of RFC 7323, which PAWS compares with.
	recent   uint32
	answer   option.Sync
	recentAt time.Duration

	offset, echoBias time.Duration
	drift            float64

	// Our data and the peer's are timed apart, since a full segment takes longer than an ACK.
	sending, receiving *oneWayPath // nil until there is a sample
	opening            openingBase
	echoed             oneWayTime // of the segment that we echo, if hidesQueue
}

func (t *timestamps) init(epoch time.Duration, cfg *Config, controller cc.Controller) {
	_, needsSync := controller.(cc.SyncUser)
	t.sync, t.classic = (cfg.SyncOption || needsSync) && !cfg.NoSyncOption, !cfg.NoTimestamps
	t.offset, t.drift, t.echoBias = epoch+cfg.ClockOffset, cfg.ClockDrift, cfg.EchoBias
	t.hidesQueue = cfg.HideQueue
}

// negotiate keeps an option only if both SYNs have it (RFC 7323 section 3.2).
func (t *timestamps) negotiate(syn *segment) {
	t.sync = t.sync && syn.hasOption(option.HasSync)
	t.classic = t.classic && !t.sync && syn.hasOption(option.HasTimestamps)
	t.record(syn, true)
}

func (t *timestamps) inUse() bool { return t.sync || t.classic }

// clock reads the distorted clock, shifted so that it is positive and division rounds down.
func (t *timestamps) clock(now time.Duration) uint64 {
	const wholeWraps = 1 << 32 * 1000 * uint64(time.Millisecond)
	if t.drift != 0 {
		now += time.Duration(float64(now) * t.drift)
	}
	return uint64(now+t.offset) + wholeWraps
}

func (t *timestamps) micros(now time.Duration) uint32 { return uint32(t.clock(now) / 1e3) }
func (t *timestamps) millis(now time.Duration) uint32 { return uint32(t.clock(now) / 1e6) }

// ticks returns the timestamp of a segment sent at the given time.
func (t *timestamps) ticks(at time.Duration) uint32 {
	if t.sync {
		return t.micros(at)
	}
	return t.millis(at)
}

// stamp adds the option to an outgoing segment.
func (t *timestamps) stamp(now time.Duration, options *option.Set) {
	hidden := t.echoed.latest - t.echoed.least
	if t.sync {
		options.Has |= option.HasSync
		options.Sync = option.FirstSync(t.micros(now))
		if t.heard {
			options.Sync.OTT = t.answer.OTT - int32(hidden/time.Microsecond)
			options.Sync.Echo = t.answer.Echo + uint32((hidden-t.echoBias)/time.Microsecond)
		}
	}
	if t.classic {
		options.Has |= option.HasTimestamps
		options.Timestamps = option.Timestamps{Value: t.millis(now)}
		if t.heard {
			options.Timestamps.Echo = t.recent + uint32((hidden-t.echoBias)/time.Millisecond)
		}
	}
}

// read returns the agreed option's timestamp and echo, and whether the segment has it.
func (t *timestamps) read(s *segment) (value, echo uint32, ok bool) {
	if t.sync {
		return s.options.Sync.Timestamp, s.options.Sync.Echo, s.hasOption(option.HasSync)
	}
	return s.options.Timestamps.Value, s.options.Timestamps.Echo, t.classic && s.hasOption(option.HasTimestamps)
}

// age returns how much older than TS.Recent a timestamp is, or zero if it is
// not, or if TS.Recent is too old to tell (RFC 7323 section 5.5).
func (t *timestamps) age(value uint32, now time.Duration) time.Duration {
	tick, lapse := time.Millisecond, 24*24*time.Hour
	if t.sync {
		tick, lapse = time.Microsecond, 30*time.Minute
	}
	if behind := int32(t.recent - value); behind > 0 && t.heard && now-t.recentAt < lapse {
		return time.Duration(behind) * tick
	}
	return 0
}

// tooOld is the PAWS test (RFC 7323 section 5.3). A bare ACK that was merely
// overtaken passes: its SACK blocks and its count as a duplicate still matter.
func (t *timestamps) tooOld(s *segment) bool {
	const reorderingAllowance = time.Second
	value, _, ok := t.read(s)
	if !ok {
		return false
	}
	age := t.age(value, s.arrived)
	return age > reorderingAllowance || age > 0 && s.span() > 0
}

// overtaken reports whether a segment that the peer sent later has arrived.
func (t *timestamps) overtaken(s *segment) bool {
	value, _, ok := t.read(s)
	return ok && t.age(value, s.arrived) > 0
}

// record notes an acceptable segment. RFC 7323 section 4.3 echoes only one
// that starts at or before our last ACK; Sync-TCP echoes any.
func (t *timestamps) record(s *segment, atLeftEdge bool) {
	value, _, ok := t.read(s)
	if !ok {
		return
	}
	if t.sync {
		t.answer = s.options.Sync.Answer(t.micros(s.arrived))
	}
	if atLeftEdge && t.age(value, s.arrived) == 0 {
		t.recent, t.recentAt = value, s.arrived
	}
	t.heard = true
	if t.hidesQueue {
		t.timeEchoed()
	}
}

// timeEchoed measures the queue that the echoed segment met, for a receiver
// that hides it (McCullagh's thesis, section 5.1.2). The thesis suggests a ping.
// The peer's own timestamps serve as well, if they tick once a millisecond.
func (t *timestamps) timeEchoed() {
	if t.sync {
		t.echoed.add(t.answer.OTT)
	} else {
		t.echoed.add(1000 * int32(t.millis(t.recentAt)-t.recent))
	}
}

// echoRTT returns the time since the echoed timestamp.
func (t *timestamps) echoRTT(s *segment) (time.Duration, bool) {
	_, echo, ok := t.read(s)
	elapsed := time.Duration(int32(t.ticks(s.arrived) - echo))
	if t.sync {
		return elapsed * time.Microsecond, ok && elapsed >= 0 && s.options.Sync.HasEcho()
	}
	return elapsed * time.Millisecond, ok && elapsed >= 0
}

// echoesBefore reports whether the segment echoes one sent before the given time.
func (t *timestamps) echoesBefore(s *segment, at time.Duration) bool {
	_, echo, ok := t.read(s)
	return ok && int32(echo-t.ticks(at)) < 0
}

// echoes reports whether the segment echoes one sent at the given time.
func (t *timestamps) echoes(s *segment, at time.Duration) bool {
	_, echo, ok := t.read(s)
	return ok && echo == t.ticks(at)
}
