package main

import (
	"fmt"
	"path/filepath"
)

// measureEmulator has iperf3 time a download through knee shell. The sender offers more than the
// link takes and the queue holds the excess, so the link is never idle and any drop is a fault.
func measureEmulator() {
	defer keepAwake()()
	const udpHeaders, tcpHeaders, warmup, seconds = 28, 52, 2, 10
	t := newTable("emulator", "Rate, Mbit/s", "Traffic", "Error in the rate", "Drops", "Lateness: median, µs", "99th percentile, µs")
	for _, c := range []struct {
		mbit    float64
		traffic string
		payload float64 // small on a slow link, so that one packet more or less does not show
	}{{0.1, "UDP", 32}, {1, "UDP", 200}, {10, "UDP", 1472}, {100, "TCP", 1448}, {1000, "TCP", 1448}} {
		flags, packet := "-C cubic", c.payload+tcpHeaders
		if c.traffic == "UDP" {
			packet = c.payload + udpHeaders
			flags = fmt.Sprintf("-u -l %v -b %.0f", c.payload, 1.1e6*c.mbit*c.payload/packet)
		}
		link, out := fmt.Sprintf("rate %vmbit delay 1ms limit 100000", c.mbit), filepath.Join(scratch, "shell")
		t.add(untilGood(link, func() ([]string, error) {
			report, _ := runIperfInShell(fmt.Sprintf("iperf3 -c $KNEE_OUTSIDE -R -J -t %d %s", seconds, flags), "--link", link, "--out", out, "--force")
			var bytes, elapsed float64
			for _, interval := range report.Intervals[warmup:seconds] {
				bytes, elapsed = bytes+interval.Sum.Bytes, elapsed+interval.Sum.Seconds
			}
			mbit := 8e-6 * bytes / elapsed * packet / c.payload // a link's rate counts whole IP packets
			r := readJSON[result](filepath.Join(out, "result.json"))
			return []string{
				fmt.Sprint(c.mbit), c.traffic, fmt.Sprintf("%+.2f%%", 100*(mbit/c.mbit-1)), fmt.Sprint(r.Links[0].Dropped + r.Links[1].Dropped),
				fmt.Sprintf("%.0f", 1e6*r.Fidelity.Lateness.P50), fmt.Sprintf("%.0f", 1e6*r.Fidelity.Lateness.P99),
			}, r.late()
		})...)
	}
	t.publishTimed("Each row is one run of %d s, whose first %d s are left out of the rate.", seconds, warmup)
}
