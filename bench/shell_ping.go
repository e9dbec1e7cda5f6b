package main

import (
	"errors"
	"net"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"sync/atomic"
	"time"
)

// deepLink has 300 ms of buffer.
const deepLink = "rate 20mbit delay 20ms limit 500"

const loadedPings = 400

// A pingReport holds round trips in milliseconds, and a download's rate in Mbit/s.
type pingReport struct {
	Idle, Loaded []float64
	Rate         float64
}

// comparePings shows what a download under `knee shell --cc` does to the link's other traffic.
func comparePings() {
	outside, stop := startKernelServer()
	defer stop()
	t := newTable("ping", "`--cc`", "Download, Mbit/s", "Idle ping, ms", "Added: median, ms", "99th percentile, ms", "Most, ms")
	for _, controller := range []string{"knee", "cubic"} {
		r := measureUnder[pingReport]([]string{knee(), "shell", "--link", deepLink, "--cc", controller}, outside, "ping")
		idle := median(r.Idle)
		slices.Sort(r.Loaded)
		added := func(share float64) float64 { return r.Loaded[int(share*float64(len(r.Loaded)-1))] - idle }
		t.addf("`%s` | %.1f | %.1f | %.1f | %.0f | %.0f", controller, r.Rate, idle, added(0.5), added(0.99), added(1))
	}
	t.publishTimed("Each row is one run of %d pings.", loadedPings)
}

// pingBesideDownload covers the download from its first byte.
func pingBesideDownload() (r pingReport) {
	r.Idle = ping(20)
	c, start := dial(source), time.Now()
	check(c.SetDeadline(time.Time{})) // the pings outlast dial's deadline
	defer c.Close()
	var received atomic.Int64
	go func() {
		for buf := make([]byte, blockSize); ; {
			n, err := c.Read(buf)
			if errors.Is(err, net.ErrClosed) {
				return
			}
			check(err) // a download that ended early would leave the link idle
			received.Add(int64(n))
		}
	}()
	r.Loaded = ping(loadedPings)
	r.Rate = 8e-6 * float64(received.Load()) / time.Since(start).Seconds()
	return r
}

func ping(count int) (times []float64) {
	output := outputOf(exec.Command("ping", "-n", "-i", "0.05", "-c", strconv.Itoa(count), stackAddr.String()))
	for _, match := range regexp.MustCompile(`time=([0-9.]+)`).FindAllSubmatch(output, -1) {
		times = append(times, must(strconv.ParseFloat(string(match[1]), 64)))
	}
	return times
}
