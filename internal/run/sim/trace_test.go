package sim

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/knee-tcp/knee/internal/run/collect"
	"github.com/knee-tcp/knee/internal/run/result"
)

const troubledFlow = `
duration: 12s
links: [{between: [a, b], forward: rate 10mbit delay 20ms limit 20 at 5s down at 6s up, reverse: delay 20ms}]
flows: [{name: f, cc: reno, trace: true}]
`

func eventsOf(r *result.Result, kind string) []result.Event {
	return slices.DeleteFunc(slices.Clone(r.Series.Events), func(e result.Event) bool { return e.Kind != kind })
}

func TestEventsAgreeWithTheCounters(t *testing.T) {
	r := run(t, fromText(t, troubledFlow))
	f := r.Flows[0]
	for kind, want := range map[string]int{"retransmit": int(f.Retransmits), "recovery": int(f.Recoveries), "timeout": int(f.Timeouts), "timetable": 2} {
		if got := len(eventsOf(r, kind)); got != want || want == 0 {
			t.Fatalf("%d events of %s, want %d and some", got, kind, want)
		}
	}
	if first := eventsOf(r, "timeout")[0]; first.Time < 5 || first.Time > 6.5 || first.Window > 1500 || first.Flow != "f" {
		t.Errorf("the first timeout is %+v, want one in the outage that leaves one segment", first)
	}
	if steps := eventsOf(r, "timetable"); steps[0].Time != 5 || steps[0].Detail != "down" || steps[1].Time != 6 || steps[1].Detail != "up" {
		t.Errorf("the steps are %+v", steps)
	}
	lost := eventsOf(r, "loss")[0]
	if again := eventsOf(r, "retransmit")[0]; again.Seq != lost.Seq || again.Bytes != lost.Bytes || again.Time < lost.Time {
		t.Errorf("%+v does not repair %+v", again, lost)
	}
}

func TestTracingChangesNoResult(t *testing.T) {
	for _, controller := range []string{"bbr", "bbr1", "copa", "knee"} {
		traced := run(t, fromText(t, troubledFlow, "flows.0.cc="+controller))
		plain := run(t, fromText(t, troubledFlow, "flows.0.cc="+controller, "flows.0.trace=false"))
		if asJSON(t, traced) != asJSON(t, plain) {
			t.Errorf("%s: the trace changed the result", controller)
		}
		if len(eventsOf(traced, "decision")) == 0 || len(plain.Series.Events) != 2 {
			t.Errorf("%s: %d decisions with a trace, and %d events without", controller, len(eventsOf(traced, "decision")), len(plain.Series.Events))
		}
	}
}

func TestARepeatingTimetableHasAnEventForEachStep(t *testing.T) {
	r := run(t, fromText(t, troubledFlow, "duration=7s", "flows.0.trace=false", "links.0.forward=rate 10mbit at 1s rate 2mbit repeat 3s"))
	var times []float64
	for _, e := range r.Series.Events {
		times = append(times, e.Time)
	}
	if !slices.Equal(times, []float64{1, 3, 4, 6}) || r.Series.Events[1].Detail != "rate 10mbit" {
		t.Errorf("got %+v", r.Series.Events)
	}
}

func TestSpoolingChangesNoFile(t *testing.T) {
	s := fromText(t, `
duration: 8s
links: [{between: [a, b], forward: rate 10mbit delay 20ms limit 30 at 4s down at 4.5s up}]
flows: [{cc: bbr, trace: true}, {from: b, to: a, count: 2, trace: true}, {type: web, rate: 50/s, trace: true}, {type: ping}]`)
	held, spooled := t.TempDir(), t.TempDir()
	r := must[*result.Result](t)(Run(t.Context(), s, collect.Options{Series: true, SpoolDir: spooled}))
	defer r.Series.Close()
	if err := errors.Join(r.Write(spooled), run(t, s).Write(held)); err != nil {
		t.Fatal(err)
	}
	for _, name := range strings.Fields("result.json flows.csv links.csv web.csv pings.csv acks.csv responses.csv events.csv") {
		if !bytes.Equal(must[[]byte](t)(os.ReadFile(filepath.Join(held, name))), must[[]byte](t)(os.ReadFile(filepath.Join(spooled, name)))) {
			t.Errorf("%s differs", name)
		}
	}
	if len(r.Series.Acks[0].Time) > 0 || len(r.Series.Events) > 4 {
		t.Errorf("%d ACKs and %d events are in memory", len(r.Series.Acks[0].Time), len(r.Series.Events))
	}
}
