package bridge

import (
	"fmt"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"
)

// warnOfLoopbackServers names each of Ports on which only loopback is listened to. With root
// nothing relays them, so the command would just be refused.
func (s *Shell) warnOfLoopbackServers() {
	if len(s.Ports) == 0 {
		return
	}
	listened, reachable := map[uint16]bool{}, map[uint16]bool{}
	for _, family := range []uint8{unix.AF_INET, unix.AF_INET6} {
		sockets, _ := netlink.SocketDiagTCP(family) // a kernel that cannot list them costs only the warning
		for _, socket := range sockets {
			if port := socket.ID.SourcePort; socket.State == netlink.TCP_LISTEN {
				listened[port] = true
				reachable[port] = reachable[port] || !socket.ID.Source.IsLoopback()
			}
		}
	}
	for _, port := range s.Ports {
		if listened[port] && !reachable[port] {
			s.Warn(fmt.Sprintf("the server on port %d listens only on loopback, which the command cannot reach when knee has root; "+
				"make it listen on 0.0.0.0, or run knee without root", port))
		}
	}
}
