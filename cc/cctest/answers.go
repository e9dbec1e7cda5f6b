package cctest

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"time"

	"github.com/knee-tcp/knee/algo"
	"github.com/knee-tcp/knee/cc"
)

func withoutSync(a *cc.Ack) {
	a.HasOTT, a.Forward, a.Reverse, a.MinForward, a.MinReverse, a.LowestForward = false, 0, 0, 0, 0, 0
}

var connections = []struct {
	name string
	rtt  time.Duration
	edit func(*cc.Ack)
}{
	{"an ordinary path", pathRTT, nil},
	{"an RTT of zero", 0, nil},
	{"an RTT of a microsecond", time.Microsecond, nil},
	{"a peer without options", pathRTT, withoutSync},
	{"a peer with timestamps that wrap", pathRTT, func(a *cc.Ack) {
		withoutSync(a)
		a.HasPeerTimestamp, a.PeerTimestamp = true, uint32(a.Now.Milliseconds()-2000)
	}},
	{"ACKs without samples", 0, func(a *cc.Ack) {
		withoutSync(a)
		a.HasRTT, a.DeliveryRate, a.Interval = false, 0, 0
	}},
	{"duplicate ACKs without SACK", pathRTT, func(a *cc.Ack) {
		if a.InRecovery {
			*a = cc.Ack{Now: a.Now, MinRTT: a.MinRTT, SmoothedRTT: a.SmoothedRTT, Delivered: a.Delivered, InRecovery: true}
		}
	}},
}

func checkValidAnswers(create newController) error {
	for _, connection := range connections {
		for seed := range uint64(scriptSeeds) {
			f, s := NewFlow(create(), connection.rtt), newScript(seed)
			f.Edit, f.limit = connection.edit, 2000
			first := gaugesOf(f.Controller)
			if err := validNames(first); err != nil {
				return err
			}
			for i := range scriptEvents {
				event := s.play(f)
				if err := validAnswer(f.Controller, first); err != nil {
					return fmt.Errorf("with %s, after %s (event %d of seed %d): %w", connection.name, event, i, seed, err)
				}
			}
		}
	}
	return nil
}

var gaugeName = regexp.MustCompile(`^[a-z][a-z0-9_]*$`)

func validNames(gauges []algo.Gauge) error {
	for i, g := range gauges {
		repeated := slices.ContainsFunc(gauges[:i], func(other algo.Gauge) bool { return other.Name == g.Name })
		if repeated || !gaugeName.MatchString(g.Name) {
			return fmt.Errorf("gauge name %q is repeated or not snake_case", g.Name)
		}
	}
	return nil
}

func validAnswer(c cc.Controller, first []algo.Gauge) error {
	control, gauges := c.Control(), gaugesOf(c)
	switch {
	case control.Window <= 0 || int64(control.Window) >= 1<<40:
		return fmt.Errorf("the window is %d bytes", control.Window)
	case control.SlowStartThreshold < 0:
		return fmt.Errorf("the threshold is %d bytes", control.SlowStartThreshold)
	case !finite(control.PacingRate) || control.PacingRate < 0:
		return fmt.Errorf("the pacing rate is %v", control.PacingRate)
	case control != c.Control():
		return errors.New("reading Control changed it")
	case !slices.EqualFunc(first, gauges, func(a, b algo.Gauge) bool { return a.Name == b.Name }):
		return fmt.Errorf("the gauges were %v and are now %v", first, gauges)
	}
	for _, g := range gauges {
		if !finite(g.Value) {
			return fmt.Errorf("gauge %s is %v", g.Name, g.Value)
		}
	}
	return nil
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }
