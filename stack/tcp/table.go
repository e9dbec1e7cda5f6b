package tcp

import (
	"encoding/binary"
	"iter"
	"math/bits"
	"net/netip"
)

// A connID names a connection.
type connID struct {
	local, remote         netip.Addr
	localPort, remotePort uint16
}

func (id *connID) localAddr() netip.AddrPort  { return netip.AddrPortFrom(id.local, id.localPort) }
func (id *connID) remoteAddr() netip.AddrPort { return netip.AddrPortFrom(id.remote, id.remotePort) }

// A connTable finds connections by a keyed hash. Unlike a map it iterates in
// a repeatable order, and a look-up touches only the connection itself.
type connTable struct {
	buckets []*Conn // a power of two
	count   int
	key     [5]uint64

	// Most packets have the addresses of the last, and many its ports too.
	expected uint64 // the hash of those addresses
	last     *Conn  // the latest hit among them
}

func (t *connTable) hashAddrs(id *connID) uint64 {
	return mixAddr(id.remote, t.key[0], t.key[1]) ^ mixAddr(id.local, t.key[3], t.key[4])
}

func (t *connTable) bucketAmong(addrs uint64, id *connID) **Conn {
	return &t.buckets[mix(addrs^uint64(id.localPort)<<16^uint64(id.remotePort), t.key[2]|1)&uint64(len(t.buckets)-1)]
}

func (t *connTable) bucket(id *connID) **Conn { return t.bucketAmong(t.hashAddrs(id), id) }

func mixAddr(addr netip.Addr, highKey, lowKey uint64) uint64 {
	bytes := addr.As16()
	return mix(binary.BigEndian.Uint64(bytes[:])^highKey, binary.BigEndian.Uint64(bytes[8:])^lowKey)
}

func mix(a, b uint64) uint64 {
	high, low := bits.Mul64(a, b)
	return high ^ low
}

func (id *connID) hasPortsOf(other *connID) bool {
	return id.localPort == other.localPort && id.remotePort == other.remotePort
}

func findInBucket(c *Conn, id *connID) *Conn {
	for c != nil && (!c.id.hasPortsOf(id) || c.id.remote != id.remote || c.id.local != id.local) {
		c = c.nextInBucket
	}
	return c
}

func (t *connTable) find(id *connID) *Conn { return findInBucket(*t.bucket(id), id) }

// expect names the addresses for findExpected.
func (t *connTable) expect(id *connID) { t.expected, t.last = t.hashAddrs(id), nil }

// findExpected is find for an id with the addresses that expect was last given.
func (t *connTable) findExpected(id *connID) *Conn {
	if t.last == nil || !t.last.id.hasPortsOf(id) {
		t.last = findInBucket(*t.bucketAmong(t.expected, id), id)
	}
	return t.last
}

func (t *connTable) add(c *Conn) {
	t.count++
	if 4*t.count > len(t.buckets) {
		old := *t
		t.buckets = make([]*Conn, 2*len(t.buckets))
		for moved := range old.all() {
			t.link(moved)
		}
	}
	t.link(c)
}

func (t *connTable) link(c *Conn) {
	bucket := t.bucket(&c.id)
	c.nextInBucket, *bucket = *bucket, c
}

func (t *connTable) remove(c *Conn) {
	link := t.bucket(&c.id)
	for *link != c {
		link = &(*link).nextInBucket
	}
	*link, c.nextInBucket = c.nextInBucket, nil
	t.count--
	t.last = nil
}

// all yields every connection. The one yielded may be removed.
func (t *connTable) all() iter.Seq[*Conn] {
	return func(yield func(*Conn) bool) {
		for _, c := range t.buckets {
			for c != nil {
				next := c.nextInBucket
				if !yield(c) {
					return
				}
				c = next
			}
		}
	}
}
