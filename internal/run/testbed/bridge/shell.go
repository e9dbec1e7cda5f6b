package bridge

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"syscall"

	"golang.org/x/sys/unix"

	"github.com/knee-tcp/knee/internal/run/result"
	"github.com/knee-tcp/knee/internal/run/testbed/child"
)

// A Shell is a command to run in a new namespace, behind a link to this
// process's own. The link's forward direction leads out of the new one.
type Shell struct {
	Config
	Command []string
	// Announce tells the user the addresses before the command starts.
	Announce bool
	// Ports are those of localhost that a stand-in for this namespace relays.
	Ports []uint16
}

// ShellEnds are the names of the ends of a shell's link.
var ShellEnds = [2]string{"inside", "outside"}

// An Ending is how a shell ended.
type Ending struct {
	Status int
	*result.Result
}

// errForbidden says that this process may not add a namespace, or a device to its own.
var errForbidden = errors.New("not allowed to link a new network namespace to this one")

// Run runs the command to its end.
func (s *Shell) Run() (*Ending, error) {
	ending, err := s.runHere()
	if errors.Is(err, errForbidden) {
		return s.runInStandIn()
	}
	return ending, err
}

func (s *Shell) runHere() (*Ending, error) {
	var n nest
	defer n.close()
	if err := n.build(s.Config); errors.Is(err, syscall.EPERM) {
		return nil, fmt.Errorf("%w: %w", errForbidden, err)
	} else if err != nil {
		return nil, err
	}
	link, err := Start(ShellEnds, n.devices, s.Config)
	if err != nil {
		return nil, err
	}
	defer link.Close()
	s.warnOfLoopbackServers()
	command := exec.Command(s.Command[0], s.Command[1:]...)
	command.Stdin, command.Stdout, command.Stderr = os.Stdin, os.Stdout, os.Stderr
	command.Env = append(os.Environ(), n.environment()...)
	if s.Announce {
		fmt.Fprintf(os.Stderr, "knee: this shell is %s, behind a link to $KNEE_OUTSIDE, %s; exit ends it\n",
			n.inside.Addresses[0].Addr(), n.outside.Addresses[0].Addr())
	}
	signals := catchSignals()
	process, err := child.Tether(command, n.inside.Namespace.Enter)
	if err != nil {
		return nil, err
	}
	defer process.Kill()
	ctx, ended := context.WithCancel(context.Background())
	down := make(chan struct{})
	defer close(down)
	go func() {
		passSignals(signals, process)
		ended()
		select {
		case <-signals: // the user will not wait for the last data
			link.Stop()
		case <-down:
		}
	}()
	r, err := link.Wait(ctx)
	if err != nil {
		return nil, err
	}
	return &Ending{Status: process.Status(), Result: r}, nil
}

// catchSignals leaves it to the command whether a signal ends the shell.
func catchSignals() <-chan os.Signal {
	signals := make(chan os.Signal, 8)
	signal.Notify(signals, syscall.SIGINT, syscall.SIGQUIT, syscall.SIGTERM, syscall.SIGHUP)
	return signals
}

// passSignals hands signals on until the process ends, but not those that the
// terminal has sent to it as well.
func passSignals(signals <-chan os.Signal, process *child.Tethered) {
	for {
		select {
		case caught := <-signals:
			if caught != syscall.SIGINT && caught != syscall.SIGQUIT || !inForeground() {
				process.Signal(caught)
			}
		case <-process.Done():
			return
		}
	}
}

func inForeground() bool {
	terminal, err := unix.Open("/dev/tty", unix.O_RDONLY|unix.O_CLOEXEC|unix.O_NONBLOCK, 0)
	if err != nil {
		return false
	}
	defer unix.Close(terminal)
	group, err := unix.IoctlGetUint32(terminal, unix.TIOCGPGRP)
	return err == nil && int(group) == unix.Getpgrp()
}
