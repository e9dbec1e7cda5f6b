package cmd

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/pflag"
	"golang.org/x/sys/unix"

	"github.com/knee-tcp/knee/internal/run/capture"
	"github.com/knee-tcp/knee/internal/run/result"
	"github.com/knee-tcp/knee/internal/run/scenario"
	"github.com/knee-tcp/knee/internal/study/report"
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

// A resultFolder is where a run's result will go. Until it is closed, no other run can claim it.
// A nil one stands for a command without --out, and saves nothing.
type resultFolder struct {
	dir      *os.File
	scenario *scenario.Scenario
	saved    bool
}

// claimFolder makes sure, before the run, that its result can go to dir without losing anything.
// Inputs are files that it must not replace even with force. Without a dir, the folder is nil.
func claimFolder(dir string, s *scenario.Scenario, force bool, inputs []string) (*resultFolder, error) {
	if dir == "" {
		return nil, nil
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, fmt.Errorf("--out: %w", err)
	}
	file, err := os.Open(dir)
	if err != nil {
		return nil, fmt.Errorf("--out: %w", err)
	}
	folder := &resultFolder{dir: file, scenario: s}
	if err := folder.check(force, inputs); err != nil {
		folder.Close()
		return nil, fmt.Errorf("--out %s: %w", dir, err)
	}
	return folder, nil
}

// claimOutFolder is claimFolder for a command that has no scenario. Its captures, if any, are at these hosts.
func claimOutFolder(dir string, force bool, hosts ...string) (*resultFolder, error) {
	var s scenario.Scenario
	for _, name := range hosts {
		s.Hosts = append(s.Hosts, scenario.Host{Name: name})
	}
	return claimFolder(dir, &s, force, nil)
}

func (f *resultFolder) Close() {
	if f != nil {
		f.dir.Close()
	}
}

func (f *resultFolder) check(force bool, inputs []string) error {
	// Some network file systems have no such locks, and are used without.
	if errors.Is(unix.Flock(int(f.dir.Fd()), unix.LOCK_EX|unix.LOCK_NB), unix.EWOULDBLOCK) {
		return errors.New("another run is writing there; choose another folder")
	}
	if err := unix.Access(f.dir.Name(), unix.W_OK); err != nil {
		return err
	}
	for _, name := range slices.Concat(result.FileNames(), []string{"figures"}, slices.Sorted(maps.Keys(f.scenario.Inputs)), f.captures(), f.outputs()) {
		existing, err := os.Stat(filepath.Join(f.dir.Name(), name))
		if err != nil {
			continue
		}
		for _, input := range inputs {
			if info, err := os.Stat(input); err == nil && os.SameFile(info, existing) {
				return fmt.Errorf("the result would replace %s itself; choose another folder", input)
			}
		}
		if !force {
			return fmt.Errorf("it already holds %s; choose another folder, or add --force to replace the earlier result", name)
		}
	}
	return nil
}

func (f *resultFolder) captures() (names []string) {
	for _, h := range f.scenario.Hosts {
		names = append(names, h.Name+capture.Extension)
	}
	return names
}

func (f *resultFolder) outputs() (names []string) {
	for i := range f.scenario.Commands {
		names = append(names, result.OutputFileName(i, false), result.OutputFileName(i, true))
	}
	return names
}

// save writes the result and its report. An earlier run's captures must not pass for this one's.
func (f *resultFolder) save(r *result.Result, captured bool) error {
	if f == nil {
		return nil
	}
	if !captured {
		for _, name := range f.captures() {
			_ = os.Remove(filepath.Join(f.dir.Name(), name)) // there is seldom one
		}
	}
	if err := r.Write(f.dir.Name()); err != nil {
		return err
	}
	if err := report.WriteRun(f.dir.Name(), r); err != nil {
		return err
	}
	f.saved = true
	return nil
}

// announce says where the result is, if it has been saved.
func (f *resultFolder) announce(stderr io.Writer) {
	if f != nil && f.saved {
		fmt.Fprintln(stderr, "knee: wrote", filepath.Join(f.dir.Name(), result.FileName), "and", filepath.Join(f.dir.Name(), result.ReportFileName))
	}
}

// deliver is the end of a command that prints no result: it saves it, prints its warnings and says where it is.
func (f *resultFolder) deliver(stderr io.Writer, r *result.Result, captured bool) error {
	err := f.save(r, captured)
	printWarnings(stderr, r.Warnings...)
	f.announce(stderr)
	return err
}
