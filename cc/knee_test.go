package cc_test

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/knee-tcp/knee/cc"
)

// kneeInClimb returns a flow that has left its startup, and climbs on an empty path.
func kneeInClimb(t *testing.T) *flow {
	t.Helper()
	f := newFlow("knee")
	f.Rounds(3, baseRTT)
	f.Rounds(1, 2*baseRTT)
	for f.Now < 10*time.Second { // the ride after the startup
		f.Rounds(3, baseRTT+20*ms)
		f.Rounds(1, baseRTT)
	}
	f.Rounds(4, baseRTT)
	if phase := f.Gauge("phase"); phase != 1 {
		t.Fatalf("phase = %v, want the climb", phase)
	}
	return f
}

func pace(f *flow) float64 { return f.Controller.Control().PacingRate }

func TestKneeBacksOffOnlyForAStandingForwardQueue(t *testing.T) {
	const queue = 10 * ms
	for name, c := range map[string]struct {
		play     func(*flow)
		backsOff bool
	}{
		"a standing queue": {func(f *flow) { f.Rounds(2, baseRTT+queue) }, true},
		"a passing burst":  {func(f *flow) { acks(f, 8, baseRTT+queue); acks(f, 30, baseRTT) }, false},
		"a random loss":    {func(f *flow) { f.Lose() }, false},
		"a reverse queue": {func(f *flow) {
			f.Edit = func(a *cc.Ack) { a.Forward, a.Reverse = a.Forward-queue, a.Reverse+queue }
			f.Rounds(2, baseRTT+queue)
		}, false},
	} {
		f := kneeInClimb(t)
		before := pace(f)
		c.play(f)
		if backedOff := pace(f) < 0.95*before; backedOff != c.backsOff {
			t.Errorf("%s took the pace from %.0f to %.0f bit/s", name, before, pace(f))
		}
	}
}

func TestKneeUndoesASpuriousTimeout(t *testing.T) {
	f := kneeInClimb(t)
	before := pace(f)
	f.Timeout()
	wantNear(t, "window after the timeout", f.Window(), 1, 0)
	f.Undo()
	wantNear(t, "pace after the undo", pace(f), before, 1)
}

func TestKneeHalvesItsRateForEachIdleRTO(t *testing.T) {
	f := kneeInClimb(t)
	before := pace(f)
	f.Pause(2 * time.Second)
	// The startup paces at twice its rate.
	wantNear(t, "rate after two RTOs", pace(f)/2, before/4, before/100)
}

func TestKneeTakesBackACutThatGetsNoAnswer(t *testing.T) {
	const rise = 8 * ms
	f := kneeInClimb(t)
	before := pace(f)
	f.Rounds(2, baseRTT+rise)
	cut := pace(f)
	for f.Gauge("phase") != 1 && f.Now < time.Minute {
		f.Ack(baseRTT + rise)
	}
	slowed := before / (1 + rise.Seconds()/0.1) // by rule 2
	wantNear(t, "pace after the drain", pace(f), slowed, slowed/50)
	if cut > 0.96*slowed {
		t.Errorf("the drain took the pace only from %.0f to %.0f bit/s", slowed, cut)
	}
	if threshold := f.Gauge("threshold_seconds"); threshold < rise.Seconds() {
		t.Errorf("the threshold is %v s, which does not allow for the rise", threshold)
	}
	for end := f.Now + 500*ms; f.Now < end; {
		f.Ack(baseRTT)
	}
	wantNear(t, "threshold on a path that is steady again", f.Gauge("threshold_seconds"), 0.003, 0.0005)
}

func TestKneeFollowsCubicForAWhileAfterAMark(t *testing.T) {
	f := kneeInClimb(t)
	before := f.Window()
	f.Controller.OnCongestion(cc.Congestion{Now: f.Now, ECN: true})
	f.Ack(baseRTT)
	if f.Gauge("phase") != 4 || f.Window() > 0.7*before {
		t.Errorf("a mark led to phase %v, and from %.1f to %.1f segments", f.Gauge("phase"), before, f.Window())
	}
	for end := f.Now + 15*time.Second; f.Now < end; {
		f.Ack(baseRTT)
	}
	wantNear(t, "phase after 15 s", f.Gauge("phase"), 1, 0)
}

func TestKneeHasTheRulesOfItsPage(t *testing.T) {
	numbers := func(glob, pattern string) (found []int) {
		files, _ := filepath.Glob(glob)
		for _, file := range files {
			text, err := os.ReadFile(file)
			if err != nil {
				t.Fatal(err)
			}
			for _, match := range regexp.MustCompile(pattern).FindAllSubmatch(text, -1) {
				number, _ := strconv.Atoi(string(match[1]))
				found = append(found, number)
			}
		}
		slices.Sort(found)
		return found
	}
	code, page := numbers("knee*.go", `(?m)^// Rule (\d+)\. .*\n(?://.*\n)?func `), numbers("../docs/reference/knee-rules.md", `(?m)^(\d+) `)
	if len(code) == 0 || !slices.Equal(code, page) {
		t.Errorf("the code has the rules %v, and the page %v", code, page)
	}
}
