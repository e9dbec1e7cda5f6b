package main

import (
	"encoding/json"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"syscall"
	"time"
)

// A simulation is what one process did, start-up included.
type simulation struct{ perSecond, megabytes float64 }

// simulatorOutput has the keys of the peers' programs and of knee's result.
type simulatorOutput struct {
	DataPackets float64 `json:"data_packets"`
	Exchanges   float64 `json:"exchanges"`
	Flows       []struct {
		SegmentsSent float64 `json:"segments_sent"`
	} `json:"flows"`
	Web []struct {
		Completed float64 `json:"completed"`
	} `json:"web"`
}

func simulate(program string, args ...string) simulation {
	command := exec.Command(program, args...)
	start := time.Now()
	text := outputOf(command)
	elapsed := time.Since(start)
	var output simulatorOutput
	check(json.Unmarshal(text, &output))
	work := output.DataPackets + output.Exchanges
	for _, flow := range output.Flows {
		work += flow.SegmentsSent
	}
	for _, web := range output.Web {
		work += web.Completed
	}
	peakKiB := command.ProcessState.SysUsage().(*syscall.Rusage).Maxrss
	return simulation{work / elapsed.Seconds(), float64(peakKiB) * 1024 / 1e6}
}

// build compiles part of knee with the go command, and returns the program and a way to delete it.
func build(args ...string) (program string, remove func()) {
	dir := must(os.MkdirTemp("", "knee-bench"))
	program = filepath.Join(dir, "program")
	command := exec.Command("go", append([]string{args[0], "-o", program}, args[1:]...)...)
	command.Dir, command.Stderr = "..", os.Stderr
	check(command.Run())
	return program, func() { os.RemoveAll(dir) }
}

// buildNS3 compiles our program for ns-3, or says why it cannot and returns no program.
func buildNS3() (program string, remove func()) {
	dir := must(os.MkdirTemp("", "knee-bench"))
	program, remove = filepath.Join(dir, "bulk"), func() { os.RemoveAll(dir) }
	args := []string{"-O2", "-std=c++17", "-o", program, "ns3/bulk.cc"}
	for _, module := range []string{"applications", "internet", "point-to-point", "traffic-control", "network", "core"} {
		args = append(args, "-lns3-"+module)
	}
	if complaint, err := exec.Command("g++", args...).CombinedOutput(); err != nil {
		log.Printf("ns-3 is left out, since it needs Debian's g++ and libns3-dev: %v\n%s", err, complaint)
		return "", remove
	}
	return program, remove
}

// medians runs the commands in turn, and returns each one's median. That of an empty command is zero.
func medians(commands ...[]string) []simulation {
	rates, sizes := make([][]float64, len(commands)), make([][]float64, len(commands))
	for range *rounds {
		for i, command := range commands {
			var s simulation
			if len(command) > 0 {
				s = simulate(command[0], command[1:]...)
			}
			rates[i], sizes[i] = append(rates[i], s.perSecond), append(sizes[i], s.megabytes)
		}
	}
	all := make([]simulation, len(commands))
	for i := range all {
		all[i] = simulation{median(rates[i]), median(sizes[i])}
	}
	return all
}

// against gives the cells of a peer: its rate, its memory, and knee's rate over its own.
func (knee simulation) against(peer simulation) string {
	if peer.perSecond == 0 {
		return "–\t–\t–"
	}
	return fmt.Sprintf("%.0f\t%.0f\t%.2f×", peer.perSecond, peer.megabytes, knee.perSecond/peer.perSecond)
}

func compareSimulators() {
	ns2, err := exec.LookPath("ns")
	if err != nil {
		log.Fatal("the sim part needs ns-2 (Debian's ns2) on PATH")
	}
	knee, removeKnee := build("build", "./cmd/knee")
	defer removeKnee()
	ns3, removeNS3 := buildNS3()
	defer removeNS3()
	rows := []string{"case\tknee\tMB\tMB in a run ten times as long\tns-2\tMB\tknee / ns-2\tns-3\tMB\tknee / ns-3"}
	for _, c := range []struct{ name, unit string }{{"bulk", "data packets/s"}, {"web", "exchanges/s"}} {
		// The files say exact, to give ns-2's results. Real is the default, and costs more.
		run := []string{knee, "run", "ns2/" + c.name + ".yaml", "--mode", "sim", "--timing", "real", "--json"}
		var runNS3 []string
		if c.name == "bulk" && ns3 != "" { // it has no PackMime
			runNS3 = []string{ns3, "--seconds=20"} // a tenth as long, which takes it longer than the others' whole runs
		}
		all := medians(run, []string{ns2, "ns2/" + c.name + ".tcl"}, runNS3)
		ours, long := all[0], simulate(knee, append(run[1:], "-t", "2000s")...)
		rows = append(rows, fmt.Sprintf("%s, %s\t%.0f\t%.0f\t%.0f\t%s\t%s", c.name, c.unit,
			ours.perSecond, ours.megabytes, long.megabytes, ours.against(all[1]), ours.against(all[2])))
	}
	printTable(rows...)
}

// measureMemory gives the peak of long runs that write their series and their report.
func measureMemory() {
	knee, remove := build("build", "./cmd/knee")
	defer remove()
	out := filepath.Join(filepath.Dir(knee), "result")
	rows := []string{"20 flows with --out, simulated seconds\tflows.csv, MB\tpeak memory, MB"}
	for _, seconds := range []string{"3000", "30000"} {
		s := simulate(knee, "run", "--mode", "sim", "-t", seconds, "-P", "20", "--cc", "cubic", "--out", out, "--force", "--json")
		written := must(os.Stat(filepath.Join(out, "flows.csv"))).Size()
		rows = append(rows, fmt.Sprintf("%s\t%.0f\t%.0f", seconds, float64(written)/1e6, s.megabytes))
	}
	printTable(rows...)
}

var benchmarkLine = regexp.MustCompile(`Benchmark(\w+)/(\d+)\S*\s.*?([\d.]+) ns/packet`)

// measureScaling runs the simulator's own benchmarks, each size against the smallest.
func measureScaling() {
	tests, remove := build("test", "-c", "-pgo=cmd/knee/default.pgo", "./internal/run/sim") // as knee is built
	defer remove()
	type size struct{ of, count string }
	var order []size
	costs := make(map[size][]float64)
	for range *rounds {
		command := exec.Command(tests, "-test.run=^$", "-test.bench=Flows|Window", "-test.benchtime=150x")
		command.Dir = "../internal/run/sim"
		for _, match := range benchmarkLine.FindAllStringSubmatch(string(must(command.Output())), -1) {
			s := size{match[1], match[2]}
			if costs[s] == nil {
				order = append(order, s)
			}
			costs[s] = append(costs[s], must(strconv.ParseFloat(match[3], 64)))
		}
	}
	rows, smallest := []string{"varying\tsize\tns per data packet\tagainst the smallest"}, size{}
	for _, s := range order {
		if s.of != smallest.of {
			smallest = s
		}
		rows = append(rows, fmt.Sprintf("%s\t%s\t%.0f\t%.2f×", s.of, s.count, median(costs[s]), median(costs[s])/median(costs[smallest])))
	}
	printTable(rows...)
}
