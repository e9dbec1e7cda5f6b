package main

import (
	"fmt"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"sync/atomic"
	"time"
)

// deepLink has 300 ms of buffer.
const deepLink = "rate 20mbit delay 20ms limit 500"

// A pingReport holds round trips in milliseconds, and a download's rate in Mbit/s.
type pingReport struct {
	Idle, Loaded []float64
	Rate         float64
}

// comparePings shows what a download under `knee shell --cc` does to the link's other traffic.
func comparePings() {
	knee, remove := kneeUnderTest()
	defer remove()
	outside, stop := startKernelServer()
	defer stop()
	rows := []string{"--cc\tMbit/s\tidle ping, ms\tabove that: median\tp95\tp99\tmost\tpings answered"}
	for _, controller := range []string{"knee", "cubic"} {
		r := measureUnder[pingReport]([]string{knee, "shell", "--link", deepLink, "--cc", controller}, outside, "ping")
		idle, n := median(r.Idle), len(r.Loaded)
		slices.Sort(r.Loaded)
		above := func(share float64) float64 { return r.Loaded[int(share*float64(n-1))] - idle }
		rows = append(rows, fmt.Sprintf("%s\t%.1f\t%.1f\t%.1f\t%.1f\t%.1f\t%.1f\t%d",
			controller, r.Rate, idle, above(0.5), above(0.95), above(0.99), above(1), n))
	}
	printTable(rows...)
}

// pingBesideDownload covers the download from its first byte.
func pingBesideDownload() (r pingReport) {
	r.Idle = ping(20)
	c, start := dial(source), time.Now()
	defer c.Close()
	var received atomic.Int64
	go func() {
		for buf := make([]byte, blockSize); ; {
			n, err := c.Read(buf)
			if received.Add(int64(n)); err != nil {
				return
			}
		}
	}()
	r.Loaded = ping(400)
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
