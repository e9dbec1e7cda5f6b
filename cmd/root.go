// Package cmd is the knee command line. A program that registers its own
// congestion controller or ACK policy and then calls Main is the whole tool
// with that algorithm added.
package cmd

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	_ "github.com/knee-tcp/knee" // tells package version the source
	"github.com/knee-tcp/knee/internal/base/version"
)

var (
	commands  []func() *cobra.Command
	rewriters []func(args []string) []string
	children  = map[string]func(args []string) error{}
)

// addCommand adds a subcommand. Its context ends on the first SIGINT or SIGTERM.
func addCommand(build func() *cobra.Command) { commands = append(commands, build) }

// addRewriter adds a change to the arguments, made before they are parsed.
func addRewriter(rewrite func(args []string) []string) { rewriters = append(rewriters, rewrite) }

// addChild adds a hidden command, by which knee runs itself as a child process.
// It gets no flag parsing and no signal handling.
func addChild(name string, run func(args []string) error) { children[name] = run }

// Main runs the command that os.Args names, then exits: with 0 on success,
// 1 for a failed run and 2 for bad input.
func Main() {
	args := os.Args[1:]
	if len(args) > 0 && children[args[0]] != nil {
		os.Exit(explain(os.Stderr, children[args[0]](args[1:])))
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second Ctrl-C kills
	os.Exit(execute(ctx, newRootCommand(), args))
}

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "knee",
		Short: "A userspace TCP stack and network emulator for delay-based congestion control",
		Example: `  knee run
  knee run --link 'rate 10mbit delay 50ms limit 2bdp' --cc reno --cc dbaimd
  knee list`,
		Version:       version.String(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetVersionTemplate("knee {{.Version}}\n")
	for _, build := range commands {
		root.AddCommand(build())
	}
	addCompletions(root)
	return root
}

// execute runs root and returns the exit status.
func execute(ctx context.Context, root *cobra.Command, args []string) int {
	for _, rewrite := range rewriters {
		args = rewrite(args)
	}
	root.SetArgs(args)
	// Cobra reports bad flags and arguments as plain errors, before it runs anything.
	started := false
	onRun(root, func() { started = true })
	command, err := root.ExecuteContextC(ctx)
	if err != nil && !started {
		err = usageError(withExample(command, err))
	}
	return explain(root.ErrOrStderr(), err)
}

// onRun makes every command under c call started before it does its work.
func onRun(c *cobra.Command, started func()) {
	if run := c.RunE; run != nil {
		c.RunE = func(c *cobra.Command, args []string) error {
			started()
			return run(c, args)
		}
	}
	for _, sub := range c.Commands() {
		onRun(sub, started)
	}
}
