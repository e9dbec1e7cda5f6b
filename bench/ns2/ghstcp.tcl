# The gHSTCP paper's baselines, cases 1 to 3, 6 and 7: ns-2's side of scenarios/ghstcp-*.yaml.
#
#   ns ghstcp.tcl reno|hstcp reno|sack droptail|ared DELAY_MS SECONDS SEED
#
# Prints one line of JSON. The first fifth of the run is warm-up.

lassign $argv cc recovery aqm delay seconds seed
set buffer 10000

remove-all-packet-headers
add-packet-header Flags IP TCP
set ns [new Simulator]
$defaultRNG seed $seed

# Adaptive RED with a lower threshold of 2,500 packets. Zero asks for Floyd's automatic values.
Queue/RED set adaptive_ 1
Queue/RED set thresh_ 2500
Queue/RED set maxthresh_ 0
Queue/RED set q_weight_ 0
Queue/RED set bottom_ 0.01
Queue/RED set mean_pktsize_ 1500
Queue/RED set bytes_ false
Queue/RED set queue_in_bytes_ false

Agent/TCP set packetSize_ 1460
Agent/TCP set window_ 1000000
Agent/TCP set windowInit_ 2
Agent/TCP set minrto_ 1
Agent/TCP set singledup_ 0

set r1 [$ns node]
set r2 [$ns node]
$ns duplex-link $r1 $r2 2500Mb ${delay}ms [expr {$aqm eq "ared" ? "RED" : "DropTail"}]
$ns queue-limit $r1 $r2 $buffer
$ns queue-limit $r2 $r1 $buffer

foreach {group mbits} {s1 100 s2 1000} {
    for {set i 0} {$i < 5} {incr i} {
        set host [$ns node]
        $ns duplex-link $host $r1 ${mbits}Mb 1ms DropTail
        $ns queue-limit $host $r1 $buffer
        $ns queue-limit $r1 $host $buffer
        lassign [expr {$group eq "s2" && $recovery eq "sack" ? "TCP/Sack1 TCPSink/Sack1" : "TCP/Reno TCPSink"}] source sink
        set sender [$ns create-connection $source $host $sink $r2 0]
        if {$group eq "s2" && $cc eq "hstcp"} { $sender set windowOption_ 8 }
        $ns at [$defaultRNG uniform 0 1] "[$sender attach-app FTP] start"
        lappend senders($group) $sender
    }
}

proc acknowledged {group} {
    set packets 0
    foreach sender $::senders($group) { incr packets [$sender set ack_] }
    return $packets
}

proc mbits {group} { expr {([acknowledged $group] - $::warm($group)) * 1460 * 8e-6 / (0.8 * $::seconds)} }

$ns at [expr {0.2 * $seconds}] {foreach group {s1 s2} { set ::warm($group) [acknowledged $group] }}
$ns at $seconds {puts [format {{"s1_mbit": %.1f, "s2_mbit": %.1f}} [mbits s1] [mbits s2]]; exit 0}
$ns run
