// Package simtest runs scenarios in virtual time for the tests of other packages, with [Run].
package simtest

import (
	"testing"

	"github.com/knee-tcp/knee/internal/run/collect"
	"github.com/knee-tcp/knee/internal/run/result"
	"github.com/knee-tcp/knee/internal/run/scenario"
	"github.com/knee-tcp/knee/internal/run/sim"
)

// Run simulates the text of a scenario file, with its time series. The test fails on any error.
func Run(t testing.TB, text string) *result.Result {
	t.Helper()
	document, err := scenario.Parse(t.Name(), text, "")
	if err != nil {
		t.Fatal(err)
	}
	s, err := document.Resolve()
	if err != nil {
		t.Fatal(err)
	}
	r, err := sim.Run(t.Context(), s, collect.Options{Series: true})
	if err != nil {
		t.Fatal(err)
	}
	return r
}
