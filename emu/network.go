package emu

import (
	"errors"
	"math/bits"
	"net/netip"
	"time"

	"github.com/knee-tcp/knee/internal/timer"
)

// Never is the deadline of a network that holds no packet.
const Never = timer.Never

// A Node is a host or a router.
type Node struct {
	Name string
	// Addrs are the destinations routed to the node. A network of two nodes
	// needs none: whatever one sends goes to the other.
	Addrs []netip.Addr
}

// A Link joins two nodes, given by their places in Config.Nodes. Link i has
// the directions 2i (forward) and 2i+1 (reverse).
type Link struct {
	From, To         int
	Forward, Reverse LinkSpec
}

// A Config describes a network.
type Config struct {
	Nodes []Node
	// Links must connect all nodes. Packets take the path of fewest links.
	Links []Link
	Seed  uint64
	// Start is when timetables, traces and statistics begin. Earlier times count as Start.
	Start time.Duration
	// Warmup is how long after Start LinkStats.Measured and QueueDelays begin.
	Warmup time.Duration
	// MemoryLimit bounds the bytes that all queues and delay lines hold. The default is 2 GiB.
	MemoryLimit int64
	// ShareOverflow removes the phase effects of drop-tail queues: chance decides
	// which of the bulk TCP flows that have just sent loses a packet to an overflow.
	ShareOverflow bool
	// HostNoise is the most by which a packet is late at its destination, at
	// random and in order. It stands for the hosts of a network in virtual time.
	HostNoise time.Duration

	// Deliver takes a packet that was due at a node at the given time. It is
	// called from Advance only, and may call Send. The packet is then the
	// caller's, to Free or to Send.
	Deliver func(at time.Duration, node int, p *Packet)
	// ExtraDelay, if set, says how long to hold a packet after its last link.
	// Packets with the same extra delay keep their order.
	ExtraDelay func(p *Packet) time.Duration
	// Log, if set, is told what happens to each packet, in time order. It must
	// not keep the event or call the network.
	Log func(*Event)
}

const defaultMemoryLimit = 2 << 30

// A Network moves packets between nodes. It is not safe for concurrent use.
type Network struct {
	config     Config
	now        time.Duration
	directions []*direction
	routes     routes
	agenda     agenda      // each direction's next event, then that of extra
	extra      delayLine   // holds packets for Config.ExtraDelay
	ready      ring[timed] // came due during Send or Stats, which may not deliver
	pool       pool
	held       int64 // memory of the packets inside
	backlog    int
	lastID     uint64
	unroutable uint64
	event      Event // reused, so that logging allocates nothing
}

// NewNetwork checks a configuration and builds its network.
func NewNetwork(config Config) (*Network, error) {
	if config.Deliver == nil {
		return nil, errors.New("a network needs a Deliver function")
	}
	if config.MemoryLimit <= 0 {
		config.MemoryLimit = defaultMemoryLimit
	}
	routes, err := newRoutes(config.Nodes, config.Links)
	if err != nil {
		return nil, err
	}
	sources := 2 * len(config.Links)
	if config.ExtraDelay != nil {
		sources++
	}
	n := &Network{config: config, now: config.Start, routes: routes, agenda: newAgenda(sources)}
	n.extra = newDelayLine(config.Start)
	for _, link := range config.Links {
		reversed := Link{From: link.To, To: link.From, Forward: link.Reverse, Reverse: link.Forward}
		for _, way := range []Link{link, reversed} {
			d, err := newDirection(n, len(n.directions), way)
			if err != nil {
				return nil, err
			}
			n.directions = append(n.directions, d)
		}
	}
	return n, nil
}

// Send puts a packet into the network at a node, and takes it over. Time does
// not run backwards: a packet dated before the latest event joins at that event.
func (n *Network) Send(now time.Duration, node int, p *Packet) {
	if n.agenda.first.at <= now {
		n.runUntil(now)
	}
	n.now = max(n.now, now)
	to := n.routes.destination(node, p.Data)
	if to < 0 {
		n.unroutable++
		n.Free(p)
		return
	}
	p.to = uint16(to)
	n.admit(p)
	n.directions[n.routes.next(node, to)].arrive(n.now, p)
}

// Deadline returns when Advance should next be called, or Never.
func (n *Network) Deadline() time.Duration {
	if n.ready.len() > 0 {
		return n.ready.first().at
	}
	return n.agenda.first.at
}

// Advance delivers every packet that is due by now, in time order.
func (n *Network) Advance(now time.Duration) {
	now = min(now, Never-1)
	for {
		var due timed
		switch {
		case n.ready.len() > 0:
			due = n.ready.pop()
		case n.agenda.first.at > now:
			return
		default:
			due = n.step()
			if due.packet == nil {
				continue
			}
		}
		p := due.packet
		n.release(p)
		if p.damaged {
			p.flipBit(n.config.Seed)
		}
		n.config.Deliver(due.at, int(p.to), p)
	}
}

// runUntil brings the network up to now, and leaves deliveries for Advance.
func (n *Network) runUntil(now time.Duration) {
	for n.agenda.first.at <= now {
		if due := n.step(); due.packet != nil {
			n.ready.push(due)
		}
	}
	n.now = max(n.now, now)
}

// step runs the next event, and returns the packet whose journey it ended, if any.
func (n *Network) step() timed {
	next := n.agenda.first
	n.now = next.at
	extra := len(n.directions)
	if next.source == extra {
		p := n.extra.pop()
		n.agenda.set(extra, n.extra.next)
		return timed{next.at, p}
	}
	d := n.directions[next.source]
	p := d.emit(next.at)
	if p == nil {
		return timed{}
	}
	if int(p.to) != d.to {
		n.directions[n.routes.next(d.to, int(p.to))].arrive(next.at, p)
		return timed{}
	}
	if n.config.ExtraDelay != nil {
		if delay := n.config.ExtraDelay(p); delay > 0 {
			n.extra.push(next.at, next.at+delay, p)
			n.agenda.set(extra, n.extra.next)
			return timed{}
		}
	}
	return timed{next.at, p}
}

func (n *Network) admit(p *Packet) {
	n.lastID++
	p.id = n.lastID
	n.backlog++
	n.held += p.footprint()
}

func (n *Network) release(p *Packet) {
	n.backlog--
	n.held -= p.footprint()
}

// hostNoise returns how late a packet is at its destination.
func (n *Network) hostNoise(p *Packet) time.Duration {
	noise, _ := bits.Mul64(mix(p.id, ^n.config.Seed), uint64(n.config.HostNoise))
	return time.Duration(noise)
}

// Backlog returns how many packets are inside the network.
func (n *Network) Backlog() int { return n.backlog }

// Unroutable returns how many packets Send discarded because no other node has their destination.
func (n *Network) Unroutable() uint64 { return n.unroutable }

// Path returns the directions that a packet crosses from one node to another.
func (n *Network) Path(from, to int) []int {
	var path []int
	for from != to {
		next := n.routes.next(from, to)
		path, from = append(path, next), n.directions[next].to
	}
	return path
}
