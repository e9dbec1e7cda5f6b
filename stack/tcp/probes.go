package tcp

import "time"

const (
	maxKeepAliveProbes = 9
	maxWindowProbes    = 15
)

// SetKeepAlive replaces Config.KeepAlive.
func (c *Conn) SetKeepAlive(now, period time.Duration) {
	c.keepAlive = min(period, year)
	c.stopTimer(timerKeepAlive)
	if period > 0 && c.state >= StateEstablished && !c.state.finished() {
		c.setTimer(timerKeepAlive, now+c.keepAlive)
	}
}

// onKeepAliveTimer follows RFC 9293 section 3.8.4.
func (c *Conn) onKeepAliveTimer(now time.Duration) {
	switch {
	case now < c.lastHeard+c.keepAlive:
		c.setTimer(timerKeepAlive, c.lastHeard+c.keepAlive)
		return
	case c.snd.una < c.snd.next || c.snd.unsent() > 0: // other timers watch the peer
	case c.probes == maxKeepAliveProbes:
		c.timeOut(now)
		return
	default:
		c.probes++
		c.sendProbe(now)
	}
	c.setTimer(timerKeepAlive, now+c.keepAlive)
}

// armPersist starts probing when data waits for the peer's window and no ACK
// is on its way that could open it (RFC 9293 section 3.8.6.1).
func (c *Conn) armPersist(now time.Duration) {
	if s := &c.snd; s.una == s.next && !c.timers.isSet(timerPersist) {
		s.persistBackoff, s.lastProgress = 0, now
		c.setTimer(timerPersist, now+c.rto())
	}
}

// onPersistTimer probes a closed window, ever less often (RFC 9293 section 3.8.6.1).
func (c *Conn) onPersistTimer(now time.Duration) {
	s := &c.snd
	if usable := c.usableWindow(); usable > 0 {
		// The window is small but will not grow: silly-window avoidance gives way (RFC 9293 section 3.8.6.2.1).
		// The peer's buffer may have shrunk, so this is the size to expect from now on.
		s.largestOffer = s.peerWindow
		c.leavePersist(now)
		c.sendNew(now, min(usable, s.unsent(), s.mss))
		return
	}
	if c.probes == maxWindowProbes || c.mayGiveUpOnWindow() && now-s.lastProgress >= c.cfg.userTimeout() {
		c.timeOut(now)
		return
	}
	c.probes++
	c.sendProbe(now)
	s.persistBackoff = min(s.persistBackoff+1, maxBackoff)
	c.setTimer(timerPersist, now+min(c.rto()<<s.persistBackoff, maxRTO))
}

// leavePersist treats a long wait for the peer's window as any other pause (RFC 5681 section 4.1).
func (c *Conn) leavePersist(now time.Duration) {
	if s := &c.snd; s.una > 1 && now-s.lastSent > c.rto() {
		c.restartAfterIdle(now)
	}
}

// onWindowReopened is for a peer that closed its window over data in flight. The
// timeouts meanwhile were probes, which it threw away, and say nothing of the path.
func (c *Conn) onWindowReopened(now time.Duration) {
	c.rtt.backoff, c.path.timeouts = 0, 0
	c.markLost(now, c.board.records.head)
	c.armRetransmit(now)
}

// mayGiveUpOnWindow reports whether a peer that answers with a closed window can time out. It cannot
// (RFC 9293 section 3.8.6.1), unless the application has set a limit or has gone.
func (c *Conn) mayGiveUpOnWindow() bool { return c.orphan || c.cfg.UserTimeout != 0 }
