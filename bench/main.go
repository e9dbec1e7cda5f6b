// Command bench runs knee and its peers in turn, and prints medians and ratios.
// Run it from this folder, as root, on an idle machine. The linux part, which
// compares results and not speed, may run on a busy one.
package main

import (
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"slices"
	"strings"
	"text/tabwriter"
	"time"
)

var (
	rounds   = flag.Int("rounds", 3, "how often to run each peer; the median is printed")
	duration = flag.Duration("time", 2*time.Second, "length of each real-time measurement")
	parts    = flag.String("parts", "stack,sim,scale", "which of stack, sim, scale, memory, shell, ping, rates, merged, delay, linux and tools to run")
	only     = flag.String("peers", "", "run only the stacks, or rows of the rates and linux parts, whose names hold one of these comma-separated words")
	profile  = flag.String("profile", "", "write the CPU profile of the last stack process to this `file`")
	kneePath = flag.String("knee", "", "measure this `program` in the shell, ping, rates, merged and delay parts, in place of a fresh build")
	repeats  = flag.Int("repeats", 10, "runs behind each figure of the linux and tools parts")
	keep     = flag.String("keep", "", "keep Linux's results in this `folder`, and use those that are there")
)

func main() {
	log.SetFlags(0)
	if os.Getenv(roleVariable) == guestRole {
		runGuest()
	}
	flag.Parse()
	if role := os.Getenv(roleVariable); role != "" {
		check(runChild(role))
		return
	}
	all := map[string]func(){
		"stack": compareStacks, "sim": compareSimulators, "scale": measureScaling, "linux": compareWithLinux, "tools": compareUnderTools,
		"memory": measureMemory, "shell": compareShells, "ping": comparePings, "rates": compareRates, "merged": findTopRate, "delay": compareDelays,
	}
	for part := range strings.SplitSeq(*parts, ",") {
		if all[part] == nil {
			log.Fatalf("unknown part %q; choose from stack, sim, scale, memory, shell, ping, rates, merged, delay, linux, tools", part)
		}
		all[part]()
	}
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

// outputOf runs a command, and ends this program with the command's complaint if it fails.
func outputOf(command *exec.Cmd) []byte {
	var complaint strings.Builder
	command.Stderr = &complaint
	output, err := command.Output()
	if err != nil {
		log.Fatalf("%v: %v\n%s", command, err, &complaint)
	}
	return output
}

// chosen reports whether -peers asks for a row.
func chosen(name string) bool {
	return slices.ContainsFunc(strings.Split(*only, ","), func(word string) bool { return strings.Contains(name, word) })
}

func median(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}

// printTable prints rows whose cells are separated by tabs.
func printTable(rows ...string) {
	w := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintln(w, strings.Join(rows, "\n")+"\n")
	w.Flush()
}
