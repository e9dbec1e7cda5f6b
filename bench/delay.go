package main

import (
	"encoding/csv"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/knee-tcp/knee/tun"
)

// The delay part pings over an idle link. The gap between pings lets every process fall asleep.
const (
	pingCount = 90
	pingGap   = 30 * time.Millisecond
)

// A pinger returns round trips in milliseconds, and whether the machine kept up.
type pinger func(knee string, delay time.Duration) (trips []float64, onTime bool)

func compareDelays() {
	knee, remove := kneeUnderTest()
	defer remove()
	rows := []string{"ping\teach way\tmedian less the setting, ms\tleast\tmedian / setting"}
	for _, way := range []struct {
		name string
		ping pinger
	}{
		{"simulated, with exact timing", pingFlow("--mode", "sim", "--timing", "exact")},
		{"between knee hosts", pingFlow("--mode", "tun")},
		{"between kernel hosts", pingFlow("--mode", "tun", "--set", "hosts.left.stack=kernel", "--set", "hosts.right.stack=kernel")},
		{"the ping program, in knee shell", pingInShell},
	} {
		for _, delay := range []time.Duration{time.Millisecond, 7 * time.Millisecond, 50 * time.Millisecond} {
			trips, setting := way.ping.onTime(knee, delay), 2e3*delay.Seconds()
			rows = append(rows, fmt.Sprintf("%s\t%v\t%+.3f\t%+.3f\t%.4f",
				way.name, delay, median(trips)-setting, slices.Min(trips)-setting, median(trips)/setting))
		}
	}
	printTable(rows...)
}

func (ping pinger) onTime(knee string, delay time.Duration) []float64 {
	for range mostTries {
		if trips, onTime := ping(knee, delay); onTime {
			return trips
		}
		log.Printf("again, after a late run at %v", delay)
	}
	log.Fatalf("no run in %d was on time", mostTries)
	return nil
}

// pingFlow reads each round trip from the series, because the result rounds its median to 0.4%.
func pingFlow(flags ...string) pinger {
	return func(knee string, delay time.Duration) (trips []float64, onTime bool) {
		dir := must(os.MkdirTemp("", "knee-bench"))
		defer os.RemoveAll(dir)
		out := filepath.Join(dir, "run")
		r := runKnee(knee, append([]string{
			"--out", out, "-t", (pingCount * pingGap).String(), "--link", "delay " + delay.String(),
			"--set", fmt.Sprintf("flows=[{type: ping, interval: %v}]", pingGap), "--set", "sample_interval=" + pingGap.String(),
		}, flags...)...)
		series := must(csv.NewReader(strings.NewReader(string(must(os.ReadFile(filepath.Join(out, "pings.csv")))))).ReadAll())
		column := slices.Index(series[0], "rtt_s")
		for _, row := range series[1:] {
			if row[column] != "" {
				trips = append(trips, 1e3*must(strconv.ParseFloat(row[column], 64)))
			}
		}
		return trips, r.Fidelity.OK
	}
}

var pingSummary = regexp.MustCompile(`3 received.*\n.* = ([0-9.]+)/([0-9.]+)/([0-9.]+)/`)

// pingInShell pings in threes. Only ping's summary has microseconds, and its least, mean and most give all three.
func pingInShell(knee string, delay time.Duration) (trips []float64, onTime bool) {
	outside := must(tun.NewNamespace())
	defer outside.Close()
	script := fmt.Sprintf("for i in $(seq %d); do ping -nq -c 3 -i %v $KNEE_OUTSIDE; done", pingCount/3, pingGap.Seconds())
	var output []byte
	check(outside.Do(func() (err error) {
		output, err = exec.Command(knee, "shell", "--link", "delay "+delay.String(), "--", "sh", "-c", script).CombinedOutput()
		return err
	}))
	for _, match := range pingSummary.FindAllSubmatch(output, -1) {
		number := func(i int) float64 { return must(strconv.ParseFloat(string(match[i]), 64)) }
		least, mean, most := number(1), number(2), number(3)
		trips = append(trips, least, 3*mean-least-most, most)
	}
	if len(trips) != pingCount {
		log.Fatalf("not every ping was answered:\n%s", output)
	}
	return trips, !strings.Contains(string(output), "did not keep up")
}
