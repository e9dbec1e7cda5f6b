package main

import (
	"fmt"
	"log"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"

	"github.com/knee-tcp/knee/tun"
)

// The shell part runs the kernel's client under each program that ends its TCP
// and carries the stream on. The server is in a namespace that leads nowhere else.

const mostTries = 12

func compareShells() {
	knee, remove := kneeUnderTest()
	defer remove()
	outside, stop := startKernelServer()
	defer stop()
	size := strconv.Itoa(mtu)
	names, wrappers := []string{"pasta"}, [][]string{pastaCommand(size)}
	for _, controller := range []string{"cubic", "knee"} {
		names = append(names, "knee shell --cc "+controller)
		wrappers = append(wrappers, []string{knee, "shell", "--link", "delay 0ms", "--mtu", size, "--cc", controller})
	}
	samples := make([][]figures, len(names))
	for round := range *rounds {
		for i, wrapper := range wrappers {
			samples[i] = append(samples[i], measureUnder[figures](wrapper, outside, "client"))
			log.Printf("round %d, %s: %.2f", round+1, names[i], samples[i][round])
		}
	}
	rows := []string{"under\tupload, Gbit/s\tdownload, Gbit/s\trequest and reply, µs\tconnections/s"}
	for i, name := range names {
		if rows = append(rows, medianFigures(samples[i]).row(name)); i > 0 {
			rows = append(rows, ratios("  that / pasta", medianFigures(samples[i]), medianFigures(samples[0])))
		}
	}
	printTable(rows...)
}

// measureUnder runs a client again if knee warns that the machine was late, or
// if it fails under pasta: Debian 12's sometimes resets an upload.
func measureUnder[T any](wrapper []string, outside *tun.Namespace, role string) (result T) {
	for range mostTries {
		var notices strings.Builder
		client := under(wrapper, child(role))
		client.Stderr = &notices
		result, err := runClient[T](outside, client)
		switch {
		case err != nil && wrapper[0] != "pasta":
			log.Fatalf("%v: %v\n%s", client, err, &notices)
		case err == nil && !strings.Contains(notices.String(), "did not keep up"):
			return result
		}
		log.Printf("again, after %.40s and:\n%s", fmt.Sprintf("%.2f", any(result)), &notices)
	}
	log.Fatalf("no good run in %d under %q", mostTries, wrapper)
	return result
}

// pastaCommand forwards no ports, so that all goes through pasta's device.
func pastaCommand(mtu string) []string {
	return []string{
		"pasta", "--foreground", "--quiet", "--log-file", os.DevNull, "--runas", "0", "--config-net", "--ipv4-only", "--mtu", mtu,
		"--interface", deviceName, "--address", "198.18.1.2", "--netmask", "24", "--gateway", "198.18.1.1",
		"--no-map-gw", "--no-udp", "--tcp-ports", "none", "--tcp-ns", "none",
	}
}

// under makes a command the argument of another.
func under(wrapper []string, command *exec.Cmd) *exec.Cmd {
	command.Path, command.Args = must(exec.LookPath(wrapper[0])), slices.Concat(wrapper, []string{"--"}, command.Args)
	return command
}

// startKernelServer returns a new namespace with a server at stackAddr.
func startKernelServer() (outside *tun.Namespace, stop func()) {
	outside, other := must(tun.NewNamespace()), must(tun.NewNamespace())
	joinByVeth(other, outside) // pasta needs a device to go by
	stopServer := startServer(outside, kernelVeth)
	return outside, func() {
		stopServer()
		outside.Close()
		other.Close()
	}
}
