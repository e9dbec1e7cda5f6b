package scenario

import (
	"bytes"
	"fmt"
	"os"
	"testing"
)

// These files are from the first release, and must never be edited.
func TestVersion1FilesMeanTheSame(t *testing.T) {
	const want = "bulk-1 0>2 4.768921ms; bulk-2 0>2 101.745638ms; web-1 0>2 0s; web-2 1>2 0s; back 2>0 0s; =udp 0>2 0s; ping 0>2 0s; 1.492/s"
	for _, path := range []string{"scenario.yaml", "result/scenario.yaml"} {
		s := mustRead(t, "../../../testdata/v1/"+path)
		got := ""
		for _, st := range s.Streams {
			got += fmt.Sprintf("%s %d>%d %v; ", st.Name, st.From, st.To, st.Start)
		}
		got += fmt.Sprintf("%.3f/s", s.Flows[2].Arrivals)
		if got != want || len(s.Inputs) != 1 {
			t.Errorf("%s: got %s", path, got)
		}
	}
}

func TestVersion1IsExactAndSavedAsVersion2(t *testing.T) {
	const path = "../../../testdata/v1/result/scenario.yaml"
	s := mustRead(t, path)
	again, err := FromResolved(s.Resolved, s.Inputs)
	if err != nil || s.Timing != TimingExact || again.Timing != TimingExact || !bytes.HasPrefix(s.Resolved, []byte("version: 2\n")) {
		t.Errorf("got %v and the timing %s, saved as\n%s", err, s.Timing, s.Resolved)
	}
	// A sweep finds the first release's runs by this text.
	if saved, _ := os.ReadFile(path); !bytes.Equal(s.EarliestForm(), saved) {
		t.Errorf("the earliest form is\n%s", s.EarliestForm())
	}
}
