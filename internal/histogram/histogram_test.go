package histogram

import (
	"bytes"
	"encoding/gob"
	"encoding/json"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"
)

func TestMergedQuantilesMatchSortedSamples(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	var halves [2]Histogram
	var samples []time.Duration
	var sum time.Duration
	for i := range 10000 {
		d := time.Duration(math.Exp(random.Float64() * 28))
		halves[i%2].Add(d)
		samples, sum = append(samples, d), sum+d
	}
	h := halves[0].Clone()
	h.Merge(&halves[1])
	slices.Sort(samples)
	if h.Min() != samples[0] || h.Max() != samples[9999] || (h.Mean()-sum/10000).Abs() > 1 || halves[0].Count() != 5000 {
		t.Errorf("got %+v", h.Summary())
	}
	for percent := 1; percent <= 100; percent++ {
		got, want := h.Quantile(float64(percent)/100), samples[percent*100-1]
		if math.Abs(float64(got-want)) > 0.004*float64(want) {
			t.Errorf("percentile %d is %v, want %v", percent, got, want)
		}
	}
	if n := h.CountAtMost(samples[4999]); n < 4990 || n > 5010 {
		t.Errorf("%d samples are at most the median", n)
	}
	if allocs := testing.AllocsPerRun(10, func() { h.Reset(); h.Add(time.Second) }); allocs != 0 || h.Quantile(0.5) != time.Second {
		t.Errorf("after Reset: %v allocations, %+v", allocs, h.Summary())
	}
}

func TestCountsPast32Bits(t *testing.T) {
	var h Histogram
	h.Add(time.Millisecond)
	for range 34 {
		clone := h.Clone()
		h.Merge(&clone)
	}
	if n := h.CountAtMost(time.Second); n != 1<<34 {
		t.Errorf("got %d, want 2^34", n)
	}
}

func TestEncodings(t *testing.T) {
	var sent, viaJSON, viaGob struct{ Empty, Full Histogram }
	for _, d := range []time.Duration{0, 5, time.Millisecond, time.Hour} {
		sent.Full.Add(d)
	}
	data, _ := json.Marshal(sent)
	if err := json.Unmarshal(data, &viaJSON); err != nil || viaJSON.Full.Summary() != sent.Full.Summary() {
		t.Errorf("JSON: %+v, %v", viaJSON.Full.Summary(), err)
	}
	var pipe bytes.Buffer
	if err := gob.NewEncoder(&pipe).Encode(sent); err != nil {
		t.Fatal(err)
	}
	if err := gob.NewDecoder(&pipe).Decode(&viaGob); err != nil || viaGob.Full.Summary() != sent.Full.Summary() {
		t.Errorf("gob: %+v, %v", viaGob.Full.Summary(), err)
	}
}

func FuzzUnmarshal(f *testing.F) {
	f.Add([]byte{1, 9, 0, 1, 1, 8, 1})
	f.Fuzz(func(t *testing.T, data []byte) {
		var h Histogram
		if h.UnmarshalBinary(data) == nil && (h.Quantile(0.5) < h.Min() || h.Quantile(0.5) > h.Max()) {
			t.Errorf("median outside the range: %+v", h.Summary())
		}
	})
}
