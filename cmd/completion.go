package cmd

import (
	"strings"

	"github.com/spf13/cobra"

	"github.com/knee-tcp/knee/algo"
	"github.com/knee-tcp/knee/cc"
	"github.com/knee-tcp/knee/emu"
	"github.com/knee-tcp/knee/stack/ack"
)

// addCompletions teaches the shell the values of the flags that commands share.
func addCompletions(root *cobra.Command) {
	var links []cobra.Completion
	for _, l := range emu.NamedLinks() {
		links = append(links, cobra.CompletionWithDesc(l.Name, l.Help))
	}
	completions := map[string]cobra.CompletionFunc{
		"cc":           completeSpec(cc.List),
		"ack":          completeSpec(ack.List),
		"mode":         cobra.FixedCompletions([]string{"auto", "tun", "sim"}, cobra.ShellCompDirectiveNoFileComp),
		"timing":       cobra.FixedCompletions([]string{"real", "exact"}, cobra.ShellCompDirectiveNoFileComp),
		"link":         cobra.FixedCompletions(links, cobra.ShellCompDirectiveNoFileComp),
		"reverse-link": cobra.NoFileCompletions,
		"metrics":      cobra.NoFileCompletions,
	}
	for _, c := range root.Commands() {
		for name, complete := range completions {
			// This fails, harmlessly, if the command lacks the flag or completes it itself.
			_ = c.RegisterFlagCompletionFunc(name, complete)
		}
	}
	root.InitDefaultCompletionCmd()
	completion, _, _ := root.Find([]string{"completion"})
	completion.Example = "  source <(knee completion bash)\n  knee completion fish > ~/.config/fish/completions/knee.fish"
}

// completeSpec completes NAME:key=value: first the name, then each key, then a choice of values.
func completeSpec[T any](list func() []algo.Algorithm[T]) cobra.CompletionFunc {
	return func(_ *cobra.Command, _ []string, typed string) ([]cobra.Completion, cobra.ShellCompDirective) {
		name, _, hasParams := strings.Cut(typed, ":")
		settled := typed[:strings.LastIndexAny(typed, ":,")+1]
		directive := cobra.ShellCompDirectiveNoFileComp
		var found []cobra.Completion
		offer := func(text, help string) {
			if strings.HasPrefix(text, typed) {
				found = append(found, cobra.CompletionWithDesc(text, help))
			}
		}
		for _, a := range list() {
			if !hasParams {
				offer(a.Name, a.Help)
				continue
			}
			if a.Name != name {
				continue
			}
			directive |= cobra.ShellCompDirectiveNoSpace
			for _, p := range a.Params {
				key := settled + p.Name + "="
				if !strings.HasPrefix(typed, key) {
					offer(key, p.Help)
					continue
				}
				for _, choice := range p.Choices {
					offer(key+choice, p.Help)
				}
			}
		}
		return found, directive
	}
}
