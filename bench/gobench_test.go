package main

import (
	"reflect"
	"testing"
)

func TestParseBenchmarks(t *testing.T) {
	const output = `cpu: some
BenchmarkFlows/10-2   	     150	   9000 ns/op	  631.5 ns/packet
BenchmarkFlows/10-2   	     150	   9100 ns/op	  640 ns/packet
BenchmarkFlows/100    	     150	   9200 ns/op	  766 ns/packet
PASS`
	want := []*reading{{"Flows/10", "ns/packet", []float64{631.5, 640}}, {"Flows/100", "ns/packet", []float64{766}}}
	if got := parseBenchmarks(output, "ns/packet"); !reflect.DeepEqual(got, want) {
		t.Errorf("got %d readings, of which the first is %v", len(got), got[0])
	}
}
