// Package relay joins TCP connections in pairs, so that each one's peer meets
// the other's: data, the end of the stream, resets and refusals all pass.
//
// It is driven by events and never blocks, like the protocol core, whose
// connections it takes as they are. The kernel's are made to look the same.
//
// Start at [Relay.Connect] in relay.go. A [Service] adds listening and dialling, and
// socket.go adapts the kernel's connections.
package relay

import (
	"errors"
	"io"
	"time"

	"github.com/knee-tcp/knee/stack/tcp"
)

const (
	// stepSize is the most that is copied at once: a full offloaded packet, twice.
	stepSize = 128 << 10
	// A reset waits for the data that came before it, but not for a peer that has stopped taking any.
	resetPoll     = 2 * time.Millisecond
	resetPatience = 2 * time.Second
)

// A Conn is one leg of a relayed connection. Its methods are those of a *tcp.Conn.
type Conn interface {
	Notify(func(now time.Duration, events tcp.Events))
	Peek(p []byte) (int, error)
	Discard(now time.Duration, length int) (int, error)
	Write(now time.Duration, p []byte) (int, error)
	CloseWrite(now time.Duration)
	Close(now time.Duration)
	Abort(now time.Duration)
	Unacknowledged() int
	Err() error
}

// A Metered leg is a *tcp.Conn that wants to know how much the relay moves.
type Metered struct {
	*tcp.Conn
	OnRead, OnWrite func(now time.Duration, bytes int)
}

// onCore returns a leg as a Metered one, whose Conn is nil if it is not on knee's TCP.
func onCore(c Conn) Metered {
	if m, ok := c.(Metered); ok {
		return m
	}
	core, _ := c.(*tcp.Conn)
	return Metered{Conn: core}
}

// A Caller is a client that waits to hear whether it may connect.
type Caller interface {
	Accept(now time.Duration) (Conn, error)
	Refuse(now time.Duration, cause error)
}

// A Relay moves data between legs. It holds none itself, so an idle pair costs
// no buffer. All its legs must be driven one call at a time, by one clock.
type Relay struct {
	// After calls f once the wait has passed.
	After func(now, wait time.Duration, f func(now time.Duration))

	open   int // connections, from the dial on
	buffer [stepSize]byte
}

// AfterOn returns an After that uses a host's timers.
func AfterOn(host *tcp.Host) func(now, wait time.Duration, f func(time.Duration)) {
	return func(now, wait time.Duration, f func(time.Duration)) {
		host.Timers().Set(&tcp.Timer{Fire: f}, now+wait)
	}
}

// Connect answers a caller as the target answers the dial that is under way, and then joins the two.
func (r *Relay) Connect(caller Caller, target Conn) {
	r.open++
	target.Notify(func(now time.Duration, events tcp.Events) {
		switch {
		case events&tcp.Connected != 0:
			if client, err := caller.Accept(now); err == nil {
				r.join(now, client, target)
			} else {
				r.open--
				abort(now, target)
			}
		case events&tcp.Finished != 0:
			r.open--
			caller.Refuse(now, target.Err())
			abort(now, target)
		}
	})
}

func abort(now time.Duration, c Conn) {
	c.Notify(nil)
	c.Abort(now)
}

// A pair is two joined legs.
type pair struct {
	*Relay
	ways [2]way
	// doomed is the way out of a leg that has failed. Its other leg is reset once it has the data.
	doomed       *way
	unacked      int // on that leg, when last seen
	lastProgress time.Duration
}

// A way is one direction of a pair.
type way struct {
	from, to Conn
	blocked  bool // to has no room
	ended    bool // from has nothing more
}

func (r *Relay) join(now time.Duration, a, b Conn) {
	p := &pair{Relay: r, ways: [2]way{{from: a, to: b}, {from: b, to: a}}}
	for i := range p.ways {
		out, in := &p.ways[i], &p.ways[1-i]
		out.from.Notify(func(now time.Duration, events tcp.Events) {
			if events&tcp.Writable != 0 && in.blocked {
				in.blocked = false
				p.move(now, in)
			}
			if events&tcp.Readable != 0 {
				p.move(now, out)
			}
			p.review(now)
		})
		p.move(now, out)
	}
	p.review(now)
}

// move goes on until one leg has no more data or the other no more room. It
// takes only what was written, so the rest still holds the sender back.
func (p *pair) move(now time.Duration, w *way) {
	from, to := onCore(w.from), onCore(w.to)
	for !w.blocked && !w.ended {
		var n int
		var err error
		if from.Conn != nil && to.Conn != nil {
			n, err = to.Splice(now, from.Conn)
			w.blocked = from.Unread() > 0
		} else {
			n, err = p.copyOnce(now, w)
		}
		if n > 0 && from.OnRead != nil {
			from.OnRead(now, n)
		}
		if n > 0 && to.OnWrite != nil {
			to.OnWrite(now, n)
		}
		if n == 0 && !w.blocked { // a leg that fails to write is left to review
			if errors.Is(err, io.EOF) {
				w.to.CloseWrite(now)
			}
			w.ended = err != nil
			return
		}
	}
}

// copyOnce returns how much it moved, or why there was nothing to read.
func (p *pair) copyOnce(now time.Duration, w *way) (int, error) {
	n, err := w.from.Peek(p.buffer[:])
	if n == 0 {
		return 0, err
	}
	written, _ := w.to.Write(now, p.buffer[:n])
	w.blocked = written < n
	if written > 0 {
		_, _ = w.from.Discard(now, written) // Peek has shown that they are there
	}
	return written, nil
}

// review ends the pair if both streams have, or a leg has failed.
func (p *pair) review(now time.Duration) {
	if p.doomed != nil {
		return
	}
	for i := range p.ways {
		if w := &p.ways[i]; w.from.Err() != nil {
			p.doomed, p.lastProgress = w, now
			p.passReset(now)
			return
		}
	}
	if p.ways[0].ended && p.ways[1].ended {
		p.open--
		for _, w := range p.ways {
			w.from.Notify(nil)
			w.from.Close(now)
		}
	}
}

// passReset resets the surviving leg once its peer has the data that came first.
// The failed leg acknowledged that data, so its sender counts it as delivered.
func (p *pair) passReset(now time.Duration) {
	w := p.doomed
	p.move(now, w)
	unacked := w.to.Unacknowledged()
	if unacked != p.unacked {
		p.unacked, p.lastProgress = unacked, now
	}
	waited := now - p.lastProgress
	if w.to.Err() == nil && (unacked > 0 || !w.ended) && waited < resetPatience {
		p.After(now, max(resetPoll, waited/4), p.passReset)
		return
	}
	p.open--
	abort(now, w.from)
	abort(now, w.to)
}
