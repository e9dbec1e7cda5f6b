package main

import (
	"os/exec"
	"path/filepath"
)

// A huntReport has what the table needs of the JSON that knee hunt prints.
type huntReport struct {
	Reference string
	Findings  []struct {
		Cause               string
		Measured, Reference float64
	}
}

// publishHunts makes a short search for each kind of trouble in the knee controller.
func publishHunts() {
	t := newTable("hunts", "Goal", "What the scenario has", "`knee`", "The reference controller")
	for _, goal := range []string{"starvation", "idle", "delay", "loss"} {
		hunt := exec.Command(knee(), "hunt", "knee", "--goal", goal, "--runs", "100", "--json", "--out", filepath.Join(scratch, goal))
		report := decode[huntReport](outputOf(hunt))
		if len(report.Findings) == 0 {
			t.add("`"+goal+"`", "Nothing was found", "", "")
		}
		for _, f := range report.Findings {
			t.addf("`%s` | %s | %.1f%% | `%s`: %.1f%%", goal, f.Cause, 100*f.Measured, report.Reference, 100*f.Reference)
		}
	}
	t.publish()
}
