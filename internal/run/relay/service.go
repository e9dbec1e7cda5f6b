package relay

import (
	"errors"
	"net"
	"net/netip"
	"sync"
	"time"

	"github.com/knee-tcp/knee/stack/tcp"
)

// A Service connects every caller to one target.
type Service struct {
	// Dial starts a connection to the target. It runs inside Do.
	Dial func(now time.Duration) (Conn, error)
	// OnRefusal, if set, is told why a caller could not be connected. It runs inside Do.
	OnRefusal func(cause error)
	// Do is the lock and the clock of all the legs.
	Do Do
	// ResetOnExit makes the kernel reset a stream that this process leaves
	// unfinished. It would otherwise end it as if it were whole.
	ResetOnExit bool

	relay Relay
}

// NewService returns a service whose legs run inside do, which is nil if they are all sockets.
func NewService(do Do) *Service {
	if do == nil {
		var mu sync.Mutex
		start := time.Now()
		do = func(f func(time.Duration)) {
			mu.Lock()
			defer mu.Unlock()
			f(time.Since(start))
		}
	}
	s := &Service{Do: do}
	s.relay.After = func(_, wait time.Duration, f func(time.Duration)) { time.AfterFunc(wait, func() { do(f) }) }
	return s
}

// KernelDial returns a Dial that connects a socket to an address, whose host may be a name.
func (s *Service) KernelDial(address string) func(time.Duration) (Conn, error) {
	return func(time.Duration) (Conn, error) { return dialSocket(s, address), nil }
}

// Serve connects one caller. Call it inside Do.
func (s *Service) Serve(now time.Duration, caller Caller) {
	caller = reportedCaller{caller, s}
	if target, err := s.Dial(now); err == nil {
		s.relay.Connect(caller, target)
	} else {
		caller.Refuse(now, err)
	}
}

// ServeKernel connects the clients of a listener, until that is closed.
func (s *Service) ServeKernel(listener *net.TCPListener) {
	for {
		conn, err := listener.AcceptTCP()
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil {
			// The usual cause is a lack of descriptors, which passes as connections end.
			s.Do(func(time.Duration) { s.report(err) })
			time.Sleep(100 * time.Millisecond)
			continue
		}
		s.Do(func(now time.Duration) { s.Serve(now, newSocket(s, conn)) })
	}
}

// ServeCore connects the clients that dial one address of a host on knee's TCP.
// Call it inside Do.
func (s *Service) ServeCore(host *tcp.Host, at netip.AddrPort, config *tcp.Config, prepare func(time.Duration, *tcp.Conn) Conn) error {
	return Forward(host, func(now time.Duration, request *tcp.Request) {
		if Covers(at, request.Destination()) {
			s.Serve(now, Request{request, config, prepare})
		} else {
			request.Refuse(now, nil)
		}
	})
}

// Wait reports whether all connections were over by the given time.
func (s *Service) Wait(end time.Time) (over bool) {
	for ; ; time.Sleep(resetPoll) {
		s.Do(func(time.Duration) { over = s.relay.open == 0 })
		if over || time.Now().After(end) {
			return over
		}
	}
}

func (s *Service) report(cause error) {
	if s.OnRefusal != nil {
		s.OnRefusal(cause)
	}
}

type reportedCaller struct {
	Caller
	service *Service
}

func (c reportedCaller) Refuse(now time.Duration, cause error) {
	c.service.report(cause)
	c.Caller.Refuse(now, cause)
}
