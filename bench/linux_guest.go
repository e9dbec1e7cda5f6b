package main

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"
)

const (
	guestRole     = "guest"
	folderSetting = "knee_folder"
	trialsPerBoot = 10
)

// A guest runs trials in User-Mode Linux, on the virtual clock of linux/clock.c.
// It sees this machine's files read-only, and has no network outside itself.
type guest struct {
	kernel, version string
	results         string // holds an outcome for each trial that has run
}

func newGuest() *guest {
	if rounds < 2 {
		fatalf("-rounds must be at least 2, to give an interval")
	}
	kernel, err := exec.LookPath("linux.uml")
	if err != nil {
		fatalf("this part needs Debian's user-mode-linux, kmod, iproute2 and gcc")
	}
	outputOf(exec.Command("gcc", "-O2", "-shared", "-fPIC", "-o", filepath.Join(scratch, "clock.so"), "linux/clock.c"))
	results := cmp.Or(*keep, scratch)
	check(os.MkdirAll(results, 0o755))
	return &guest{kernel, strings.TrimSpace(string(outputOf(exec.Command(kernel, "--version")))), results}
}

func (g *guest) resultFile(t trial) string {
	return filepath.Join(g.results, fmt.Sprintf("%s-%x.json", g.version, sha256.Sum256(must(json.Marshal(t)))))
}

// run gives the trials' outcomes, booting only for those that it has none of.
func (g *guest) run(trials []trial) []outcome {
	missing := slices.DeleteFunc(slices.Clone(trials), func(t trial) bool {
		_, err := os.Stat(g.resultFile(t))
		return err == nil
	})
	for batch := range slices.Chunk(missing, trialsPerBoot) {
		for i, result := range g.boot(batch) {
			writeJSON(g.resultFile(batch[i]), result)
		}
	}
	var outcomes []outcome
	for _, t := range trials {
		outcomes = append(outcomes, readJSON[outcome](g.resultFile(t)))
	}
	return outcomes
}

// boot starts a kernel whose first process is this program, in runGuest.
func (g *guest) boot(trials []trial) []outcome {
	work := must(os.MkdirTemp(scratch, "boot"))
	writeJSON(filepath.Join(work, "trials.json"), trials)
	ctx, cancel := context.WithTimeout(context.Background(), time.Hour)
	defer cancel()
	command := exec.CommandContext(ctx, g.kernel, "mem=256M", "quiet", "con=null", "con0=null,fd:1", "uml_dir="+work,
		"root=/dev/root", "rootfstype=hostfs", "rootflags=/", "ro",
		// Both would spin until a tick, and the clock ticks only while the guest is idle.
		"lpj=1000000", "initcall_blacklist=raid6_select_algo",
		"init="+must(os.Executable()), roleVariable+"="+guestRole, folderSetting+"="+work)
	command.Env = []string{"LD_PRELOAD=" + filepath.Join(scratch, "clock.so")}
	// A kernel that fails signals its whole process group.
	command.SysProcAttr = &syscall.SysProcAttr{Setsid: true, Pdeathsig: syscall.SIGKILL}
	console, err := command.CombinedOutput()
	file := filepath.Join(work, "outcomes.json")
	if _, missing := os.Stat(file); missing != nil {
		fatalf("%s\nthe guest gave no result (%v); its console is above", console, err)
	}
	return readJSON[[]outcome](file)
}
