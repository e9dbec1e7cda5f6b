// Package knee exports nothing. It gives the knee command a copy of the source that decides a
// simulated run, by which a build is known whatever program it is part of.
// To use knee as a library, start at package stack. To add a controller, start at package cc.
package knee

import (
	"embed"

	"github.com/knee-tcp/knee/internal/base/version"
)

// The folders of algorithms are taken whole, with any file that one of a user's there may embed.
//
//go:embed all:cc all:emu all:stack/ack
//go:embed algo/*.go exporter/*.go option/*.go stack/*.go stack/tcp/*.go tun/*.go cmd/mode.go
//go:embed internal/base/atomicfile internal/base/outfolder internal/run/capture internal/run/collect internal/base/dialect internal/histogram internal/run/packmime internal/run/result
//go:embed internal/run/scenario internal/run/sim internal/base/suggest internal/study/shell internal/study/summary internal/study/sweep internal/base/sysctl internal/base/textfile
//go:embed internal/timer internal/base/units internal/base/version internal/base/wire internal/run/workload internal/base/yamldoc
//go:embed internal/base/batchio/*.go internal/base/packetio/*.go
var source embed.FS

func init() { version.SetSource(source) }
