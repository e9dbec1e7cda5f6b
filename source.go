// Package knee exports nothing. It gives the knee command a copy of the source that decides a
// simulated run, by which a build is known whatever program it is part of.
package knee

import (
	"embed"

	"github.com/knee-tcp/knee/internal/version"
)

//go:embed algo/*.go cc/*.go emu/*.go emu/*.s exporter/*.go option/*.go stack/*.go stack/ack/*.go stack/tcp/*.go tun/*.go cmd/mode.go cmd/sweep_flags.go
//go:embed internal/atomicfile internal/capture internal/collect internal/dialect internal/histogram internal/packmime internal/result
//go:embed internal/scenario internal/sim internal/suggest internal/summary internal/sweep internal/sysctl internal/textfile
//go:embed internal/timer internal/units internal/version internal/wire internal/workload internal/yamldoc
//go:embed internal/batchio/*.go internal/packetio/*.go
var source embed.FS

func init() { version.SetSource(source) }
