package iperf3

import "time"

// senderSamples gathers a sender's state, read ten times a second.
type senderSamples struct {
	maxWindow, maxPeerWindow   int
	rtt                        spread
	forwardOTT, reverseOTT     spread
	forwardQueue, reverseQueue spread
}

// A spread is the range and mean of some times, in microseconds.
type spread struct{ count, sum, low, high int64 }

func (s *spread) add(d time.Duration) {
	us := d.Microseconds()
	if s.count == 0 {
		s.low, s.high = us, us
	}
	s.count, s.sum, s.low, s.high = s.count+1, s.sum+us, min(s.low, us), max(s.high, us)
}

func (s spread) mean() int64 { return s.sum / max(s.count, 1) }

func (s *senderSamples) add(info Info) {
	s.maxWindow, s.maxPeerWindow = max(s.maxWindow, info.Window), max(s.maxPeerWindow, info.PeerWindow)
	if info.RTT > 0 {
		s.rtt.add(info.RTT)
	}
	if info.Forward != nil && info.Reverse != nil {
		s.forwardOTT.add(info.Forward.Transit)
		s.forwardQueue.add(info.Forward.Queue)
		s.reverseOTT.add(info.Reverse.Transit)
		s.reverseQueue.add(info.Reverse.Queue)
	}
}

// senderSummary is in bytes and microseconds. Forward is the way the data goes.
type senderSummary struct {
	MaxWindow     int   `json:"max_snd_cwnd"`
	MaxPeerWindow int   `json:"max_snd_wnd"`
	MaxRTT        int64 `json:"max_rtt"`
	MinRTT        int64 `json:"min_rtt"`
	MeanRTT       int64 `json:"mean_rtt"`

	MeanForwardOTT   *int64 `json:"mean_forward_ott,omitempty"`
	MeanReverseOTT   *int64 `json:"mean_reverse_ott,omitempty"`
	MeanForwardQueue *int64 `json:"mean_forward_queue_delay,omitempty"`
	MaxForwardQueue  *int64 `json:"max_forward_queue_delay,omitempty"`
	MeanReverseQueue *int64 `json:"mean_reverse_queue_delay,omitempty"`
	MaxReverseQueue  *int64 `json:"max_reverse_queue_delay,omitempty"`
}

func (s *senderSamples) summary() *senderSummary {
	r := &senderSummary{
		MaxWindow: s.maxWindow, MaxPeerWindow: s.maxPeerWindow,
		MaxRTT: s.rtt.high, MinRTT: s.rtt.low, MeanRTT: s.rtt.mean(),
	}
	if s.forwardOTT.count > 0 {
		r.MeanForwardOTT, r.MeanReverseOTT = new(s.forwardOTT.mean()), new(s.reverseOTT.mean())
		r.MeanForwardQueue, r.MaxForwardQueue = new(s.forwardQueue.mean()), new(s.forwardQueue.high)
		r.MeanReverseQueue, r.MaxReverseQueue = new(s.reverseQueue.mean()), new(s.reverseQueue.high)
	}
	return r
}
