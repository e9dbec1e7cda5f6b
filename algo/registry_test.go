package algo

import (
	"strings"
	"testing"
	"time"
)

func testRegistry() *Registry[Args] {
	r := &Registry[Args]{Kind: "gadget"}
	r.Register(Algorithm[Args]{Name: "plain", New: func(a Args) Args { return a }})
	r.Register(Algorithm[Args]{Name: "fancy", New: func(a Args) Args { return a }, Params: []Param{
		Number("delta", "ratio", 0.8, 0, 1, ""), Integer("count", "segments", 2, 1, 9, ""), Flag("loud", false, ""),
		Duration("threshold", 500*time.Microsecond, 0, time.Second, ""), Choice("cuts", []string{"trend", "rtt"}, ""),
	}})
	return r
}

func TestParseIgnoresCaseAndSpacesAndFillsDefaults(t *testing.T) {
	spec, err := testRegistry().Parse(" Fancy : Threshold = 50 MSEC, cuts=RTT,loud=yes,")
	if err != nil {
		t.Fatal(err)
	}
	a := spec.New()
	if spec.String() != "fancy:threshold=50msec,cuts=rtt,loud=yes" || spec.Name() != "fancy" || a.Duration("threshold") != 50*time.Millisecond ||
		a.Choice("cuts") != "rtt" || !a.Flag("loud") || a.Number("delta") != 0.8 || a.Integer("count") != 2 {
		t.Errorf("read %s as %+v", spec, a)
	}
}

func TestParseNamesTheFaultAndAFix(t *testing.T) {
	for text, want := range map[string]string{
		"fnacy":                   `unknown gadget "fnacy" (did you mean fancy?)`,
		"plain:x=1":               "it takes none",
		"fancy:treshold=1s":       "did you mean fancy:threshold=500us?",
		"fancy:threshold=50":      "want a time with a unit",
		"fancy:delta=nan":         "want a number from 0 to 1, as in fancy:delta=0.8",
		"fancy:count=10":          "from 1 to 9",
		"fancy:cuts":              "want one of trend, rtt",
		"fancy:count=1,count=2":   "count is given twice",
		strings.Repeat("x", 2000): "over the limit",
	} {
		if _, err := testRegistry().Parse(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.30s: error %v; want %q", text, err, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add("fancy:threshold=50ms,cuts=rtt,delta=0.5,count=3,loud=on")
	r := testRegistry()
	f.Fuzz(func(t *testing.T, text string) {
		spec, err := r.Parse(text)
		if err != nil {
			return
		}
		if again, err := r.Parse(spec.String()); err != nil || again.String() != spec.String() {
			t.Fatalf("%q reads back as %q, error %v", spec, again, err)
		}
	})
}
