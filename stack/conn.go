package stack

import (
	"net"
	"time"

	"github.com/knee-tcp/knee/stack/tcp"
)

// A Conn is a TCP connection. It is a net.Conn whose errors match those of
// *net.TCPConn under errors.Is.
type Conn struct {
	socket
	core   *tcp.Conn
	linger time.Duration // negative unless SetLinger gave one
}

func (s *Stack) newConn(core *tcp.Conn) *Conn {
	c := &Conn{core: core, linger: -1}
	c.open(s, c)
	core.Notify(c.onEvents)
	return c
}

func (c *Conn) onEvents(_ time.Duration, events tcp.Events) {
	if events&tcp.Readable != 0 {
		c.read.ready.Broadcast()
	}
	if events&tcp.Writable != 0 || events&tcp.Drained != 0 && c.closed {
		c.write.ready.Broadcast()
	}
}

// Read implements net.Conn.
func (c *Conn) Read(p []byte) (int, error) {
	if len(p) == 0 {
		return 0, c.readNothing()
	}
	return c.receive(func(now time.Duration) (int, error) { return c.core.Read(now, p) })
}

// receive calls take under the lock, until it gives data or an error.
func (c *Conn) receive(take func(now time.Duration) (int, error)) (int, error) {
	now := c.stack.lock()
	defer c.stack.unlock()
	for ; ; now = c.wait(&c.read) {
		if err := c.stopReason(&c.read, now); err != nil {
			return 0, c.opError("read", err)
		}
		if n, err := take(now); n > 0 || err != nil {
			return n, c.opError("read", err)
		}
	}
}

// writeStep is how much a Write copies before it lets packets in.
const writeStep = 128 << 10

// Write implements net.Conn. It returns once the data is buffered.
func (c *Conn) Write(p []byte) (written int, err error) {
	now := c.stack.lock()
	defer c.stack.unlock()
	for c.write.busy && c.stopReason(&c.write, now) == nil {
		now = c.wait(&c.write)
	}
	if err := c.stopReason(&c.write, now); err != nil {
		return 0, c.opError("write", err)
	}
	c.write.busy = true
	for err == nil {
		step := p[written:min(written+writeStep, len(p))]
		var n int
		n, err = c.core.Write(now, step)
		written += n
		if written == len(p) || err != nil {
			break
		}
		if n < len(step) {
			now = c.wait(&c.write)
		} else {
			c.stack.unlock()
			now = c.stack.lock()
		}
		err = c.stopReason(&c.write, now)
	}
	c.write.busy = false
	c.write.ready.Broadcast()
	return written, c.opError("write", err)
}

// LocalAddr returns a *net.TCPAddr.
func (c *Conn) LocalAddr() net.Addr { return net.TCPAddrFromAddrPort(c.core.LocalAddr()) }

// RemoteAddr returns a *net.TCPAddr.
func (c *Conn) RemoteAddr() net.Addr { return net.TCPAddrFromAddrPort(c.core.RemoteAddr()) }
