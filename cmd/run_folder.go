package cmd

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"golang.org/x/sys/unix"

	"github.com/knee-tcp/knee/internal/run/capture"
	"github.com/knee-tcp/knee/internal/run/result"
	"github.com/knee-tcp/knee/internal/run/scenario"
	"github.com/knee-tcp/knee/internal/study/report"
)

// A resultFolder is where a run's result will go. Until it is closed, no other run can claim it.
type resultFolder struct {
	*os.File
	scenario *scenario.Scenario
}

// claimFolder makes sure, before the run, that its result can go to dir without losing anything.
func claimFolder(dir string, s *scenario.Scenario, force bool, inputs []string) (*resultFolder, error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, fmt.Errorf("--out: %w", err)
	}
	file, err := os.Open(dir)
	if err != nil {
		return nil, fmt.Errorf("--out: %w", err)
	}
	folder := &resultFolder{file, s}
	if err := folder.check(force, inputs); err != nil {
		folder.Close()
		return nil, fmt.Errorf("--out %s: %w", dir, err)
	}
	return folder, nil
}

func (f *resultFolder) check(force bool, inputs []string) error {
	// Some network file systems have no such locks, and are used without.
	if errors.Is(unix.Flock(int(f.Fd()), unix.LOCK_EX|unix.LOCK_NB), unix.EWOULDBLOCK) {
		return errors.New("another run is writing there; choose another folder")
	}
	if err := unix.Access(f.Name(), unix.W_OK); err != nil {
		return err
	}
	for _, name := range slices.Concat(result.FileNames(), []string{"figures"}, slices.Sorted(maps.Keys(f.scenario.Inputs)), f.captures(), f.outputs()) {
		existing, err := os.Stat(filepath.Join(f.Name(), name))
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
	if !captured {
		for _, name := range f.captures() {
			_ = os.Remove(filepath.Join(f.Name(), name)) // there is seldom one
		}
	}
	if err := r.Write(f.Name()); err != nil {
		return err
	}
	return report.WriteRun(f.Name(), r)
}
