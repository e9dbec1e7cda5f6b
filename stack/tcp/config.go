package tcp

import (
	"cmp"
	"fmt"
	"time"

	"github.com/knee-tcp/knee/cc"
	"github.com/knee-tcp/knee/stack/ack"
)

const (
	// MaxBuffer is the largest window that TCP can advertise (RFC 7323 section 2.3).
	MaxBuffer = 65535 << maxWindowScale
	// MinMSS is the floor under any MSS, ours or the peer's. It leaves room
	// for data beside a full set of options.
	MinMSS = 88

	maxWindowScale = 14
	maxPacket      = 65535
)

// Config holds the settings of one connection. The zero value, or a nil
// pointer, is a modern TCP. A Config in use must not be changed.
type Config struct {
	// CC is the congestion controller. The default is cubic.
	CC cc.Spec
	// Ack is the receiver's ACK policy. The default is delayed:merge=true.
	Ack ack.Spec
	// Recovery is how losses are found and repaired.
	Recovery Recovery
	// ByteCounting is how much growth an ACK earns.
	ByteCounting ByteCounting
	// RTTSource is where the controller's RTT samples come from.
	RTTSource RTTSource
	// TSO is how segments are grouped into large sends.
	TSO TSO

	// SyncOption offers and accepts the Sync-TCP option. A controller that is
	// a cc.SyncUser turns it on too, unless NoSyncOption is set.
	SyncOption, NoSyncOption bool
	// NoTimestamps turns RFC 7323 timestamps off.
	NoTimestamps bool
	// NoLimitedTransmit stops the first two duplicate ACKs from releasing data (RFC 5681 section 3.2).
	NoLimitedTransmit bool
	// ECN offers and accepts explicit congestion notification (RFC 3168).
	ECN bool
	// AccurateECN offers Accurate ECN (RFC 9768), and falls back to ECN. A controller that
	// is a cc.ECNUser turns on what it needs. A peer that asks for this feedback always gets it.
	AccurateECN bool
	// Nagle holds small segments back while data is unacknowledged (RFC 9293 section 3.7.4).
	Nagle bool
	// TrafficClass is the IP header's DSCP, in the upper six bits.
	TrafficClass uint8

	// InitialWindow is in segments. The default is 10 (RFC 6928 section 2),
	// without the RFC's cap of 14,600 bytes.
	InitialWindow int
	// MaxWindow caps the unacknowledged data, in segments. Zero is no cap.
	MaxWindow int
	// MSS caps the segment size. As in the MSS option, it counts payload and
	// TCP options. The default comes from the MTU.
	MSS int
	// ReceiveBuffer and SendBuffer fix the buffers' sizes, in bytes. By default
	// they grow to the path; the receive buffer up to 64 MiB. A send buffer
	// of one segment or less waits for the peer's delayed ACKs.
	ReceiveBuffer, SendBuffer int
	// InitialReceiveBuffer is the size that a receive buffer grows from. The default is 256 KiB.
	InitialReceiveBuffer int

	// PacingSpread, if the controller sets no pacing rate, spreads each window
	// over this fraction of the RTT. Zero leaves it unpaced.
	PacingSpread float64

	// MinRTO is the shortest retransmission timeout. The default is 200 ms,
	// where RFC 6298 section 2 asks for a second.
	MinRTO time.Duration
	// KeepAlive is the silence after which the peer is probed, and the time
	// between probes; nine unanswered ones end the connection. Zero is never.
	KeepAlive time.Duration
	// UserTimeout ends a connection whose data stays unacknowledged this long.
	// The default is 15 minutes, or for ever while the peer answers with a zero window.
	UserTimeout time.Duration

	// ClockOffset and ClockDrift distort the clock behind this connection's
	// timestamps. The drift is a ratio: 500 ppm is 0.0005.
	ClockOffset time.Duration
	ClockDrift  float64
	// EchoBias is subtracted from echoed timestamps, as a cheating receiver does.
	EchoBias time.Duration
	// HideQueue makes the receiver cheat a delay-based sender: its timestamps
	// report each segment as if it had met no queue.
	HideQueue bool
}

var (
	defaultConfig Config
	defaultAck    = ack.MustParse("delayed:merge=true")
	defaultCC     = cc.MustParse("cubic")
)

// Check reports the first setting that is out of range.
func (c *Config) Check() error {
	const maxSegments = 1 << 24
	return cmp.Or(
		inRange("InitialWindow", c.InitialWindow, 0, maxSegments),
		inRange("MaxWindow", c.MaxWindow, 0, maxSegments),
		inRange("MSS", cmp.Or(c.MSS, MinMSS), MinMSS, maxPacket),
		inRange("ReceiveBuffer", c.ReceiveBuffer, 0, MaxBuffer),
		inRange("InitialReceiveBuffer", c.InitialReceiveBuffer, 0, maxGrownBuffer),
		inRange("SendBuffer", c.SendBuffer, 0, MaxBuffer),
		inRange("PacingSpread", c.PacingSpread, 0, 1),
		inRange("ClockDrift", c.ClockDrift, -0.5, 0.5),
		inRange("MinRTO", c.MinRTO, 0, maxRTO),
		inRange("KeepAlive", c.KeepAlive, 0, year),
		inRange("UserTimeout", c.UserTimeout, 0, year),
		inRange("Recovery", c.Recovery, RACK, Tahoe),
		inRange("ByteCounting", c.ByteCounting, CountBytes, ScaledABC),
		inRange("RTTSource", c.RTTSource, RTTInternal, RTTEcho),
		inRange("TSO", c.TSO, TSOAuto, TSOBounded),
	)
}

const year = 365 * 24 * time.Hour

func inRange[T cmp.Ordered](name string, value, low, high T) error {
	if value >= low && value <= high {
		return nil
	}
	return fmt.Errorf("tcp: %s is %v; want %v to %v", name, value, low, high)
}

// OffersAccurateECN reports whether a connection with these settings asks its peer for Accurate ECN.
func (c *Config) OffersAccurateECN() bool {
	var e ecnState
	e.init(c, c.newController())
	return e.offersAccurate
}

func (c *Config) newController() cc.Controller {
	if c.CC.IsZero() {
		return defaultCC.New()
	}
	return c.CC.New()
}

func (c *Config) newPolicy() ack.Policy {
	if c.Ack.IsZero() {
		return defaultAck.New()
	}
	return c.Ack.New()
}

func (c *Config) minRTO() time.Duration { return orDefault(c.MinRTO, 200*time.Millisecond) }

func (c *Config) userTimeout() time.Duration { return orDefault(c.UserTimeout, 15*time.Minute) }

// orDefault is cmp.Or without its loop, since each ACK needs both of the above.
func orDefault(set, otherwise time.Duration) time.Duration {
	if set == 0 {
		return otherwise
	}
	return set
}
