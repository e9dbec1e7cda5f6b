#!/bin/bash
# Measures how true to their settings the real-time emulator and tun mode are.
# Run it as root on an idle machine. It needs iperf3, iproute2 and python3.
#
#   bench/accuracy.sh                  every part but trace, about 35 minutes
#   bench/accuracy.sh PART [ARG...]    one part; its arguments replace the list it goes through
#   bench/accuracy.sh trace FILE       one period of a Mahimahi trace
#
# KNEE names a binary to use in place of a fresh build.
set -euo pipefail
parts="lateness rate intact queue agree loss share"
agreeing="sync:cuts=rtt reno cubic bbr vegas copa dbaimd knee"

if [[ -z ${KNEE_ACCURACY_DIR:-} ]]; then
	export KNEE_ACCURACY_DIR=$(mktemp -d)
	trap 'rm -rf "$KNEE_ACCURACY_DIR"' EXIT
	if [[ -z ${KNEE:-} ]]; then
		export KNEE=$KNEE_ACCURACY_DIR/knee
		go build -C "$(dirname "$0")/.." -o "$KNEE" ./cmd/knee
	fi
	# In namespaces of its own, the script leaves no name and no process behind.
	unshare --mount --net --pid --kill-child --mount-proc bash "$0" "$@"
	exit
fi
dir=$KNEE_ACCURACY_DIR
mount -t tmpfs none /run
ip netns add a
ip netns add b

# A virtual processor that goes to sleep can take milliseconds to wake. These loops
# keep each one awake, and give way at once to anything else.
for cpu in $(python3 -c 'import os; print(*os.sched_getaffinity(0))'); do
	taskset -c "$cpu" chrt --idle 0 python3 -c $'import os\nwhile True: os.sched_yield()' &
done

# show FORMAT FILE... prints a Python f-string over JSON files, which are r and s.
show() {
	python3 -c '
import json, sys
r, s = (json.load(open(name)) for name in (sys.argv[2], sys.argv[-1]))
flow, link, fidelity = (r.get("flows") or [0])[0], r["links"][0], r["fidelity"]
late = {key: round(value * 1e6) for key, value in fidelity["lateness_s"].items()}
kept = "ok {ok}, {tun_drops} tun drops, ".format(**fidelity) + "late by {p50} / {p99} us".format(**late)
def received(first, last):
    sums = [interval["sum"] for interval in s["intervals"][first:last]]
    return 8 * sum(x["bytes"] for x in sums) / sum(x["seconds"] for x in sums)
print(eval("f" + repr(sys.argv[1])))' "$@"
}

# mean EXPRESSION FILE... prints the mean and the range of a Python expression over JSON files, each in turn r.
mean() {
	python3 -c '
import json, sys
values = [eval(sys.argv[1], {"r": json.load(open(name))}) for name in sys.argv[2:]]
print(f"{sum(values) / len(values):.3f} ({min(values):.2f} to {max(values):.2f})")' "$@"
}

link_up() {
	rm -f "$dir/notices"
	"$KNEE" emu --left a --right b --json "$@" >"$dir/emu" 2>"$dir/notices" &
	emulator=$!
	until grep -qs 'link up' "$dir/notices"; do
		kill -0 $emulator || { cat "$dir/notices" >&2 && exit 1; }
		sleep 0.1
	done
}

link_down() {
	kill $emulator
	wait $emulator
	grep -v 'link up' "$dir/notices" >&2 || true
}

# through LINK IPERF3-FLAGS... runs a test, and keeps the server's view of it.
through() {
	link_up --link "$1" --reverse-link "${back:-$1}"
	ip netns exec b iperf3 -s -1 -J >"$dir/iperf3" &
	local server=$!
	until ip netns exec b ss -Hltn | grep -q 5201; do sleep 0.1; done
	ip netns exec a iperf3 -c 198.19.0.2 "${@:2}" >/dev/null
	wait $server
	link_down
}

# run NAME FLAGS... keeps the result of knee run in a file of that name.
run() { "$KNEE" run --json --mode tun "${@:2}" >"$dir/$1"; }

# run_on_time is run, repeated while the machine does not keep up.
run_on_time() {
	for _ in {1..8}; do
		run "$@"
		[[ $(show "{fidelity['ok']}" "$dir/$1") == False ]] || return 0
	done
	echo "eight runs in a row were late; stop other programs" >&2
	exit 1
}

lateness() {
	through 'rate 100mbit delay 10ms' -t 10 -C cubic
	show 'lateness, TCP at 100 Mbit/s: {kept}' "$dir/emu"
	through 'rate 110mbit delay 10ms' -t 10 -u -b 100M
	show 'lateness, UDP at 100 Mbit/s: {kept}' "$dir/emu"
}

# The sender offers a little more than the link takes, and the queue holds the
# excess, so any drop is a fault. Rates count whole IP packets.
rate() {
	for bits in ${@:-10000 100000 1000000 10000000 100000000 1000000000}; do
		local link="rate ${bits}bit delay 1ms limit 100000" payload=1448 packet=1500 seconds=10
		if ((bits <= 100000)); then payload=32 seconds=20; fi
		if ((bits <= 10000000)); then
			packet=$((payload + 28))
			through "$link" -t $seconds -u -l $payload -b $((bits * payload * 11 / packet / 10))
		else
			through "$link" -t $seconds -C cubic
		fi
		show "rate $bits bit/s: {received(2, $seconds) * $packet / $payload / $bits - 1:+.2%}, {link['dropped']} drops; {kept}" "$dir/emu" "$dir/iperf3"
	done
}

trace() {
	local lines period
	lines=$(grep -c . "$1") period=$(tail -n 1 "$1")
	local seconds=$(((period + 500) / 1000)) mean=$((lines * 12000000 / period))
	back='delay 1ms' through "trace $1 limit 2000" -u -l 1472 -b $((mean * 6)) -t $((seconds + 6))
	show "trace $(basename "$1"): {received(4, 4 + $seconds) * 1500 / 1472 / 1e6:.4f} Mbit/s of {$mean / 1e6:.4f}, utilisation {link['utilization']:.3f}" "$dir/emu" "$dir/iperf3"
}

intact() {
	for stacks in ${@:-knee:knee knee:kernel kernel:knee}; do
		for loss in 0% 2%; do
			run r -n 100MB --cc cubic --link "rate 1gbit delay 100us loss $loss" \
				--set hosts.left.stack="${stacks%:*}" --set hosts.right.stack="${stacks#*:}" 2>/dev/null
			show "$stacks, loss $loss: {flow['bytes_received']} bytes, intact {flow['intact']}, {flow['retransmits']} resent, in {flow['completion_s']:.1f} s" "$dir/r"
		done
	done
}

queue() {
	local flags=(-t 30s --warmup 10s --link 'rate 10mbit delay 50ms limit 166' --set hosts.right.clock_offset=5h)
	for cc in ${@:-reno dbaimd}; do
		run r --cc "$cc" "${flags[@]}"
		show "$cc: utilisation {link['utilization']:.3f}, {link['dropped']} drops, queue mean / p95 / max {[round(link['queue_delay_s'][k] * 1e3, 1) for k in ('mean', 'p95', 'max')]} ms, as the flow saw it {[round(flow['forward_queue_s'][k] * 1e3, 1) for k in ('mean', 'p95', 'max')]}; {kept}" "$dir/r"
	done
	run r "${flags[@]}" --set 'flows=[{cc: reno}, {cc: reno, from: right, to: left}]'
	show "with reverse traffic: forward queue {link['queue_delay_s']['mean'] * 1e3:.1f} ms, seen as {flow['forward_queue_s']['mean'] * 1e3:.1f}; reverse queue {r['links'][1]['queue_delay_s']['mean'] * 1e3:.1f} ms; {kept}" "$dir/r"
}

# Five runs in tun mode against ten seeds in sim mode. The first path is the default run's.
agree() {
	agree-default "$@"
	agree-long "$@"
}

agree-default() {
	for cc in ${@:-$agreeing}; do
		both_modes --cc "$cc" -t 12s --warmup 4s
		compare_modes "default, $cc" 0
	done
}

# One run holds a bottleneck for each controller.
agree-long() {
	local links= flows= i=0 cc
	for cc in ${@:-$agreeing}; do
		i=$((i + 1))
		links+="{between: [source, sink$i], forward: rate 10mbit delay 50ms limit 83}, "
		flows+="{from: source, to: sink$i, cc: '$cc'}, "
	done
	echo "{duration: 50s, warmup: 10s, links: [${links%, }], flows: [${flows%, }]}" >"$dir/agree.yaml"
	both_modes "$dir/agree.yaml"
	i=0
	for cc in ${@:-$agreeing}; do compare_modes "long, $cc" $((i++)); done
}

both_modes() {
	for seed in {1..5}; do run_on_time "tun.$seed" --seed "$seed" "$@"; done
	for seed in {1..10}; do run "sim.$seed" --seed "$seed" "$@" --mode sim; done
}

# compare_modes NAME N prints the means of flow N, which crosses link N.
compare_modes() {
	local goodput="r['flows'][$2]['goodput_bps'] / 1e6" queue="r['links'][2 * $2]['queue_delay_s']['mean'] * 1e3"
	echo "$1: goodput $(mean "$goodput" "$dir"/tun.*) Mbit/s in tun mode, $(mean "$goodput" "$dir"/sim.*) in sim;" \
		"queue $(mean "$queue" "$dir"/tun.*) ms, $(mean "$queue" "$dir"/sim.*)"
}

# Sixteen flows on a link that they cannot fill are sixteen samples of one.
loss() {
	for cc in ${@:-reno cubic}; do
		for stack in knee kernel; do
			run_on_time $stack --cc "$cc" -P 16 -t 60s --warmup 10s --link 'rate 1gbit delay 25ms loss 1%' --reverse-link 'delay 25ms' \
				--set hosts.left.stack=$stack --set hosts.right.stack=$stack
		done
		show "$cc, 1% loss, 50 ms: knee {r['goodput_bps'] / 16e6:.2f} Mbit/s a flow, kernel {s['goodput_bps'] / 16e6:.2f}, ratio {r['goodput_bps'] / s['goodput_bps']:.3f}; {kept}" "$dir/knee" "$dir/kernel"
	done
}

# One run holds several bottlenecks, each with a flow of ours and one of the kernel's.
share() {
	(($#)) || set -- 'rate 20mbit delay '{10,25}'ms limit '{1,2}bdp 'rate 20mbit delay 25ms aqm codel'
	local hosts= links= flows= i=0 link
	for link; do
		i=$((i + 1))
		hosts+="sink$i: {stack: kernel}, "
		links+="{between: [router, sink$i], forward: $link}, "
		flows+="{from: ours, to: sink$i, cc: cubic}, {from: linux, to: sink$i, cc: cubic}, "
	done
	cat >"$dir/share.yaml" <<-END
		duration: 100s
		warmup: 20s
		hosts: {$hosts linux: {stack: kernel}}
		links: [$links {between: [ours, router], forward: delay 0}, {between: [linux, router], forward: delay 0}]
		flows: [${flows%, }]
	END
	for seed in {1..5}; do run_on_time "share.$seed" --seed "$seed" "$dir/share.yaml"; done
	i=0
	for link; do
		echo "cubic's share against the kernel's, $link: $(mean "1 / (1 + r['flows'][2 * $i + 1]['goodput_bps'] / r['flows'][2 * $i]['goodput_bps'])" "$dir"/share.?)"
		i=$((i + 1))
	done
}

if (($# == 0)); then
	for part in $parts; do $part; done
elif [[ " $parts agree-default agree-long trace " == *" $1 "* ]]; then
	"$@"
else
	echo "unknown part $1; choose from: $parts agree-default agree-long trace" >&2
	exit 2
fi
