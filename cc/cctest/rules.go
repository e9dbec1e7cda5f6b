package cctest

import (
	"fmt"
	"math"
	"testing"
	"time"

	"github.com/knee-tcp/knee/cc"
)

// compare plays one script to a plain flow and to one that other makes.
func compare(create newController, other func() *Flow) error {
	for seed := range uint64(scriptSeeds) {
		a, b, s := NewFlow(create(), pathRTT), other(), newScript(seed)
		for i := range scriptEvents {
			event := s.play(a, b)
			x, y := a.Controller.Control(), b.Controller.Control()
			if !near(float64(x.Window), float64(y.Window)) || !near(x.PacingRate, y.PacingRate) {
				return fmt.Errorf("after %s (event %d of seed %d) one answers %+v and the other %+v", event, i, seed, x, y)
			}
		}
	}
	return nil
}

// near allows for rounding in a controller that keeps times as floats.
func near(a, b float64) bool { return math.Abs(a-b) <= 1+1e-6*a }

func checkRepeatable(create newController) error {
	return compare(create, func() *Flow { return newFlowAt(create(), pathRTT, 1000*time.Hour) })
}

func checkClockOffset(create newController) error {
	for _, offset := range []time.Duration{3 * time.Hour, -3 * time.Hour} {
		err := compare(create, func() *Flow {
			f := NewFlow(create(), pathRTT)
			f.Edit = func(a *cc.Ack) {
				a.Forward, a.MinForward, a.LowestForward = a.Forward+offset, a.MinForward+offset, a.LowestForward+offset
				a.Reverse, a.MinReverse = a.Reverse-offset, a.MinReverse-offset
			}
			return f
		})
		if err != nil {
			return fmt.Errorf("with the peer's clock off by %v: %w", offset, err)
		}
	}
	return nil
}

func checkGrows(create newController) error {
	const acks = 2000
	for _, rtt := range []time.Duration{pathRTT, 0} {
		f := NewFlow(create(), rtt)
		for _, since := range []string{"the start", "a timeout"} {
			from, largest := f.Window(), 0.0
			for range acks {
				f.Ack(rtt)
				largest = max(largest, f.Window())
			}
			if largest <= from {
				return fmt.Errorf("with an RTT of %v, %d ACKs since %s left the window at %.1f segments or less", rtt, acks, since, from)
			}
			f.Timeout()
		}
	}
	return nil
}

func checkBacksOff(create newController) error {
	for seed := range uint64(scriptSeeds) {
		f, s := NewFlow(create(), pathRTT), newScript(seed)
		for i := range scriptEvents {
			before := f.Window()
			event := s.play(f)
			after := f.Window()
			if event == eventLoss && after > before || event == eventTimeout && after > 4 || event == eventUndo && after < before {
				return fmt.Errorf("%s (event %d of seed %d) took the window from %.1f to %.1f segments", event, i, seed, before, after)
			}
		}
	}
	return nil
}

func checkBoundedWhenUnused(create newController) error {
	const used, rtt = 2, 200 * time.Millisecond
	f := NewFlow(create(), rtt)
	f.Rounds(3, rtt)
	f.Lose()
	f.Rounds(3, rtt)
	bound := 4 * max(f.Window(), 10)
	f.limit = used
	for end := f.Now + time.Hour; f.Now < end; {
		f.Ack(rtt)
		if f.Window() > bound {
			return fmt.Errorf("with %d segments in flight the window grew to %.0f", used, f.Window())
		}
	}
	f.limit = maxFlight
	for range 10 {
		f.Ack(rtt)
		if f.Window() > bound {
			return fmt.Errorf("after an hour with %d segments in flight the window leapt to %.0f", used, f.Window())
		}
	}
	return nil
}

func checkNoAllocation(create newController) error {
	const acks = 1000
	f := NewFlow(create(), pathRTT)
	f.flight = append(make([]sentSegment, 0, 32*acks), f.flight...)
	f.limit = 4 * acks
	f.Lose()
	allocations := testing.AllocsPerRun(5, func() {
		for i := range acks {
			f.Ack(pathRTT + time.Duration(i)*100*time.Microsecond)
		}
	})
	if allocations > 0 {
		return fmt.Errorf("%d ACKs made %.0f allocations", acks, allocations)
	}
	return nil
}
