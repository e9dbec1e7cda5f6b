package cmd

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// rewriteIperfRole lets knee stand in for iperf3 in a script: with no command
// first, -s anywhere means server, and -c HOST means client.
func rewriteIperfRole(args []string) []string {
	if len(args) == 0 || !strings.HasPrefix(args[0], "-") {
		return args
	}
	for i, arg := range args {
		if role, rest := splitIperfRole(arg); role != "" {
			return slices.Concat([]string{role}, args[:i], rest, args[i+1:])
		}
	}
	return args
}

// splitIperfRole finds the role in one argument, and returns what is left of the argument.
func splitIperfRole(arg string) (role string, rest []string) {
	if arg == "--server" || arg == "--client" {
		return arg[2:], nil
	}
	if host, ok := strings.CutPrefix(arg, "--client="); ok {
		return "client", []string{host}
	}
	// Single letters may be joined, as in -s1 and -Rc HOST.
	letters, ok := strings.CutPrefix(arg, "-")
	tail := strings.TrimLeft(letters, "146DJNRVZdu")
	switches := letters[:len(letters)-len(tail)]
	switch {
	case ok && strings.HasPrefix(tail, "s"):
		role, rest = "server", []string{"-" + switches + tail[1:]}
	case ok && strings.HasPrefix(tail, "c"):
		role, rest = "client", []string{"-" + switches, tail[1:]}
	}
	return role, slices.DeleteFunc(rest, func(arg string) bool { return arg == "" || arg == "-" })
}

// iperfAliases gives iperf3's other names for a flag, among which is any start of its name that no other has.
func iperfAliases(flags *pflag.FlagSet, name string) pflag.NormalizedName {
	if flags.Parsed() { // so all are defined
		var matches []string
		flags.VisitAll(func(f *pflag.Flag) {
			if strings.HasPrefix(f.Name, name) {
				matches = append(matches, f.Name)
			}
		})
		if len(matches) == 1 {
			name = matches[0]
		}
	}
	switch name {
	case "bandwidth":
		name = "bitrate"
	case "cc", "linux-congestion":
		name = "congestion"
	}
	return pflag.NormalizedName(name)
}

// missingIperfFlags are iperf3's flags that knee lacks, with what to do in their place.
var missingIperfFlags = []struct{ name, letter, advice string }{
	{"sctp", "", "tests are TCP or UDP"},
	{"bind-dev", "", "give -B an address of that device"},
	{"affinity", "A", "use taskset"},
	{"fq-rate", "", "use -b"},
	{"snd-timeout", "", "--rcv-timeout covers both directions"},
	{"idle-timeout", "", "--rcv-timeout frees an idle test"},
	{"file", "F", ""}, {"tos", "S", ""}, {"dscp", "", ""}, {"flowlabel", "L", ""},
	{"timestamps", "", ""}, {"pacing-timer", "", ""}, {"server-bitrate-limit", "", ""},
	{"xbind", "X", ""}, {"nstreams", "", ""}, {"mptcp", "m", ""},
	{"repeating-payload", "", ""}, {"dont-fragment", "", ""},
	{"username", "", ""}, {"rsa-public-key-path", "", ""}, {"rsa-private-key-path", "", ""},
	{"authorized-users-path", "", ""}, {"time-skew-threshold", "", ""}, {"use-pkcs1-padding", "", ""},
	{"server-max-duration", "", ""}, {"no-fq-socket-pacing", "", ""}, {"skip-rx-copy", "", ""}, {"cntl-ka", "", ""}, {"gsro", "", ""},
}

func refuseMissingIperfFlags(c *cobra.Command) {
	var refusal error
	for _, missing := range missingIperfFlags {
		message := "iperf3's --" + missing.name
		if missing.letter != "" {
			message += " (-" + missing.letter + ")"
		}
		message += " is not supported"
		if missing.advice != "" {
			message += ": " + missing.advice
		}
		c.Flags().BoolFuncP(missing.name, missing.letter, "", func(string) error {
			refusal = errors.New(message)
			return refusal
		})
		c.Flags().Lookup(missing.name).Hidden = true
	}
	// The parser would call the flag's value invalid, when it is the flag.
	c.SetFlagErrorFunc(func(_ *cobra.Command, err error) error { return cmp.Or(refusal, err) })
}
