package tcp

import (
	"syscall"
	"time"
)

// CloseWrites ends our half of every stream, after the data already written.
func (h *Host) CloseWrites(now time.Duration) {
	for c := range h.conns.all() {
		if c.state.sending() && !c.snd.closed {
			c.events |= Writable // for a writer to learn of it
			c.CloseWrite(now)
		}
	}
}

// Delivered reports whether the peers have acknowledged all data and FINs that were written.
func (h *Host) Delivered() bool {
	for c := range h.conns.all() {
		if c.state.sending() && !c.Delivered() {
			return false
		}
	}
	return true
}

// Has reports whether a connection is this host's.
func (h *Host) Has(c *Conn) bool { return c.host == h }

// Leave is Abort, but spares the reset to each peer that has our whole stream
// and whose own data has all been read. A reset could cost it what it has yet to read.
func (h *Host) Leave(now time.Duration) {
	for c := range h.conns.all() {
		if c.state == StateFinWait2 && c.rcv.unread() == 0 {
			if c.rcv.unacked > 0 {
				c.sendAck(now)
			}
			c.destroy(now, syscall.ECONNABORTED)
		}
	}
	h.Abort(now)
}

// Abort closes every listener and UDP socket, and resets every connection.
func (h *Host) Abort(now time.Duration) {
	for _, bindings := range h.listeners {
		for _, b := range bindings {
			b.owner.closed = true
		}
	}
	clear(h.listeners)
	h.udp.closeAll()
	if h.forwarder != nil {
		h.forwarder.Close(now)
	}
	for c := range h.conns.all() {
		c.abort(now, syscall.ECONNABORTED)
	}
}

// noteLoss counts what a failed connection did not deliver.
func (c *Conn) noteLoss() {
	c.lostBytes = int64(c.Unacknowledged())
	c.host.stats.LostBytes += c.lostBytes
}

// reportErr returns why the connection failed. The application then knows of the loss.
func (c *Conn) reportErr() error {
	c.host.stats.LostBytes -= c.lostBytes
	c.lostBytes = 0
	return c.err
}
