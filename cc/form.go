package cc

import (
	"math"

	"github.com/knee-tcp/knee/algo"
)

// formParam chooses between a controller as published and as Linux 6.1 runs it.
// A Linux form models the departures that can be measured (docs/results/validation.md),
// and the head of the controller's file lists them.
func formParam(departures string) algo.Param {
	return algo.Choice("form", []string{"paper", "linux"}, "As published, or like Linux's: "+departures)
}

func linuxForm(args algo.Args) bool { return args.Choice("form") == "linux" }

// keptWhole is the part beta of a window, as Linux takes it: in whole segments, rounded down.
func keptWhole(window, beta float64) float64 { return math.Floor(beta * math.Floor(window)) }

// cutWhole is what is left of a window of whole segments after a cut that is rounded down.
func cutWhole(window, decrease float64) float64 {
	return math.Floor(window) - keptWhole(window, decrease)
}
