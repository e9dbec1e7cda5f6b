package cmd

import (
	"github.com/knee-tcp/knee/internal/run/testbed"
	"github.com/knee-tcp/knee/internal/run/testbed/bridge"
	"github.com/knee-tcp/knee/internal/run/testbed/emulator"
	"github.com/knee-tcp/knee/internal/run/testbed/host"
	"github.com/knee-tcp/knee/internal/run/testbed/program"
)

// children are the hidden commands by which knee runs itself as the processes of tun mode.
// They get no flag parsing and no signal handling.
var children = map[string]func(args []string) error{
	testbed.ProbeCommand:  testbed.ServeProbe,
	emulator.Command:      emulator.Serve,
	host.Command:          host.Serve,
	program.Command:       program.Serve,
	bridge.StandInCommand: bridge.ServeStandIn,
}
