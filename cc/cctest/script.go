package cctest

import (
	"math/rand/v2"
	"time"
)

// A script is a seeded series of events.
type script struct {
	random *rand.Rand
	queue  time.Duration
}

const (
	scriptSeeds  = 8
	scriptEvents = 4000
)

const (
	eventAck     = "an ACK"
	eventLoss    = "a loss"
	eventTimeout = "a timeout"
	eventUndo    = "an undo"
	eventPause   = "a pause"
)

func newScript(seed uint64) *script { return &script{random: rand.New(rand.NewPCG(seed, 0))} }

// play makes the next event happen to each flow, and names it.
func (s *script) play(flows ...*Flow) string {
	roll := s.random.IntN(2000)
	s.queue = min(max(s.queue+time.Duration(s.random.IntN(4001)-2000)*time.Microsecond, 0), 2*pathRTT)
	name, event := eventAck, func(f *Flow) { f.Ack(f.baseRTT + min(s.queue, 2*f.baseRTT)) }
	switch {
	case roll < 8:
		name, event = eventLoss, (*Flow).Lose
	case roll < 10:
		name, event = eventTimeout, (*Flow).Timeout
	case roll < 18:
		name, event = eventUndo, (*Flow).Undo
	case roll == 18: // shorter than the Flow's RTO
		name, event = eventPause, func(f *Flow) { f.Pause(700 * time.Millisecond) }
	case roll == 19:
		name, event = eventPause, func(f *Flow) { f.Pause(1400 * time.Millisecond) }
	}
	for _, f := range flows {
		event(f)
	}
	return name
}
