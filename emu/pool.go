package emu

// A pool keeps free packets, the latest on top while it is still in the cache.
type pool struct{ small, large []*Packet }

// take removes the last of a free list, or makes a new one.
func take[T any](free *[]*T) *T {
	last := len(*free) - 1
	if last < 0 {
		return new(T)
	}
	p := (*free)[last]
	*free = (*free)[:last]
	return p
}

// NewPacket returns a packet whose Data has the given length and unspecified
// contents, and whose Size is the same. It reuses freed packets.
func (n *Network) NewPacket(length int) *Packet {
	var p *Packet
	if length <= inlineSize {
		p = take(&n.pool.small)
		p.Data = p.inline[:length]
	} else {
		p = take(&n.pool.large)
		if cap(p.Data) < length {
			p.Data = make([]byte, max(length, bufferSize))
		}
		p.Data = p.Data[:length]
	}
	p.Size, p.Corrupt, p.damaged = length, false, false
	return p
}

// Free gives back a delivered or unsent packet, with its Data, for reuse.
func (n *Network) Free(p *Packet) {
	if cap(p.Data) <= inlineSize {
		n.pool.small = append(n.pool.small, p)
	} else {
		n.pool.large = append(n.pool.large, p)
	}
}

func (n *Network) duplicate(p *Packet) *Packet {
	twin := n.NewPacket(len(p.Data))
	copy(twin.Data, p.Data)
	twin.Size, twin.Corrupt, twin.damaged, twin.to = p.Size, p.Corrupt, p.damaged, p.to
	n.admit(twin)
	return twin
}
