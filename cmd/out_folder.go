package cmd

import (
	"fmt"
	"io"
	"path/filepath"

	"github.com/spf13/pflag"

	"github.com/knee-tcp/knee/internal/run/result"
	"github.com/knee-tcp/knee/internal/run/scenario"
)

const outHelp = "write the result, its time series and a report to `DIR`"

// outFlags are those of a command that writes only a result folder.
type outFlags struct {
	out   string
	force bool
}

func (f *outFlags) define(flags *pflag.FlagSet) {
	flags.StringVar(&f.out, "out", "", outHelp)
	flags.BoolVar(&f.force, "force", false, "replace an earlier result")
}

// An outFolder is the --out of a command that has no scenario. Without that flag it saves nothing.
type outFolder struct{ claimed *resultFolder }

// claimOutFolder is claimFolder for a result whose captures, if any, are at these hosts.
func claimOutFolder(dir string, force bool, hosts ...string) (folder *outFolder, err error) {
	folder = new(outFolder)
	if dir != "" {
		var s scenario.Scenario
		for _, name := range hosts {
			s.Hosts = append(s.Hosts, scenario.Host{Name: name})
		}
		folder.claimed, err = claimFolder(dir, &s, force, nil)
	}
	return folder, err
}

func (f *outFolder) Close() {
	if f.claimed != nil {
		f.claimed.Close()
	}
}

// deliver saves the result, and tells of it and of its warnings.
func (f *outFolder) deliver(stderr io.Writer, r *result.Result, captured bool) (err error) {
	if f.claimed != nil {
		if err = f.claimed.save(r, captured); err == nil {
			dir := f.claimed.Name()
			defer fmt.Fprintln(stderr, "knee: wrote", filepath.Join(dir, result.FileName), "and", filepath.Join(dir, result.ReportFileName))
		}
	}
	for _, warning := range r.Warnings {
		fmt.Fprintln(stderr, "knee: warning:", warning)
	}
	return err
}
