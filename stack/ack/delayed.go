package ack

import (
	"time"

	"github.com/knee-tcp/knee/algo"
)

func init() {
	Register(Algorithm{
		Name: "delayed",
		Help: "Acknowledge every second segment, or after a timeout (RFC 5681 section 4.2)",
		Params: []algo.Param{
			algo.Duration("timeout", 40*time.Millisecond, time.Microsecond, MaxDelay, "Longest wait for another segment"),
			algo.Integer("segments", "segments", 2, 1, 1000, "Segments per ACK"),
			algo.Integer("quick", "segments", 0, 0, 1_000_000, "First segments of a connection to acknowledge singly"),
			algo.Flag("merge", false, "Send one ACK for packets that arrive together, as a kernel with receive offload does"),
		},
		New: func(args algo.Args) Policy {
			return &delayed{
				timeout:  args.Duration("timeout"),
				segments: args.Integer("segments"),
				quick:    args.Integer("quick"),
				merge:    args.Flag("merge"),
			}
		},
	})
}

type delayed struct {
	timeout         time.Duration
	hold            holdTimer
	segments, quick int
	merge           bool
}

func (d *delayed) OnSegment(s *Segment) Decision {
	if d.quick > 0 {
		d.quick--
		return Decision{Merge: d.merge}
	}
	if s.Unacked >= d.segments {
		return Decision{Merge: d.merge}
	}
	return Decision{Delay: d.hold.left(s, d.timeout), Merge: d.merge}
}

func (d *delayed) OnAckSent(Sent) {}
