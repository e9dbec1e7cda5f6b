package main

import (
	"strings"
	"time"
)

const (
	rootOf   = "tc qdisc add dev eth0 root "
	htbClass = rootOf + "handle 1: htb default 10\ntc class add dev eth0 parent 1: classid 1:10 htb rate 8mbit\n"
	inClass  = "tc qdisc add dev eth0 parent 1:10 "
	// wayBack gives a round trip to a script that has no delay of its own.
	wayBack = "\n" + toIFB + "tc qdisc add dev ifb0 root netem delay 20ms"
	toIFB   = "tc qdisc add dev eth0 ingress\ntc filter add dev eth0 parent ffff: protocol ip u32 match u32 0 0 action mirred egress redirect dev ifb0\n"
)

// pastedRows each get 12 Mbit/s of probes.
var pastedRows = []linkRow{
	script("One device: `netem delay 100ms loss 10%`", onSender, rootOf+"netem delay 100ms loss 10%"),
	script("`lo`: `netem delay 30ms 5ms loss 10%`", onLoopback, "tc qdisc add dev lo root netem delay 30ms 5ms loss 10%"),
	script("Correlated loss: `loss 20% 25%`", onSender, rootOf+"netem delay 10ms loss 20% 25%"),
	script("A small limit: `netem delay 45.5ms limit 20`", onSender, rootOf+"netem delay 45.5ms limit 20"),
	script("`netem rate 8mbit delay 20ms limit 30`", onSender, rootOf+"netem rate 8mbit delay 20ms limit 30"),
	script("`netem rate 8mbit delay 10ms 5ms 25% limit 100`", onSender, rootOf+"netem rate 8mbit delay 10ms 5ms 25% limit 100"),
	script("ATM cells: `netem rate 8mbit 10 48 5`", onSender, rootOf+"netem rate 8mbit 10 48 5 delay 15ms limit 50"),
	script("`netem slot 2ms 8ms packets 4 limit 100`", onSender, rootOf+"netem slot 2ms 8ms packets 4 limit 100"),
	script("`netem`, changed without naming its rate", onSender,
		rootOf+"netem rate 6mbit delay 5ms\ntc qdisc change dev eth0 root netem delay 25ms limit 60"),
	script("`tbf` with `latency`", onSender, rootOf+"tbf rate 8mbit burst 32kb latency 50ms"+wayBack),
	script("`tbf` with a limit of four packets", onSender, rootOf+"tbf rate 8mbit burst 4kb limit 6200"+wayBack),
	script("`netem` under `tbf`", onSender, rootOf+"handle 1: tbf rate 8mbit burst 4kb latency 50ms\n"+
		"tc qdisc add dev eth0 parent 1:1 netem delay 30ms 5ms limit 80"),
	script("`netem reorder 50%` under `tbf`", onSender, rootOf+"handle 1: tbf rate 8mbit burst 4kb latency 50ms\n"+
		"tc qdisc add dev eth0 parent 1:1 netem delay 20ms reorder 50% limit 100"),
	script("`tbf` under `netem`", onSender, rootOf+"handle 1: netem delay 30ms\ntc qdisc add dev eth0 parent 1:1 tbf rate 8mbit buffer 1600 limit 30000"),
	script("`htb` with `pfifo limit 10`, and a class that nothing uses", onSender,
		htbClass+"tc class add dev eth0 parent 1: classid 20 htb rate 1mbit\n"+inClass+"pfifo limit 10"+wayBack),
	script("`htb` with `netem`", onSender, htbClass+inClass+"netem delay 40ms loss 5% limit 100"),
	script("`htb` with `codel`", onSender, htbClass+inClass+"codel limit 200"+wayBack),
	script("`htb` with `red`", onSender, htbClass+inClass+"red limit 400000 min 30000 avpkt 1000 probability 0.5"+wayBack),
	script("A policer on the ingress", onReceiver, "tc qdisc add dev eth0 ingress\n"+
		"tc filter add dev eth0 parent ffff: protocol ip u32 match u32 0 0 police rate 8mbit burst 30kb\n"+rootOf+"netem delay 20ms"),
	script("Ingress through `ifb0`, downloading", onReceiver, asymmetric),
	script("The same, uploading", onSender, asymmetric),
	script("A router with a qdisc on each side", onRouter,
		"tc qdisc add dev wan0 root netem rate 8mbit delay 10ms limit 40\ntc qdisc add dev lan0 root netem delay 30ms"),
	script("A router with two stages in series", onRouter, strings.ReplaceAll(toIFB, "eth0", "lan0")+
		"tc qdisc add dev ifb0 root netem delay 30ms\ntc qdisc add dev wan0 root tbf rate 5mbit burst 4kb limit 30kb"),
	script("The same with two netems", onRouter, strings.ReplaceAll(toIFB, "eth0", "lan0")+
		"tc qdisc add dev ifb0 root netem delay 30ms\ntc qdisc add dev wan0 root netem rate 8mbit delay 5ms limit 40"),
}

const asymmetric = toIFB + "tc qdisc add dev ifb0 root netem delay 10ms rate 8mbit limit 20\n" + rootOf + "netem delay 10ms rate 2mbit limit 20"

func script(name string, on place, text string) linkRow {
	return linkRow{name: name, trial: trial{Script: text, On: on, ProbeGap: time.Millisecond}}
}
