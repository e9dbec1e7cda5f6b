package cmd

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/knee-tcp/knee/internal/run/collect"
	"github.com/knee-tcp/knee/internal/run/result"
	"github.com/knee-tcp/knee/internal/run/scenario"
	"github.com/knee-tcp/knee/internal/run/sim"
	"github.com/knee-tcp/knee/internal/run/testbed"
)

const modeAuto = "auto"

// chooseMode turns the --mode flag into tun or sim. The notice says why auto fell back to sim.
func chooseMode(flag string, s *scenario.Scenario) (mode, notice string, err error) {
	mode = strings.ToLower(flag)
	if mode == result.ModeSim {
		return mode, "", usageError(s.NeedsTun())
	}
	if mode != modeAuto && mode != result.ModeTun {
		return "", "", usageErrorf("--mode %q: want auto, tun or sim, as in --mode sim", flag)
	}
	_, closed := testbed.Probe()
	switch {
	case closed == nil:
		return result.ModeTun, "", usageError(testbed.Check(s))
	case mode == modeAuto && s.NeedsTun() == nil:
		return result.ModeSim, fmt.Sprintf("running in sim mode, because tun mode is not available: %v", closed), nil
	}
	return "", "", errors.Join(s.NeedsTun(), fmt.Errorf("tun mode is not available: %w", closed))
}

// runIn runs s in a mode that chooseMode returned.
func runIn(ctx context.Context, mode string, s *scenario.Scenario, options collect.Options) (*result.Result, error) {
	if mode == result.ModeTun {
		return testbed.Run(ctx, s, options)
	}
	return sim.Run(ctx, s, options)
}
