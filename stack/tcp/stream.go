package tcp

import (
	"cmp"
	"io"
	"syscall"
	"time"

	"github.com/knee-tcp/knee/cc"
)

// Write buffers as much of p as there is room for. If that fills the buffer, a
// Writable event follows. Data may be written before the handshake ends.
func (c *Conn) Write(now time.Duration, p []byte) (int, error) {
	n, err := c.admit(now, len(p))
	if n > 0 && !c.host.cfg.LengthOnly {
		c.snd.buffer.store(&c.host.memory, c.snd.end, c.snd.end, p[:n])
	}
	c.extend(now, n)
	return n, err
}

// WriteLength is Write for a LengthOnly host.
func (c *Conn) WriteLength(now time.Duration, length int) (int, error) {
	if !c.host.cfg.LengthOnly {
		return 0, syscall.EOPNOTSUPP
	}
	n, err := c.admit(now, length)
	c.extend(now, n)
	return n, err
}

// admit returns how much of a write the buffer takes.
func (c *Conn) admit(now time.Duration, length int) (int, error) {
	s := &c.snd
	if s.closed || c.state.finished() {
		return 0, cmp.Or(c.reportErr(), error(syscall.EPIPE))
	}
	if length > 0 && c.state.sending() && !s.writerWaits {
		c.onNewData(now)
	}
	room, _ := c.sendRoom()
	s.writerWaits = length >= room
	return max(min(length, room), 0), nil
}

func (c *Conn) extend(now time.Duration, n int) {
	c.snd.end += int64(n)
	c.kick(now)
}

// onNewData notes whether the sender had run dry before this write.
func (c *Conn) onNewData(now time.Duration) {
	s := &c.snd
	if s.unsent() < s.mss && c.pipe() < c.window() && c.board.lostBytes == 0 {
		c.rate.markAppLimited(c.pipe())
	}
	if s.una == s.end && s.una > 1 {
		c.restartAfterIdle(now)
	}
}

// restartAfterIdle lets the controller shrink a window that has gone unused (RFC 5681 section 4.1).
func (c *Conn) restartAfterIdle(now time.Duration) {
	c.snd.controller.OnIdleRestart(cc.Idle{Now: now, For: now - c.snd.lastSent, RTO: c.rto()})
	c.readControl()
}

// sendRoom returns the free space in the send buffer, and the size that it is a part of.
func (c *Conn) sendRoom() (room, size int) {
	const leastUnsent, mostUnsent = 32 << 10, 1 << 20
	s, m := &c.snd, &c.host.memory
	buffered := int(s.end - max(s.una, 1))
	if s.bufferSize != 0 {
		size = s.bufferSize
		room = size - buffered
	} else {
		// The windows bound what is in flight, so only the unsent part needs a size.
		size = min(max(s.control.Window, leastUnsent), mostUnsent)
		room = size - s.unsent()
	}
	if spare := max(m.limit-m.used, chunkSize-buffered); spare < room && !c.host.cfg.LengthOnly {
		return max(spare, 0), chunkSize
	}
	return max(room, 0), size
}

// wakeWriter reports Writable once a useful part of the buffer is free. Any room is useful
// while the buffer holds under two segments, since the peer may delay the ACK of a lone one.
func (c *Conn) wakeWriter() {
	if room, size := c.sendRoom(); room > 0 && (room >= min(size/2, 1<<20) || c.Unacknowledged() < 2*c.snd.mss) {
		c.snd.writerWaits = false
		c.events |= Writable
	}
}

// Read moves received data to p. Without data it returns 0 and nil, and a
// Readable event follows; or io.EOF at the end of the stream; or why the
// connection failed. A LengthOnly host reads zeros.
func (c *Conn) Read(now time.Duration, p []byte) (int, error) {
	n, _ := c.Peek(p) // Discard gives the same error
	return c.Discard(now, n)
}

// Peek is Read, but leaves the data to be read again.
func (c *Conn) Peek(p []byte) (int, error) {
	r := &c.rcv
	if r.unread() == 0 {
		return 0, c.readError()
	}
	p = p[:min(len(p), r.unread())]
	if c.host.cfg.LengthOnly {
		clear(p)
	} else {
		r.buffer.load(r.read, p)
	}
	return len(p), nil
}

// readError returns why no more data will come, if none will.
func (c *Conn) readError() error {
	if c.rcv.finReceived || c.rcv.closed {
		return io.EOF
	}
	return c.reportErr()
}

// Unread returns how many bytes wait to be read.
func (c *Conn) Unread() int { return c.rcv.unread() }

// Discard is Read without the copy.
func (c *Conn) Discard(now time.Duration, length int) (int, error) {
	r := &c.rcv
	if r.unread() == 0 {
		return 0, c.readError()
	}
	n := max(min(length, r.unread()), 0)
	c.consume(now, n)
	return n, nil
}

func (c *Conn) consume(now time.Duration, length int) {
	r := &c.rcv
	r.read += int64(length)
	r.buffer.trim(&c.host.memory, r.read, r.storedEnd())
	c.onConsumed(now)
}

// CloseRead ends reading. Data that is unread, or comes later, is acknowledged
// and thrown away. The peer is not told.
func (c *Conn) CloseRead(now time.Duration) {
	c.rcv.closed = true
	c.consume(now, c.rcv.unread())
}

// CloseWrite ends our half of the stream, after the data already written (RFC 9293 section 3.10.4).
func (c *Conn) CloseWrite(now time.Duration) {
	if c.snd.closed || c.state.finished() {
		return
	}
	c.snd.closed, c.snd.writerWaits = true, false
	switch c.state {
	case StateEstablished:
		c.state = StateFinWait1
	case StateCloseWait:
		c.state = StateLastAck
	}
	c.kick(now)
}

// Unacknowledged returns how many of the bytes written the peer has yet to acknowledge.
func (c *Conn) Unacknowledged() int { return int(max(c.snd.end-max(c.snd.una, 1), 0)) }

// Delivered reports whether the peer has acknowledged all that was written, and the FIN if there is one.
func (c *Conn) Delivered() bool {
	s := &c.snd
	return s.una > s.end || !s.closed && max(s.una, 1) == s.end
}

// Close gives the connection up; every connection needs Close or Abort to free
// its buffers. Written data is still delivered. Data that is unread, or comes
// later, resets the connection so that the peer knows (RFC 1122 section 4.2.2.13).
func (c *Conn) Close(now time.Duration) {
	if c.state.handshaking() || c.rcv.unread() > 0 {
		c.discardAndReset(now)
		return
	}
	if !c.orphan && c.state == StateFinWait2 {
		c.setTimer(timerLinger, now+orphanTimeout)
	}
	c.orphan = true
	c.CloseWrite(now)
}

// Abort resets the connection and discards all its data.
func (c *Conn) Abort(now time.Duration) {
	c.discardAndReset(now)
	_ = c.reportErr() // this loss is the application's choice
}

func (c *Conn) discardAndReset(now time.Duration) {
	c.orphan = true
	c.rcv.read = c.rcv.dataEnd()
	c.rcv.buffer.release(&c.host.memory)
	if c.state != StateTimeWait {
		c.abort(now, syscall.ECONNABORTED)
	}
}
