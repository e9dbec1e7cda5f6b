package cmd

import (
	"github.com/knee-tcp/knee/internal/run/testbed"
	"github.com/knee-tcp/knee/internal/run/testbed/emulator"
	"github.com/knee-tcp/knee/internal/run/testbed/host"
	"github.com/knee-tcp/knee/internal/run/testbed/program"
)

// The processes of tun mode.
func init() {
	addChild(testbed.ProbeCommand, testbed.ServeProbe)
	addChild(emulator.Command, emulator.Serve)
	addChild(host.Command, host.Serve)
	addChild(program.Command, program.Serve)
}
