package result

import (
	"encoding/gob"
	"errors"
	"io"
)

// spooledEvents has events in a stream, in order of time.
type spooledEvents struct {
	stream  stream
	encoder *gob.Encoder
	latest  float64
}

// AddEvent adds an event, which should be no earlier than the last. One that is earlier
// stays in Events, where the caller must sort it.
func (s *Series) AddEvent(e Event) {
	if s.spool != nil && s.spooledEvents == nil {
		s.spooledEvents = &spooledEvents{stream: stream{spool: s.spool}, latest: e.Time}
		s.spooledEvents.encoder = gob.NewEncoder(&s.spooledEvents.stream)
	}
	if spooled := s.spooledEvents; spooled != nil && e.Time >= spooled.latest {
		spooled.latest = e.Time
		s.spool.fail(spooled.encoder.Encode(&e))
	} else {
		s.Events = append(s.Events, e)
	}
}

// AllEvents yields the events in order of time, and those of one time in the order that they were added.
func (s *Series) AllEvents(yield func(Event) bool) {
	held := s.Events
	for e := range s.spooledEvents.all {
		for ; len(held) > 0 && held[0].Time < e.Time; held = held[1:] {
			if !yield(held[0]) {
				return
			}
		}
		if !yield(e) {
			return
		}
	}
	for _, e := range held {
		if !yield(e) {
			return
		}
	}
}

// all may be called on nil.
func (s *spooledEvents) all(yield func(Event) bool) {
	if s == nil {
		return
	}
	decoder := gob.NewDecoder(&streamReader{left: s.stream})
	for {
		var e Event
		err := decoder.Decode(&e)
		if err != nil && !errors.Is(err, io.EOF) {
			s.stream.spool.fail(err)
		}
		if err != nil || !yield(e) {
			return
		}
	}
}
