// Package ack defines when a receiver acknowledges data, and holds the built-in policies.
//
// Whatever the policy says, the connection acknowledges out-of-order data, a
// filled hole, FIN, a congestion mark and a reopened window at once, and holds
// no ACK longer than MaxDelay.
//
// Start reading at Policy. every.go is the smallest policy, and delayed.go the usual one.
package ack

import (
	"time"

	"github.com/knee-tcp/knee/algo"
)

// MaxDelay is the longest a segment waits for its ACK.
const MaxDelay = 200 * time.Millisecond

// A Policy governs the receiving side of one connection. It reads no clock,
// and its methods are never called concurrently.
type Policy interface {
	// OnSegment is called for each wire-sized data segment, also when offload
	// delivers many at once. The sample is valid only during the call.
	OnSegment(*Segment) Decision
	// OnAckSent is called for each ACK that answers data, alone or on a data segment.
	OnAckSent(Sent)
}

// Segment describes a data segment that has just arrived.
type Segment struct {
	Now   time.Duration
	Bytes int
	// MSS is the largest segment the peer has sent.
	MSS int
	// Unacked and UnackedBytes count the in-order data that awaits an ACK, this segment included.
	Unacked, UnackedBytes int
	// RTT is the receiver's latest sample of the round-trip time, and
	// SmoothedRTT its average. Both start from the handshake; zero is unknown.
	RTT, SmoothedRTT time.Duration
	// SenderWindow is the sender's window in segments, or zero if it does not tell.
	SenderWindow int
	// AckMarked says that the sender saw a congestion mark on one of our ACKs.
	AckMarked bool
	// InOrder is false for data above a hole and for data seen before.
	InOrder bool
	// Push says that the sender had no more to send.
	Push bool
}

// A Decision says when to acknowledge. It replaces any earlier one.
type Decision struct {
	// Delay is how long to wait, from now. Zero acknowledges at once.
	Delay time.Duration
	// Merge lets one ACK stand for all that fall due within one offloaded
	// packet, or within the packets that were read from the device in one go.
	Merge bool
}

// Sent describes an ACK that has just left.
type Sent struct {
	Now time.Duration
	// Segments counts the in-order segments it is the first to acknowledge.
	Segments int
	// Duplicate says that it repeats the previous acknowledgment number.
	Duplicate bool
}

// An RTTUser is a policy that needs fresh RTT samples. Without a timestamp
// option the connection gets them from a keep-alive probe once a second.
type RTTUser interface {
	UsesRTT()
}

// A FeedbackUser is a policy that needs SenderWindow and AckMarked. The
// connection asks the peer for them, and makes its ACKs ECN-capable if it answers.
type FeedbackUser interface {
	UsesSenderFeedback()
}

// An Algorithm describes a policy that users select by name.
type Algorithm = algo.Algorithm[Policy]

// A Spec is a policy's name with values for its parameters.
type Spec = algo.Spec[Policy]

var registry = algo.Registry[Policy]{Kind: "ACK policy"}

// Register adds a policy, usually from an init function. It panics if the name is taken.
func Register(a Algorithm) { registry.Register(a) }

// List returns the registered policies, sorted by name.
func List() []Algorithm { return registry.List() }

// Parse reads NAME or NAME:key=value,key=value.
func Parse(text string) (Spec, error) { return registry.Parse(text) }

// MustParse is Parse for constant text. It panics on an error.
func MustParse(text string) Spec {
	spec, err := Parse(text)
	if err != nil {
		panic(err)
	}
	return spec
}
