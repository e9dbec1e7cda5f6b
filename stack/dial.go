package stack

import (
	"cmp"
	"context"
	"net"
	"net/netip"
	"strings"
	"syscall"
	"time"

	"github.com/knee-tcp/knee/stack/tcp"
)

// Dial is DialContext without a time limit.
func (s *Stack) Dial(network, address string) (net.Conn, error) {
	return s.DialContext(context.Background(), network, address)
}

// DialContext connects as net.Dialer does, and fits http.Transport and net.Resolver.
// The networks tcp, tcp4 and tcp6 give a *Conn; udp, udp4 and udp6 give a *UDPConn.
// A host name is looked up by the system's resolver, not through this stack.
func (s *Stack) DialContext(ctx context.Context, network, address string) (net.Conn, error) {
	protocol, dial := "tcp", func(remote netip.AddrPort) (net.Conn, error) { return s.DialTCP(ctx, remote, nil) }
	if strings.HasPrefix(network, "udp") {
		protocol, dial = "udp", func(remote netip.AddrPort) (net.Conn, error) { return s.DialUDP(netip.AddrPort{}, remote) }
	}
	addrs, port, err := resolve(ctx, protocol, network, address)
	if err = cmp.Or(err, ctx.Err()); err != nil {
		return nil, &net.OpError{Op: "dial", Net: network, Err: err}
	}
	for _, addr := range addrs {
		c, dialErr := dial(netip.AddrPortFrom(addr, port))
		if dialErr == nil {
			return c, nil
		}
		err = cmp.Or(err, dialErr)
	}
	return nil, err
}

// DialTCP connects with the given settings, or the stack's if config is nil.
func (s *Stack) DialTCP(ctx context.Context, remote netip.AddrPort, config *tcp.Config) (*Conn, error) {
	return s.DialTCPFrom(ctx, netip.AddrPort{}, remote, config)
}

// DialTCPFrom is DialTCP from a given address and port; the stack chooses either
// if it is zero. Only a Transparent stack may use an address that is not its own.
// A connection in TIME-WAIT between the same two ends gives way.
func (s *Stack) DialTCPFrom(ctx context.Context, local, remote netip.AddrPort, config *tcp.Config) (*Conn, error) {
	c, err := s.connect(ctx, local, peer(remote), s.settings(config))
	if err != nil {
		return nil, &net.OpError{Op: "dial", Net: "tcp", Addr: net.TCPAddrFromAddrPort(remote), Err: wrapErrno("connect", err)}
	}
	return c, nil
}

// settings returns a copy that the caller cannot change under the core.
func (s *Stack) settings(config *tcp.Config) *tcp.Config {
	if config == nil {
		return &s.config.TCP
	}
	return new(*config)
}

func (s *Stack) connect(ctx context.Context, local, remote netip.AddrPort, config *tcp.Config) (*Conn, error) {
	now := s.lock()
	defer s.unlock()
	if err := cmp.Or(s.err, ctx.Err()); err != nil {
		return nil, err
	}
	if remote.Port() == 0 {
		return nil, syscall.ECONNREFUSED
	}
	core, err := s.host.DialFrom(now, local, remote, config)
	if err != nil {
		return nil, err
	}
	return s.awaitHandshake(ctx, now, core)
}

// awaitHandshake is called with the lock held.
func (s *Stack) awaitHandshake(ctx context.Context, now time.Duration, core *tcp.Conn) (*Conn, error) {
	c := s.newConn(core)
	if ctx.Done() != nil {
		stop := context.AfterFunc(ctx, func() {
			s.lock()
			defer s.unlock()
			c.write.ready.Broadcast()
		})
		defer stop()
	}
	for core.State() == tcp.StateSynSent || core.State() == tcp.StateSynReceived {
		if ctx.Err() != nil {
			core.Abort(now)
			return nil, ctx.Err()
		}
		now = c.wait(&c.write)
	}
	// A reset just after the handshake is for Read to report, after any data.
	// Only a connection that was never established has no congestion window.
	if core.State() == tcp.StateClosed && core.Info().Window == 0 {
		return nil, cmp.Or(s.err, core.Err())
	}
	return c, nil
}
