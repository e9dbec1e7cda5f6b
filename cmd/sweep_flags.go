package cmd

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/knee-tcp/knee/internal/base/version"
	"github.com/knee-tcp/knee/internal/run/collect"
	"github.com/knee-tcp/knee/internal/run/result"
	"github.com/knee-tcp/knee/internal/run/scenario"
	"github.com/knee-tcp/knee/internal/study/report"
	"github.com/knee-tcp/knee/internal/study/shell"
	"github.com/knee-tcp/knee/internal/study/summary"
	"github.com/knee-tcp/knee/internal/study/sweep"
)

// sweepFlags are the flags that `sweep`, `repro` and `eval` share.
type sweepFlags struct {
	variant    sweep.Variant
	options    sweep.Options
	out, shard string
	json       bool
	silent     bool // the command prints the summary in a form of its own
	dryRun     bool
	slurm      bool
	slurmTasks int
	sbatch     []string

	allowCommands bool
}

func (f *sweepFlags) add(c *cobra.Command, defaultOut string) {
	flags := c.Flags()
	flags.SortFlags = false
	flags.StringVarP(&f.out, "out", "o", defaultOut, "keep the runs and results in `DIR`")
	flags.BoolVar(&f.json, "json", false, "print JSON instead of text")
	flags.BoolVar(&f.variant.Quick, "quick", false, "run the file's quick variant; its verdicts are marked")
	flags.StringVar(&f.variant.Mode, "mode", result.ModeSim, "sim, tun (real time, one run at a time) or auto")
	flags.BoolVar(&f.variant.Scaled, "scaled", false, "run the variant scaled down for tun mode, also in sim mode")
	flags.StringVar(&f.variant.Seeds, "seeds", "", "use other `SEEDS`: a count (5), a range (101..130) or a list (3,7)")
	flags.StringSliceVar(&f.variant.Cases, "case", nil, "run only the case `NAME` (repeatable)")
	flags.StringArrayVar(&f.variant.Vars, "var", nil, "set a variable or an axis, as `NAME=VALUE` or NAME=[A, B] (repeatable)")
	flags.StringArrayVar(&f.variant.Sets, "set", nil, "set a key of every run's scenario, as `PATH=VALUE` (repeatable)")
	flags.Func("timing", timingHelp, func(text string) error {
		timing, err := scenario.ParseTiming(text)
		f.variant.Sets = append(f.variant.Sets, "timing="+string(timing))
		return err
	})
	flags.BoolVar(&f.allowCommands, "allow-commands", false, allowCommandsHelp)
	flags.IntVarP(&f.options.Jobs, "jobs", "j", 0, "make `N` runs at a time (default: one for each core)")
	flags.BoolVar(&f.dryRun, "dry-run", false, "check the file and list its runs")
	flags.BoolVar(&f.options.NoRun, "no-run", false, "write the results of the runs that are kept, and make no others")
	flags.BoolVar(&f.options.AnyBuild, "any-build", false, "also use runs kept by another build of knee")
	flags.StringVar(&f.shard, "shard", "", "make only the share `i/n` of the runs; the last shard to end writes the results")
	flags.BoolVar(&f.slurm, "slurm", false, "submit the runs as a Slurm job array")
	flags.IntVar(&f.slurmTasks, "slurm-tasks", 0, "split the array into `N` tasks (default: one for each run, up to 100)")
	flags.StringArrayVar(&f.sbatch, "sbatch", nil, "pass `OPTION` to sbatch, as in --sbatch=--time=1:00:00 (repeatable)")
	for _, other := range []string{"shard", "no-run", "dry-run", "json", "jobs"} {
		c.MarkFlagsMutuallyExclusive("slurm", other)
	}
	c.MarkFlagsMutuallyExclusive("dry-run", "json")
}

func (f *sweepFlags) check() (err error) {
	switch {
	case f.options.Jobs < 0 || f.slurmTasks < 0:
		return errors.New("--jobs and --slurm-tasks cannot be negative")
	case !f.slurm && (f.slurmTasks > 0 || f.sbatch != nil):
		return errors.New("--slurm-tasks and --sbatch need --slurm")
	case f.slurm && f.variant.Mode != result.ModeSim:
		return errors.New("--slurm is for sim mode: tasks that share a node would disturb real-time runs")
	case f.shard != "":
		if f.options.Shard, err = sweep.ParseShard(f.shard); err != nil {
			return fmt.Errorf("--shard: %w", err)
		}
	}
	return nil
}

func (f *sweepFlags) plan(c *cobra.Command, file *sweep.File) (*sweep.Plan, error) {
	mode, notice, err := chooseMode(f.variant.Mode, &scenario.Scenario{}) // the plan checks its own scenarios
	if err != nil {
		return nil, err
	}
	if f.variant.Mode = mode; notice != "" {
		fmt.Fprintln(c.ErrOrStderr(), notice)
	}
	if err := f.check(); err != nil {
		return nil, usageError(err)
	}
	f.variant.Commands = f.allowCommands || f.dryRun || f.options.NoRun
	plan, err := file.Plan(f.variant)
	return plan, usageError(err)
}

// folderFor returns where a file's results go, which is not over another's.
func (f *sweepFlags) folderFor(c *cobra.Command, file *sweep.File) (dir string) {
	if dir, f.options.Shared = file.FolderIn(f.out); f.options.Shared && !f.dryRun {
		fmt.Fprintf(c.ErrOrStderr(), "%s: %s has another sweep's results, so these go to %s; the two share their runs\n", file.Name, f.out, dir)
	}
	return dir
}

// words returns the flags that decide which runs are made and where they go.
func (f *sweepFlags) words() []string {
	words := []string{"--out", f.out}
	add := func(wanted bool, more ...string) {
		if wanted {
			words = append(words, more...)
		}
	}
	v := f.variant
	add(v.Mode != result.ModeSim, "--mode", v.Mode)
	add(v.Quick, "--quick")
	add(v.Scaled, "--scaled")
	add(v.Seeds != "", "--seeds", v.Seeds)
	add(v.Cases != nil, "--case", strings.Join(v.Cases, ","))
	add(f.options.AnyBuild, "--any-build")
	for _, text := range v.Vars {
		words = append(words, "--var", text)
	}
	for _, text := range v.Sets {
		words = append(words, "--set", text)
	}
	return words
}

// carryOut does with a plan what the flags ask. Command is how the command line
// began. There is no summary when the runs were only listed, queued or begun.
func (f *sweepFlags) carryOut(c *cobra.Command, plan *sweep.Plan, dir string, command ...string) (found *summary.Summary, err error) {
	command = append(command, f.words()...)
	switch {
	case f.dryRun:
		for _, r := range plan.Runs {
			fmt.Fprintf(c.OutOrStdout(), "%s %s\n", plan.File.Name, r)
		}
	case f.slurm:
		err = f.submit(c, plan, dir, command)
	default:
		found, err = f.execute(c, plan, dir, shell.Line(append([]string{version.Program()}, command...)...))
	}
	if errors.Is(err, sweep.ErrOccupied) || errors.Is(err, sweep.ErrArray) {
		err = usageError(err)
	}
	return found, err
}

func (f *sweepFlags) execute(c *cobra.Command, plan *sweep.Plan, dir, command string) (*summary.Summary, error) {
	name, options := plan.File.Name, f.options
	options.Dir, options.Notices = dir, c.ErrOrStderr()
	options.Driver = func(ctx context.Context, s *scenario.Scenario, progress func(float64)) (*result.Result, error) {
		r, err := runIn(ctx, f.variant.Mode, s, collect.Options{Series: true, OnProgress: progress, AllowCommands: f.allowCommands})
		if err != nil {
			return nil, err
		}
		return r, commandFailure(r)
	}
	tally, err := plan.Execute(c.Context(), options)
	if errors.Is(err, context.Canceled) {
		return nil, fmt.Errorf("%s: stopped; finished runs are kept in %s, and the same command resumes", name, dir)
	}
	if err != nil {
		return nil, err
	}
	var incomplete error
	if tally.Failed > 0 {
		incomplete = fmt.Errorf("%s: %d of %d runs failed; the others are kept, and the same command tries these again", name, tally.Failed, len(plan.Runs))
	}
	if tally.Missing > 0 && f.shard != "" {
		fmt.Fprintf(c.ErrOrStderr(), "%s: shard %s has ended; the last one to end writes the results\n", name, f.shard)
		return nil, incomplete
	}
	if tally.Missing > 0 {
		incomplete = errors.Join(incomplete, fmt.Errorf("%s: %d of %d runs have not been made", name, tally.Missing, len(plan.Runs)))
	}
	if tally.Missing == len(plan.Runs) {
		return nil, incomplete // keep whatever results the folder has
	}
	found, err := plan.Write(dir, command)
	if err != nil {
		return nil, err
	}
	if !f.json && !f.silent {
		found.Print(outlivingPipe(c.OutOrStdout()))
	}
	if err := report.Write(dir); err != nil {
		return found, errors.Join(incomplete, err)
	}
	fmt.Fprintf(c.ErrOrStderr(), "%s: the report is %s, beside runs.csv and means.csv\n", name, filepath.Join(dir, result.ReportFileName))
	return found, incomplete
}
