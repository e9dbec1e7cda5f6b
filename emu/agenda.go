package emu

import (
	"math/bits"
	"time"
)

// An agenda knows which of a fixed set of sources has the earliest event. It
// is a tournament tree, so its cost depends on the number of links and not of
// packets. Ties go to the lowest source, whatever the order of calls.
type agenda struct {
	first appointment
	tree  []appointment // the sources in the second half, and the children of i at 2i and 2i+1
}

type appointment struct {
	at     time.Duration
	source int
}

func newAgenda(sources int) agenda {
	leaves := 1 << bits.Len(uint(sources-1))
	tree := make([]appointment, 2*leaves)
	for i := range tree {
		tree[i] = appointment{Never, max(i-leaves, 0)}
	}
	return agenda{appointment{at: Never}, tree}
}

func (a *agenda) set(source int, at time.Duration) {
	tree := a.tree
	for i := len(tree)/2 + source; i > 1; i >>= 1 {
		tree[i] = appointment{at, source}
		// Subtracting one from a rival on the left lets it win ties.
		if rival := tree[i^1]; rival.at-time.Duration(i&1) < at {
			at, source = rival.at, rival.source
		}
	}
	a.first = appointment{at, source}
}
