package tcp

import "github.com/knee-tcp/knee/option"

// Data that arrives above a hole is held until the hole is filled, and reported by SACK meanwhile.

// hold notes such data. Its span is the first to be reported (RFC 2018 section 4).
func (r *receiver) hold(data span) {
	merged, duplicate := r.held.add(data)
	r.noteDuplicate(duplicate)
	r.forgetRecent(merged)
	copy(r.recent[1:], r.recent[:])
	r.recent[0] = merged
	r.recentCount = min(r.recentCount+1, uint8(len(r.recent)))
}

// releaseHeld joins to the stream what the last segment reached.
func (r *receiver) releaseHeld() {
	for r.held.len() > 0 && r.held.first().start <= r.next {
		r.next = max(r.next, r.held.first().end)
		r.held.removeFirst()
	}
	r.forgetRecent(span{0, r.next})
	if r.recentCount == 0 && r.held.len() > 0 {
		r.recent[0], r.recentCount = r.held.last(), 1
	}
}

func (r *receiver) forgetRecent(covered span) {
	var kept uint8
	for _, s := range r.recent[:r.recentCount] {
		if !s.overlaps(covered) {
			r.recent[kept] = s
			kept++
		}
	}
	r.recentCount = kept
}

// noteDuplicate keeps the first run of data that came twice (RFC 2883 section 4.2).
func (r *receiver) noteDuplicate(data span) {
	if r.duplicate.empty() {
		r.duplicate = data
	} else if r.duplicate.end == data.start {
		r.duplicate.end = data.end
	}
}

// putSACK lists the duplicate (RFC 2883 section 4), then the held spans.
func (r *receiver) putSACK(options *option.Set) {
	add := func(s span) {
		if !s.empty() && int(options.SACKCount) < len(options.SACK) {
			options.SACK[options.SACKCount] = option.Block{Left: r.seqOf(s.start), Right: r.seqOf(s.end)}
			options.SACKCount++
		}
	}
	add(r.duplicate)
	for _, s := range r.recent[:r.recentCount] {
		add(s)
	}
}
