package main

import (
	"encoding/json"
	"fmt"
	"log"
	"os/exec"
	"slices"
	"strconv"
)

// The rates and merged parts run one flow through the emulator in real time.
// The peer of each run is the same scenario simulated.
const (
	rateRuns, enoughRuns = 5, 4
	// leastShare is how much of its simulated utilisation a run must reach.
	leastShare = 0.97
)

// A rateCase is one flow on a path of 20 ms, with as much again of buffer.
type rateCase struct {
	cc, ack  string
	gigabits float64
}

// runOutput has what these parts need of knee's result.
type runOutput struct {
	Fidelity struct{ OK bool }
	Links    []struct{ Utilization float64 }
	Warnings []string
}

const rateHeading = "--cc\tGbit/s\tsimulated\tin real time: median\tleast\tmedian / simulated\truns on time\tand within 3%"

func compareRates() {
	knee, remove := kneeUnderTest()
	defer remove()
	rows := []string{rateHeading}
	for _, c := range []rateCase{{"knee", "delayed", 1}, {"bbr", "delayed", 1}, {"sync:cuts=rtt", "delayed", 1}, {"cubic", "delayed", 2.5}} {
		if chosen(c.cc) {
			row, _ := c.measure(knee)
			rows = append(rows, row)
		}
	}
	printTable(rows...)
}

// findTopRate raises the rate, with merged ACKs, until it no longer holds.
func findTopRate() {
	knee, remove := kneeUnderTest()
	defer remove()
	rows, top := []string{rateHeading}, "none of these"
	for _, gigabits := range []float64{4, 5, 6, 7} {
		row, holds := rateCase{"cubic", "delayed:merge=true", gigabits}.measure(knee)
		if rows = append(rows, row); !holds {
			break
		}
		top = fmt.Sprint(gigabits, " Gbit/s")
	}
	printTable(rows...)
	fmt.Printf("The highest rate that holds in %d runs of %d: %s\n\n", enoughRuns, rateRuns, top)
}

// measure returns a row of the table. A late run counts against the case, and gives no figure.
func (c rateCase) measure(knee string) (row string, holds bool) {
	var simulated, onTime []float64
	for seed := 1; seed <= rateRuns; seed++ {
		simulated = append(simulated, c.run(knee, "sim", seed).Links[0].Utilization)
		r := c.run(knee, "tun", seed)
		if !r.Fidelity.OK {
			log.Printf("%s at %v Gbit/s, seed %d: late: %q", c.cc, c.gigabits, seed, r.Warnings)
			continue
		}
		onTime = append(onTime, r.Links[0].Utilization)
		log.Printf("%s at %v Gbit/s, seed %d: %.3f, simulated %.3f", c.cc, c.gigabits, seed, r.Links[0].Utilization, simulated[seed-1])
	}
	peer, good, figures := median(simulated), 0, "-\t-\t-"
	for _, utilization := range onTime {
		if utilization >= leastShare*peer {
			good++
		}
	}
	if len(onTime) > 0 {
		figures = fmt.Sprintf("%.3f\t%.3f\t%.3f", median(onTime), slices.Min(onTime), median(onTime)/peer)
	}
	return fmt.Sprintf("%s\t%v\t%.3f\t%s\t%d of %d\t%d", c.cc, c.gigabits, peer, figures, len(onTime), rateRuns, good), good >= enoughRuns
}

func (c rateCase) run(knee, mode string, seed int) runOutput {
	return runKnee(knee, "--mode", mode, "--seed", strconv.Itoa(seed), "--cc", c.cc, "--ack", c.ack,
		"-t", "6s", "--warmup", "2s", "--link", fmt.Sprintf("rate %vgbit delay 10ms limit 1bdp", c.gigabits))
}

func runKnee(knee string, args ...string) (r runOutput) {
	check(json.Unmarshal(outputOf(exec.Command(knee, append([]string{"run", "--json"}, args...)...)), &r))
	return r
}

func kneeUnderTest() (program string, remove func()) {
	if *kneePath != "" {
		return *kneePath, func() {}
	}
	return build("build", "./cmd/knee")
}
