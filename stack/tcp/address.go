package tcp

import (
	"math/bits"
	"net/netip"
	"slices"
	"syscall"
)

// AddAddress gives the host a further address.
func (h *Host) AddAddress(addr netip.Addr) error {
	switch {
	case !isUnicast(addr) || addr.Zone() != "":
		return syscall.EINVAL
	case slices.Contains(h.addrs, addr):
		return syscall.EEXIST
	}
	h.addrs = append(h.addrs, addr)
	h.inForUs, h.inForUs4 = false, false // the last packet's addresses must be judged again
	return nil
}

// Addresses returns the host's addresses, in the order that it got them.
func (h *Host) Addresses() []netip.Addr { return slices.Clone(h.addrs) }

// owns reports whether packets to addr stay in this host. Loopback addresses
// do, unless the host was given one to use on its link.
func (h *Host) owns(addr netip.Addr) bool {
	return slices.Contains(h.addrs, addr) || addr.IsLoopback() && !slices.ContainsFunc(h.addrs, netip.Addr.IsLoopback)
}

// mayUse reports whether addr can be our end of a connection.
func (h *Host) mayUse(addr netip.Addr) bool {
	return h.owns(addr) || h.onLink(addr)
}

// isForUs reports whether a packet from the link is for us, from an address that can be answered.
func (h *Host) isForUs(from, to netip.Addr) bool {
	return h.onLink(to) && isUnicast(from) && !h.owns(from)
}

// onLink reports whether the link can reach us at addr.
func (h *Host) onLink(addr netip.Addr) bool {
	return slices.Contains(h.addrs, addr) || h.cfg.Transparent && isUnicast(addr) && !addr.IsLoopback()
}

// source returns the address to reach remote from: local, or our own choice if that is unspecified.
func (h *Host) source(local, remote netip.Addr) (netip.Addr, error) {
	switch {
	case !isWildcard(local) && !h.mayUse(local):
		return local, syscall.EADDRNOTAVAIL
	case local.IsValid() && local.Is4() != remote.Is4():
		return local, syscall.EAFNOSUPPORT
	case isWildcard(local):
		local = h.closestAddress(remote)
	}
	// An answer to a foreign address would leave the host, and one to a loopback address could not enter it.
	if h.owns(remote) && !h.owns(local) || !h.owns(remote) && !h.onLink(local) {
		return local, syscall.ENETUNREACH
	}
	return local, nil
}

// closestAddress returns the first of our addresses that shares the longest
// prefix with remote (RFC 6724 section 5, rules 1 and 8), if its family has any.
func (h *Host) closestAddress(remote netip.Addr) (closest netip.Addr) {
	if h.owns(remote) {
		return remote
	}
	for _, addr := range h.addrs {
		if addr.Is4() == remote.Is4() && (!closest.IsValid() || sharedBits(addr, remote) > sharedBits(closest, remote)) {
			closest = addr
		}
	}
	return closest
}

func sharedBits(a, b netip.Addr) int {
	x, y := a.As16(), b.As16()
	for i := range x {
		if x[i] != y[i] {
			return 8*i + bits.LeadingZeros8(x[i]^y[i])
		}
	}
	return 8 * len(x)
}

// plain returns an address as packets carry it.
func plain(addr netip.Addr) netip.Addr { return addr.Unmap().WithZone("") }

func isWildcard(addr netip.Addr) bool { return !addr.IsValid() || addr.IsUnspecified() }

// isUnicast reports whether addr can be one end of a connection (RFC 1122 section 3.2.1.3).
func isUnicast(addr netip.Addr) bool {
	if addr.Is4() {
		first := addr.As4()[0]
		return first != 0 && first < 224
	}
	return !isWildcard(addr) && !addr.IsMulticast() && !addr.Is4In6()
}
