package bridge

import (
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"os"
	"slices"
	"time"

	"github.com/knee-tcp/knee/exporter"
	"github.com/knee-tcp/knee/internal/run/relay"
	"github.com/knee-tcp/knee/internal/run/result"
	"github.com/knee-tcp/knee/internal/run/testbed/child"
	"github.com/knee-tcp/knee/internal/run/testbed/emulator"
	"github.com/knee-tcp/knee/tun"
)

// A user who may not add a device to their namespace gets another in its place,
// inside a user namespace. A child process runs the shell from there, and this
// one relays connections from there to the real localhost.

// StandInCommand is the hidden command that ServeStandIn implements.
const StandInCommand = "_shell"

// A notice is one message from the stand-in.
type notice struct {
	Port     uint16 // comes with the descriptor of its listener
	Warning  string
	Snapshot *exporter.Snapshot
	// The result comes last. It travels as JSON because gob would turn its empty lists and zeros into nulls.
	Status  int
	Result  []byte
	Series  result.Series
	Spooled bool // it comes with the descriptor of the series' file
}

func (s *Shell) runInStandIn() (*Ending, error) {
	if len(s.Ports) == 0 {
		s.Warn("without root, $KNEE_OUTSIDE is an empty namespace; add --port N to reach this machine's localhost:N there")
	}
	signals := catchSignals()
	process, err := child.Start(child.Options{
		Name: "the shell's namespace", Args: []string{StandInCommand}, Isolation: child.UserAndNetwork, Foreground: true,
	})
	if err != nil {
		return nil, err
	}
	defer process.Close()
	go passSignals(signals, process.Tethered)
	if err := process.Send(s); err != nil {
		return nil, err
	}
	var services []*relay.Service
	for {
		var next notice
		switch err := process.Receive(&next); {
		case err != nil:
			return nil, err
		case next.Result != nil:
			s.awaitRelays(services)
			return receiveEnding(process, &next)
		case next.Warning != "":
			s.Warn(next.Warning)
		case next.Snapshot != nil && s.Options.OnSnapshot != nil:
			s.Options.OnSnapshot(*next.Snapshot)
		case next.Port != 0:
			listener, err := receiveListener(process)
			if err != nil {
				return nil, err
			}
			defer listener.Close()
			service := relay.NewService(nil)
			service.Dial, service.ResetOnExit = service.KernelDial(relay.Address{Port: next.Port}.HostPort()), s.Proxy != nil
			services = append(services, service)
			go service.ServeKernel(listener.(*net.TCPListener))
		}
	}
}

// awaitRelays lets the ports deliver what a proxy has handed them. The proxy has ended all their connections.
func (s *Shell) awaitRelays(services []*relay.Service) {
	if s.Proxy == nil {
		return
	}
	end := time.Now().Add(emulator.DrainLimit)
	for _, service := range services {
		if !service.Wait(end) {
			s.Warn("the shell ended with some of the command's data still on its way to localhost")
			return
		}
	}
}

func receiveEnding(process *child.Process, last *notice) (*Ending, error) {
	var file *os.File
	if last.Spooled {
		fd, err := process.Descriptor()
		if err != nil {
			return nil, err
		}
		file = os.NewFile(uintptr(fd), "time series")
	}
	last.Series.Adopt(file)
	ending := &Ending{last.Status, &result.Result{Series: last.Series}}
	return ending, json.Unmarshal(last.Result, ending.Result)
}

func receiveListener(process *child.Process) (net.Listener, error) {
	fd, err := process.Descriptor()
	if err != nil {
		return nil, err
	}
	file := os.NewFile(uintptr(fd), "listener")
	defer file.Close()
	return net.FileListener(file)
}

// ServeStandIn is the process that runs a shell from the stand-in namespace.
func ServeStandIn([]string) error {
	return child.Serve(func(parent *child.Channel) error {
		var s Shell
		if err := errors.Join(parent.Receive(&s), tun.LoopbackUp()); err != nil {
			return err
		}
		for _, port := range slices.Compact(slices.Sorted(slices.Values(s.Ports))) {
			if err := sendListener(parent, port); err != nil {
				return fmt.Errorf("port %d: %w", port, err)
			}
		}
		// If the parent has gone, the kernel is about to kill this process.
		s.Warn = func(warning string) { _ = parent.Send(notice{Warning: warning}) }
		s.Options.OnSnapshot = func(snapshot exporter.Snapshot) { _ = parent.Send(notice{Snapshot: &snapshot}) }
		ending, err := s.runHere()
		if err != nil {
			return err
		}
		summary, err := json.Marshal(ending.Result)
		if err := errors.Join(err, ending.Series.Err()); err != nil {
			return err
		}
		last := notice{Status: ending.Status, Result: summary, Series: ending.Series}
		if file := ending.Series.File(); file != nil {
			last.Spooled = true
			return parent.Send(last, int(file.Fd()))
		}
		return parent.Send(last)
	})
}

func sendListener(parent *child.Channel, port uint16) error {
	listener, err := net.ListenTCP("tcp", &net.TCPAddr{Port: int(port)})
	if err != nil {
		return err
	}
	defer listener.Close()
	raw, err := listener.SyscallConn()
	if err != nil {
		return err
	}
	var sendErr error
	err = raw.Control(func(fd uintptr) { sendErr = parent.Send(notice{Port: port}, int(fd)) })
	return errors.Join(err, sendErr)
}
