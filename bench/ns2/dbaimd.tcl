# Delay-based AIMD on ns-2's SACK TCP: ns-2's side of the set-up checks of scenarios/dbaimd-basertt.yaml.
#
#   ns dbaimd.tcl FLOWS BUFFER_PACKETS SEED
#
# ns-2 has no such controller, so this script moves each window before the TCP sees an ACK, with the
# arithmetic of Linux 2.6.23. Slow start, losses and timeouts are left to ns-2. Prints one line of JSON.

lassign $argv flows buffer seed
set seconds 300
set threshold 0.05
set delta 0.8

set ns [new Simulator]
$defaultRNG seed $seed
Agent/TCP set packetSize_ 1460
Agent/TCP set window_ 100000
Agent/TCP set windowInit_ 3
Agent/TCP set minrto_ 0.2
Agent/TCP set increase_num_ 0

set left [$ns node]
set right [$ns node]
$ns duplex-link $left $right 10Mb 10ms DropTail
$ns queue-limit $left $right $buffer

# A tap calls a procedure with the flow and the sequence number of each packet that passes.
Class Tap -superclass Trace/Hop
Tap instproc handle {line} { {*}[$self set action] [lindex $line 10] }
proc tap {action target} {
    set tap [new Tap]
    $tap set callback_ 1
    $tap set action $action
    $tap target $target
    return $tap
}

# A segment that is sent twice gives no sample.
proc sent {i number} { set ::sentAt($i,$number) [expr {[info exists ::sentAt($i,$number)] ? -1 : [$::ns now]}] }

proc acknowledged {i number} {
    global sender least earned gate
    set tcp $sender($i)
    if {$number <= [$tcp set ack_] || $::sentAt($i,$number) < 0} return
    set rtt [expr {[$::ns now] - $::sentAt($i,$number)}]
    set least($i) [expr {min($least($i), $rtt)}]
    set window [expr {int([$tcp set cwnd_])}]
    if {$number == 0} return ;# the handshake
    if {$rtt - $least($i) <= $::threshold} {
        if {$window >= [$tcp set ssthresh_] && [incr earned($i)] > $window} {
            $tcp set cwnd_ [expr {$window + 1}]
            set earned($i) 0
        }
    } elseif {$number > $gate($i)} {
        set window [expr {max(int($window * $::delta * $least($i) / $rtt), 1)}]
        $tcp set cwnd_ $window
        $tcp set ssthresh_ $window
        lassign [list 0 [$tcp set maxseq_]] earned($i) gate($i)
    }
}

for {set i 0} {$i < $flows} {incr i} {
    set extra [$defaultRNG uniform 0 0.18]
    set base($i) [expr {$extra + 0.02 + (1500 + 40) * 8 * (1e-7 + 1e-9)}]
    set host [$ns node]
    $ns duplex-link $host $left 1Gb [expr {$extra / 2}] DropTail
    $ns queue-limit $host $left 10000
    set tcp [set sender($i) [$ns create-connection TCP/Sack1 $host TCPSink/Sack1 $right $i]]
    $tcp target [tap "sent $i" [$tcp target]]
    [$host demux] install [$tcp port] [tap "acknowledged $i" $tcp]
    lassign {1e9 0 0} least($i) earned($i) gate($i)
    $ns at [$defaultRNG uniform 0 30] "[$tcp attach-app FTP] start"
}

for {set second [expr {$seconds / 3}]} {$second < $seconds} {incr second} {
    $ns at $second {foreach {- tcp} [array get ::sender] { incr ::samples; incr ::single [expr {[$tcp set cwnd_] < 2}] }}
}

proc finish {} {
    set worst 0
    foreach {i rtt} [array get ::least] { set worst [expr {max($worst, $rtt - $::base($i))}] }
    puts [format {{"one_segment_share": %.4f, "worst_error_ms": %.3f}} [expr {1.0 * $::single / $::samples}] [expr {1000 * $worst}]]
    exit 0
}
$ns at $seconds finish
$ns run
