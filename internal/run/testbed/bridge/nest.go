package bridge

import (
	"net/netip"
	"slices"

	"github.com/knee-tcp/knee/internal/base/sysctl"
	"github.com/knee-tcp/knee/tun"
)

// A nest is a shell's namespace, with the devices for a link to this process's own.
type nest struct {
	inside, outside End
	devices         [2]*tun.Device // inside, outside
}

func (n *nest) build(config Config) (err error) {
	if n.inside.Namespace, err = tun.NewNamespace(); err != nil {
		return err
	}
	block, err := n.buildOutside(config)
	if err != nil {
		return err
	}
	addr := block.Addr().Next().Next()
	n.inside.Device, n.inside.Forward = uplinkName, true
	n.inside.Addresses = []netip.Prefix{netip.PrefixFrom(addr, block.Bits())}
	n.inside.Routes = []netip.Prefix{netip.PrefixFrom(netip.IPv4Unspecified(), 0)}
	if slices.ContainsFunc(n.outside.Addresses, isIPv6) {
		n.inside.Addresses = append(n.inside.Addresses, twin(Alone(addr)))
		n.inside.Routes = append(n.inside.Routes, netip.PrefixFrom(netip.IPv6Unspecified(), 0))
		// Before Linux 6.17, nested shells need this for IPv6 to pass through.
		_ = n.inside.Namespace.Do(func() error { return sysctl.Set("net/ipv6/conf/all/forwarding", "1") })
	}
	n.devices[0], err = n.inside.Open(config)
	return err
}

func (n *nest) buildOutside(config Config) (block netip.Prefix, err error) {
	blocks := outermostBlocks()
	enclosing, nested := enclosingBlock()
	if nested {
		blocks = partsOf(enclosing)
	}
	// Whether the outermost namespace forwards is its owner's choice.
	n.outside = End{Device: "knee-shell%d", Forward: nested}
	if n.devices[1], err = n.outside.Open(config); err != nil {
		return block, err
	}
	if block, err = claimBlock(n.devices[1], blocks); err != nil {
		return block, err
	}
	address := Alone(block.Addr().Next())
	n.outside.Addresses, n.outside.Routes = []netip.Prefix{address, twin(address)}, []netip.Prefix{twin(block)}
	return block, n.outside.configure(n.devices[1])
}

// environment tells the command the addresses, and hides those of an enclosing shell.
func (n *nest) environment() []string {
	variables := []string{"KNEE_INSIDE6=", "KNEE_OUTSIDE6="}
	for i, inside := range n.inside.Addresses {
		suffix := ""
		if isIPv6(inside) {
			suffix = "6"
		}
		variables = append(variables,
			"KNEE_INSIDE"+suffix+"="+inside.Addr().String(),
			"KNEE_OUTSIDE"+suffix+"="+n.outside.Addresses[i].Addr().String())
	}
	return variables
}

// close removes the devices. The namespace goes with its last process.
func (n *nest) close() {
	for _, device := range n.devices {
		if device != nil {
			device.Close()
		}
	}
	if n.inside.Namespace != nil {
		n.inside.Namespace.Close()
	}
}
