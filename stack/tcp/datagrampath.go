package tcp

import (
	"net/netip"
	"time"
)

// maxNarrowPaths bounds what forged errors can make a host remember.
const maxNarrowPaths = 4096

// narrowPaths holds the MTUs that routers have reported for datagrams, by destination
// (RFC 1191 section 6.2). Each TCP connection finds its own, in pmtu.go.
type narrowPaths map[netip.Addr]narrowPath

type narrowPath struct {
	mtu     int
	expires time.Duration
}

// datagramMTU returns the largest packet that is thought to reach an address.
func (h *Host) datagramMTU(now time.Duration, to netip.Addr) int {
	if path, ok := h.narrow[to]; ok && now < path.expires {
		return path.mtu
	}
	return h.cfg.MTU
}

// narrowPathTo takes a router's report. It never raises an MTU (RFC 8201 section 4).
func (h *Host) narrowPathTo(now time.Duration, to netip.Addr, mtu int) {
	if mtu = max(mtu, icmpFor(to).smallestMTU); mtu >= h.datagramMTU(now, to) {
		return
	}
	if h.narrow == nil || len(h.narrow) == maxNarrowPaths {
		h.narrow = narrowPaths{}
	}
	h.narrow[to] = narrowPath{mtu, now + mtuRetryInterval}
}
