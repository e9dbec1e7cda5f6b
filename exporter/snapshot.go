// Package exporter publishes flows and links as Prometheus metrics.
//
// Start at [NewCollector]. A [Collector] asks a function for a [Snapshot] at each
// scrape, so the packet path does no work for it. A [Tracker] makes the snapshots
// of a program's own connections. flows.go, commands.go and links.go name the metrics.
//
// Rates are bits per second here, as everywhere in knee, and bytes per second
// in the metrics, as Prometheus prefers.
package exporter

import (
	"time"

	"github.com/knee-tcp/knee/algo"
)

// A Snapshot is the state of some flows and links at one moment.
type Snapshot struct {
	// Time is when the values were read, since the start of the run. It is
	// virtual time in a simulation.
	Time  time.Duration
	Flows []Flow
	// Retired sums the flows that were once in Flows and no longer are, so
	// that the totals never fall.
	Retired Counters
	// Commands are the flows of outside programs.
	Commands []Command
	Links    []Link
	// Emulator is nil unless the links run in real time.
	Emulator *Emulator
}

// A Flow is one connection, or one whole workload of many.
type Flow struct {
	Name    string // unique among the flows
	CC, Ack string // the controller and the ACK policy
	// Ended is the wall-clock time at which the flow ended, or zero.
	Ended time.Time
	Counters

	// Sender is nil for a workload, and for a connection not yet established.
	Sender *Sender
	// Incoming is the delay of the data that a connection receives, for a
	// program that holds the receiving end only. It may be nil.
	Incoming *OneWay
	// ClockSkew is how much faster the receiver's clock runs, as a ratio. It is nil until that is known.
	ClockSkew *float64
	// Workload is nil for a single connection.
	Workload *Workload

	CCGauges, AckGauges []algo.Gauge
}

// Counters count from the start of a flow.
type Counters struct {
	BytesAcked    int64 // payload, as the sender knows it
	BytesReceived int64 // payload, delivered in order at the receiver
	SegmentsSent  int64
	Retransmits   int64 // segments
	Timeouts      int64
	AcksSent      int64
	BytesMarked   int64 // payload that the sender was told had met an ECN mark
}

func (c *Counters) add(d Counters) {
	c.BytesAcked += d.BytesAcked
	c.BytesReceived += d.BytesReceived
	c.SegmentsSent += d.SegmentsSent
	c.Retransmits += d.Retransmits
	c.Timeouts += d.Timeouts
	c.AcksSent += d.AcksSent
	c.BytesMarked += d.BytesMarked
}

// Sender is the state of a connection's sending side. Sizes are bytes.
type Sender struct {
	Window             int
	SlowStartThreshold int // zero if there is none yet
	InFlight           int
	PacingRate         float64       // zero if unpaced
	RTT, MinRTT        time.Duration // smoothed and least; zero before the first sample
	// Forward and Reverse are nil without the Sync option.
	Forward, Reverse *OneWay
}

// OneWay is the latest delay in one direction.
type OneWay struct {
	Transit time.Duration // includes the offset between the hosts' clocks
	Queue   time.Duration // Transit above the empty path's, so free of that offset and its drift
}

// Workload counts the connections of a flow that opens many, as web traffic does.
type Workload struct {
	Started, Completed, Failed int64
}

// A Link is one direction of an emulated link.
type Link struct {
	From, To string
	Rate     float64 // zero if unlimited or set by a trace

	QueuePackets, QueueBytes int
	QueueDelay               time.Duration // waited by the packet that left last

	Arrived, Delivered, Marked int64 // packets
	DeliveredBytes             int64
	Dropped                    []Drops
	AQMGauges                  []algo.Gauge
	// Of the Marked packets, these were ECT(0) and ECT(1). The rest had been marked already.
	MarkedClassic, MarkedL4S int64
}

// Name returns the value of the link label, as in "left->right".
func (l Link) Name() string { return l.From + "->" + l.To }

// Drops counts the packets that a link dropped for one reason.
type Drops struct {
	Reason  string
	Packets int64
}

// Emulator says how faithfully the links keep real time.
type Emulator struct {
	Lateness    Lateness
	DeviceDrops int64 // packets lost in the TUN devices themselves
}

var latenessBounds = [...]time.Duration{
	10 * time.Microsecond, 25 * time.Microsecond, 50 * time.Microsecond,
	100 * time.Microsecond, 250 * time.Microsecond, 500 * time.Microsecond,
	time.Millisecond, 2500 * time.Microsecond, 5 * time.Millisecond,
	10 * time.Millisecond, 25 * time.Millisecond, 100 * time.Millisecond,
}

// Lateness is a histogram of how long after their time packets left the emulator.
type Lateness struct {
	// Counts has a bucket for each bound from 10 µs to 100 ms, then one for the rest.
	Counts [len(latenessBounds) + 1]uint64
	Sum    time.Duration
}

// Observe counts one packet. It does not allocate.
func (h *Lateness) Observe(late time.Duration) {
	i := 0
	for i < len(latenessBounds) && late > latenessBounds[i] {
		i++
	}
	h.Counts[i]++
	h.Sum += late
}
