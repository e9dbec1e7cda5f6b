package stack

import (
	"context"
	"net"
	"net/netip"
	"slices"
	"strings"
)

// resolve returns the port and at least one address, for a network of the given
// protocol. An empty host gives the unspecified address.
func resolve(ctx context.Context, protocol, network, address string) ([]netip.Addr, uint16, error) {
	family, ok := strings.CutPrefix(network, protocol)
	if !ok || family != "" && family != "4" && family != "6" {
		return nil, 0, net.UnknownNetworkError(network)
	}
	host, service, err := net.SplitHostPort(address)
	if err != nil {
		return nil, 0, err
	}
	port, err := net.DefaultResolver.LookupPort(ctx, protocol, service)
	if err != nil {
		return nil, 0, err
	}
	if host == "" {
		return []netip.Addr{unspecified(family == "6")}, uint16(port), nil
	}
	if addr, err := netip.ParseAddr(host); err == nil && (family == "" || addr.Unmap().Is4() == (family == "4")) {
		return []netip.Addr{addr.Unmap()}, uint16(port), nil
	}
	addrs, err := net.DefaultResolver.LookupNetIP(ctx, "ip"+family, host)
	for i, addr := range addrs {
		addrs[i] = addr.Unmap()
	}
	return addrs, uint16(port), err
}

// resolveLocal returns an address to listen on, by the rules of package net: a
// name's IPv4 address comes first, and a wildcard is for both families unless
// the network names one.
func resolveLocal(protocol, network, address string) (netip.AddrPort, error) {
	addrs, port, err := resolve(context.Background(), protocol, network, address)
	if err != nil {
		return netip.AddrPort{}, err
	}
	addr := addrs[max(slices.IndexFunc(addrs, netip.Addr.Is4), 0)]
	if addr.IsUnspecified() && network == protocol {
		addr = netip.Addr{}
	}
	return netip.AddrPortFrom(addr, port), nil
}

func unspecified(ipv6 bool) netip.Addr {
	if ipv6 {
		return netip.IPv6Unspecified()
	}
	return netip.IPv4Unspecified()
}

// peer reads an unspecified address as this host, as package net does.
func peer(remote netip.AddrPort) netip.AddrPort {
	switch remote.Addr().Unmap() {
	case netip.IPv4Unspecified():
		return netip.AddrPortFrom(netip.AddrFrom4([4]byte{127, 0, 0, 1}), remote.Port())
	case netip.IPv6Unspecified():
		return netip.AddrPortFrom(netip.IPv6Loopback(), remote.Port())
	}
	return remote
}

// reachableAt returns an address that a peer can use for what listens on bound.
// It is called with the lock held.
func (s *Stack) reachableAt(bound netip.Addr) netip.Addr {
	bound = bound.Unmap()
	if bound.IsValid() && !bound.IsUnspecified() {
		return bound
	}
	for _, addr := range s.host.Addresses() {
		if !bound.IsValid() || addr.Is4() == bound.Is4() {
			return addr
		}
	}
	return unspecified(bound.Is6())
}
