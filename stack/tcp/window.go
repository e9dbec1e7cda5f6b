package tcp

import (
	"cmp"
	"time"
)

const (
	initialReceiveBuffer = 256 << 10
	// maxGrownBuffer keeps the window's unit at 1 KiB, under one segment.
	maxGrownBuffer = 65535 << 10
	// scaleMask changes no window scale, which is 14 at most. It lets the compiler leave out its test for an oversized shift.
	scaleMask = 15
)

// A roundMeter measures how far an offset moves within a round trip.
type roundMeter struct {
	since time.Duration
	start int64
}

func (m *roundMeter) moved(now, period time.Duration, offset int64) int64 {
	if now-m.since >= period {
		*m = roundMeter{now, offset}
	}
	return offset - m.start
}

// bufferGrowth follows what the path delivers, and what the application reads.
type bufferGrowth struct {
	arrivals, reads roundMeter
	mostArrived     int64
}

func (r *receiver) init(cfg *Config) {
	r.setPolicy(cfg.newPolicy())
	r.read = 1
	r.size, r.fixedSize = cmp.Or(cfg.ReceiveBuffer, cfg.InitialReceiveBuffer, initialReceiveBuffer), cfg.ReceiveBuffer != 0
	for 65535<<r.scale < cmp.Or(cfg.ReceiveBuffer, maxGrownBuffer) {
		r.scale++
	}
	r.edge = 1 + int64(r.synWindow())
	r.offered = r.edge
}

// synWindow returns the window of a SYN, which is never scaled (RFC 7323 section 2.2).
func (r *receiver) synWindow() uint16 { return uint16(min(r.size, 65535)) }

// segmentWindow returns the least window that still admits a full segment once it is scaled.
func (c *Conn) segmentWindow() int {
	unit := 1 << c.rcv.scale
	return (cmp.Or(c.path.ceiling, c.localMSS()) + unit - 1) / unit * unit
}

// reservedEdge ends the data that a connection takes however short memory is, so that none starves.
func (c *Conn) reservedEdge() int64 { return c.rcv.read + int64(max(chunkSize, c.segmentWindow())) }

// scarceEdge is the right edge while memory is short. If the reader keeps up, the holes stay
// inside it: filling them frees the data above, which the reserve alone would do a chunk at a time.
func (c *Conn) scarceEdge() int64 {
	edge := c.reservedEdge()
	if c.rcv.next < edge {
		return max(edge, c.rcv.storedEnd())
	}
	return edge
}

// openableEdge returns where the right edge may go now. It moves right only by a
// useful amount (RFC 9293 section 3.8.6.2.2). Against the advice of section 3.8.6 it moves left when memory
// has run out, because a peer whose data vanishes behind an open window takes the path for dead.
func (c *Conn) openableEdge() int64 {
	r, m := &c.rcv, &c.host.memory
	target := min(r.read+int64(r.size), r.next+65535<<(r.scale&scaleMask))
	if m.underPressure() {
		target = min(target, c.scarceEdge())
		if m.exhausted() && target < r.offered {
			return target
		}
	}
	if target-r.offered < int64(max(min(r.size>>1, c.path.ceiling), 1)) {
		return r.offered
	}
	return target
}

// advertiseWindow returns the window field of the next segment.
func (c *Conn) advertiseWindow() uint16 {
	r, scale := &c.rcv, c.rcv.scale&scaleMask
	field := max(c.openableEdge()-r.next, 0) >> scale
	edge := r.next + field<<scale
	// Scaling rounds down, which would pull the edge left. Round up instead,
	// unless that has let the buffer overfill (RFC 7323 section 2.4).
	if up := edge + 1<<scale; edge < r.offered && field < 65535 && r.offered-r.read < 2*int64(r.size) &&
		(!c.host.memory.exhausted() || up <= c.reservedEdge()) {
		field, edge = field+1, up
	}
	r.offered, r.edge = edge, max(r.edge, edge)
	// A peer that is past our edge numbers its ACKs from there, and they must not look overtaken.
	c.snd.windowSeq = min(c.snd.windowSeq, r.offered)
	return uint16(field)
}

// onConsumed grows the buffer, and tells the peer of a window that has at least doubled.
func (c *Conn) onConsumed(now time.Duration) {
	r := &c.rcv
	if r.finReceived || c.state.finished() {
		return
	}
	if !r.fixedSize {
		c.growReceiveBuffer(now)
	}
	// The peer knows the window from the last ACK, less what it has sent since.
	left := max(r.offered-r.next, 0)
	if left > int64(r.size>>1) {
		return
	}
	if edge := c.openableEdge(); edge > r.offered && edge-r.next >= max(2*left, 1<<r.scale) && r.next > 1 {
		r.ackDue = true
		c.kick(now)
	}
}

func (c *Conn) growthPeriod() time.Duration {
	period := max(c.rcv.roundTrip.smoothed, time.Millisecond)
	if !c.stamps.inUse() {
		period = max(2*period, 100*time.Millisecond) // queues may have grown since the handshake
	}
	return period
}

func (c *Conn) measureArrivals(now time.Duration) {
	g := &c.rcv.growth
	g.mostArrived = max(g.mostArrived, g.arrivals.moved(now, c.growthPeriod(), c.rcv.next))
}

// growReceiveBuffer keeps room for four round trips of data: slow start
// doubles twice before a new size takes effect, and a loss holds two back.
// Reads alone would not do, because a backlog can be read in no time.
func (c *Conn) growReceiveBuffer(now time.Duration) {
	r := &c.rcv
	needed := min(r.growth.reads.moved(now, c.growthPeriod(), r.read), r.growth.mostArrived)
	if !c.host.memory.underPressure() {
		r.size = max(r.size, int(min(4*needed, maxGrownBuffer)))
	}
}
