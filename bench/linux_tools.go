package main

// Trials that the real ping and iperf3 measure, between the kernel's own hosts.

import (
	"fmt"
	"net/netip"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"time"

	"gonum.org/v1/gonum/stat"
)

const (
	toolsReturnDelay = 20 * time.Millisecond
	// It pings an idle link, and then a loaded one once iperf3's slow start is over.
	// Each ping sends once: between two sends ping spins, which the guest's clock follows badly.
	toolsScript = `pings() { for i in $(seq $2); do ping -n -c 1 -W 1 $KNEE_OUTSIDE & sleep $3; done | sed "s/^/$1 /" >&2; }
pings idle 40 0.037
(sleep 3; pings loaded 50 0.149) &
iperf3 -c $KNEE_OUTSIDE -C reno -O 3 -t 8 -J && wait`
)

var pingReply = regexp.MustCompile(`(?m)^(idle|loaded) rtt min/\S+ = ([\d.]+)/`)

func (n *guestNetwork) runTools() outcome {
	n.setRTT(0, toolsReturnDelay)
	client := exec.Command("sh", "-c", toolsScript)
	client.Env = append(os.Environ(), "TMPDIR=/run", "KNEE_OUTSIDE="+netip.AddrFrom4(receiverAddr).String())
	return toolsOutcome(runIperf(n.senders[0], n.receiver, client))
}

func runToolsInShell(t trial) outcome {
	return untilGood(t.Link, func() (outcome, error) {
		report, said := runIperfInShell(toolsScript, "--seed", fmt.Sprint(t.Seed), "--link", t.Link, "--reverse-link", fmt.Sprint("delay ", toolsReturnDelay))
		return toolsOutcome(report, said), lateIn(said)
	})
}

// toolsOutcome reads the two outputs of toolsScript.
func toolsOutcome(report iperfReport, said string) outcome {
	pings := map[string][]float64{}
	for _, reply := range pingReply.FindAllStringSubmatch(said, -1) {
		pings[reply[1]] = append(pings[reply[1]], must(strconv.ParseFloat(reply[2], 64)))
	}
	if len(pings) != 2 {
		fatalf("the pings were not answered:\n%s", said)
	}
	return outcome{goodput: report.End.Received.Rate / 1e6, idlePing: stat.Mean(pings["idle"], nil), loadedPing: stat.Mean(pings["loaded"], nil)}
}
