package main

// Parts that set sim mode beside ns-2 and ns-3.

import (
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"time"
)

// peerResult is what our programs for ns-2 and ns-3 print.
type peerResult struct {
	DataPackets  float64  `json:"data_packets"`
	Exchanges    float64  `json:"exchanges"`
	Utilization  float64  `json:"utilization"`
	QueuePackets *float64 `json:"queue_packets_mean"`
}

// A simulation is the speed and the peak memory of one process, start-up included.
type simulation struct{ perSecond, megabytes float64 }

// simulate runs any of the simulators. Its work is data packets, or else web exchanges.
func simulate(args ...string) simulation {
	command := exec.Command(args[0], args[1:]...)
	start := time.Now()
	output := outputOf(command)
	elapsed := time.Since(start)
	peer, ours := decode[peerResult](output), decode[result](output)
	work := peer.DataPackets + peer.Exchanges
	for _, flow := range ours.Flows {
		work += flow.Segments
	}
	for _, web := range ours.Web {
		work += web.Completed
	}
	peakKiB := command.ProcessState.SysUsage().(*syscall.Rusage).Maxrss
	return simulation{work / elapsed.Seconds(), float64(peakKiB) * 1024 / 1e6}
}

// buildNS3 compiles our program for ns-3, or says why it cannot and returns "".
func buildNS3() string {
	program := filepath.Join(scratch, "ns3-bulk")
	args := []string{"-O2", "-std=c++17", "-o", program, "ns3/bulk.cc"}
	for _, module := range []string{"applications", "internet", "point-to-point", "traffic-control", "network", "core"} {
		args = append(args, "-lns3-"+module)
	}
	if complaint, err := exec.Command("g++", args...).CombinedOutput(); err != nil {
		log.Printf("ns-3 is left out, since it needs Debian's g++ and libns3-dev: %v\n%s", err, complaint)
		return ""
	}
	return program
}

func findNS2() string {
	program, err := exec.LookPath("ns")
	if err != nil {
		fatalf("this part needs ns-2 (Debian's ns2) on PATH")
	}
	return program
}

func compareSimulators() {
	ns2, ns3 := findNS2(), buildNS3()
	speed := func(runs []simulation) float64 {
		return median(each(runs, func(s simulation) float64 { return s.perSecond }))
	}
	t := newTable("sim", "Case", "knee", "ns-2", "knee / ns-2", "ns-3", "knee / ns-3", "knee's memory, MB", "In a run ten times as long")
	for _, c := range []struct{ name, unit string }{{"bulk", "data packets/s"}, {"web", "exchanges/s"}} {
		// The files say exact, to give ns-2's results. Real is the default, and costs more.
		run := []string{knee(), "run", "ns2/" + c.name + ".yaml", "--mode", "sim", "--timing", "real", "--json"}
		var ours, underNS2, underNS3 []simulation
		for range rounds {
			ours = append(ours, simulate(run...))
			underNS2 = append(underNS2, simulate(ns2, "ns2/"+c.name+".tcl"))
			if c.name == "bulk" && ns3 != "" { // it has no PackMime
				underNS3 = append(underNS3, simulate(ns3, "--seconds=20")) // a tenth as long, which takes it longer than the others' whole runs
			}
		}
		against := func(peer []simulation) string {
			if peer == nil {
				return "– | –"
			}
			return digits(speed(peer), 3) + " | " + digits(speed(ours)/speed(peer), 2)
		}
		t.addf("`%s`, %s | %s | %s | %s | %.0f | %.0f", c.name, c.unit, digits(speed(ours), 3), against(underNS2), against(underNS3),
			median(each(ours, func(s simulation) float64 { return s.megabytes })), simulate(append(run, "-t", "2000s")...).megabytes)
	}
	t.publishTimed("Each speed is the median of %d runs.", rounds)
}

// compareWithNS2 compares results, and not speed.
func compareWithNS2() {
	t := newTable("ns2", "Mbit/s", "RTT, ms", "Buffer, packets", "Flows", "Loss", "Utilisation: knee", "ns-2", "Mean queue, packets: knee", "ns-2")
	for _, c := range []struct{ mbit, rtt, limit, flows, lossPercent int }{{10, 100, 83, 1, 0}, {100, 50, 417, 10, 0}, {100, 50, 417, 1, 1}} {
		vars := fmt.Sprintf("vars={rate: %dmbit, delay: %dms, limit: %d, flows: %d, loss: %d%%}", c.mbit, c.rtt/2, c.limit, c.flows, c.lossPercent)
		ours := runKnee("ns2/bulk.yaml", "--mode", "sim", "--set", vars).Links[0]
		theirs := decode[peerResult](outputOf(exec.Command(findNS2(), "ns2/bulk.tcl",
			fmt.Sprint(c.mbit), fmt.Sprint(c.rtt), fmt.Sprint(c.limit), fmt.Sprint(c.flows), fmt.Sprint(float64(c.lossPercent)/100))))
		queues := "– | –"
		if theirs.QueuePackets != nil {
			queues = digits(ours.QueuePackets, 3) + " | " + digits(*theirs.QueuePackets, 3)
		}
		t.addf("%d | %d | %d | %d | %d%% | %.3f | %.3f | %s", c.mbit, c.rtt, c.limit, c.flows, c.lossPercent, ours.Utilization, theirs.Utilization, queues)
	}
	t.publish()
}

// measureMemory gives the peak of long runs that write their series and their report.
func measureMemory() {
	out := filepath.Join(scratch, "result")
	t := newTable("memory", "Simulated seconds", "`flows.csv`, MB", "Peak resident memory, MB")
	for _, seconds := range []string{"3000", "30000"} {
		s := simulate(knee(), "run", "--mode", "sim", "-t", seconds, "-P", "20", "--cc", "cubic", "--out", out, "--force", "--json")
		written := must(os.Stat(filepath.Join(out, "flows.csv"))).Size()
		t.addf("%s | %.0f | %.0f", seconds, float64(written)/1e6, s.megabytes)
	}
	t.publish()
}
