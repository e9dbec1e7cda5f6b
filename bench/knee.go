package main

import (
	"encoding/json"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
)

// knee returns the program under test, which it builds the first time.
var knee = sync.OnceValue(func() string {
	if *kneePath != "" {
		return *kneePath
	}
	program := filepath.Join(scratch, "knee")
	outputOf(exec.Command("go", "build", "-C", "..", "-o", program, "./cmd/knee"))
	return program
})

// A result has what the parts need of knee's result.json.
type result struct {
	Flows []struct {
		Goodput  float64 `json:"goodput_bps"`
		Segments float64 `json:"segments_sent"`
		Acks     float64 `json:"acks_sent"`
	}
	Web   []struct{ Completed float64 }
	Links []struct {
		Utilization, Loss float64
		Dropped           int
		QueuePackets      float64      `json:"queue_packets_mean"`
		QueueDelay        distribution `json:"queue_delay_s"`
	}
	Fidelity struct {
		OK       bool
		Lateness distribution `json:"lateness_s"`
	}
	Warnings []string
}

type distribution struct{ Mean, P50, P99 float64 }

func runKnee(args ...string) result {
	return decode[result](outputOf(exec.Command(knee(), append([]string{"run", "--json"}, args...)...)))
}

// scenarioFile keeps a scenario until the next one is written.
func scenarioFile(text string) string {
	file := filepath.Join(scratch, "scenario.yaml")
	check(os.WriteFile(file, []byte(text), 0o600))
	return file
}

// lateWarning is in what knee shell prints when the machine made it late.
const lateWarning = "did not keep up"

const mostTries = 12

// untilOnTime repeats a run that knee flags as late, since such a run must give no figure.
func untilOnTime[T any](what string, run func() (figures T, onTime bool)) (none T) {
	for range mostTries {
		if figures, onTime := run(); onTime {
			return figures
		}
		log.Printf("%s: again, after a late run", what)
	}
	fatalf("%s: no run in %d was on time; stop other programs", what, mostTries)
	return none
}

func decode[T any](text []byte) (value T) {
	check(json.Unmarshal(text, &value))
	return value
}

func readJSON[T any](file string) T { return decode[T](must(os.ReadFile(file))) }

func writeJSON(file string, value any) {
	check(os.WriteFile(file, must(json.Marshal(value)), 0o644))
}
