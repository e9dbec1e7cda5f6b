package stack

import (
	"cmp"
	"syscall"
	"time"

	"github.com/knee-tcp/knee/stack/tcp"
)

// CloseWrite ends our half of the stream. Reading goes on.
func (c *Conn) CloseWrite() error {
	return c.control("close", func(now time.Duration) {
		c.core.CloseWrite(now)
		c.write.ready.Broadcast()
	})
}

// CloseRead makes Read return io.EOF. Data that is unread, or comes later, is
// acknowledged and thrown away. The peer is not told, and writing goes on.
func (c *Conn) CloseRead() error {
	return c.control("close", func(now time.Duration) {
		c.core.CloseRead(now)
		c.read.ready.Broadcast()
	})
}

// SetLinger chooses what Close does with data that is not yet acknowledged.
// With sec < 0, the default, it is delivered in the background. With sec == 0,
// Close is Abort. Otherwise Close waits for the peer to acknowledge the whole
// stream; after sec seconds it resets the connection and returns ETIMEDOUT.
func (c *Conn) SetLinger(sec int) error {
	const longest = 1 << 30 // far from overflow
	return c.control("set", func(time.Duration) { c.linger = time.Duration(min(max(sec, -1), longest)) * time.Second })
}

// Close implements net.Conn. Written data is delivered while the stack runs;
// see SetLinger and Stack.Shutdown. Unread data resets the connection.
func (c *Conn) Close() error { return c.close(false) }

// Abort closes the connection with a reset, and discards what is unsent.
func (c *Conn) Abort() error { return c.close(true) }

func (c *Conn) close(abort bool) error {
	now := c.stack.lock()
	defer c.stack.unlock()
	if err := c.markClosed(); err != nil {
		return err
	}
	defer c.core.Notify(nil)
	if abort || c.linger == 0 {
		c.core.Abort(now)
		return nil
	}
	c.core.Close(now)
	if c.linger < 0 {
		return nil
	}
	return c.opError("close", c.awaitDelivery(now))
}

func (c *Conn) awaitDelivery(now time.Duration) error {
	c.moveDeadline(&c.write, now+c.linger)
	defer c.moveDeadline(&c.write, tcp.Never)
	for ; !c.core.Delivered(); now = c.wait(&c.write) {
		if err := cmp.Or(c.stack.err, c.core.Err()); err != nil {
			c.core.Abort(now)
			return err
		}
		if now >= c.write.deadline {
			c.core.Abort(now)
			return syscall.ETIMEDOUT
		}
	}
	return nil
}
