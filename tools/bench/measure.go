//go:build unix

package main

import (
	"bytes"
	"context"
	_ "embed"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"runtime/debug"
	"slices"
	"syscall"
	"time"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/clearing/dispatch"
	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/model/trade"
)

//go:embed highs.py
var highsScript string

// figures are those of one piece of work. What was not measured is 0.
type figures struct {
	Seconds, Cost       float64
	allocations         uint64
	allocatedMB, peakMB float64
}

// median does some work several times, and returns the run whose time is in the middle.
func median(repeats int, work func() (figures, error)) (figures, error) {
	runs := make([]figures, repeats)
	for i := range runs {
		var err error
		if runs[i], err = work(); err != nil {
			return figures{}, err
		}
	}
	slices.SortFunc(runs, func(a, b figures) int { return int(1e9 * (a.Seconds - b.Seconds)) })
	return runs[len(runs)/2], nil
}

// process runs a command, and returns what it printed.
func process(cmd *exec.Cmd) (f figures, printed []byte, err error) {
	var errors bytes.Buffer
	cmd.Stderr = &errors
	// On Linux a child starts with its parent's peak, unless that is reset.
	debug.FreeOSMemory()
	_ = os.WriteFile("/proc/self/clear_refs", []byte("5"), 0)
	start := time.Now()
	if printed, err = cmd.Output(); err != nil {
		return f, nil, fmt.Errorf("%s: %w: %s", cmd.Path, err, &errors)
	}
	f.Seconds = time.Since(start).Seconds()
	if usage, ok := cmd.ProcessState.SysUsage().(*syscall.Rusage); ok {
		if f.peakMB = float64(usage.Maxrss) / 1e3; runtime.GOOS == "darwin" { // which counts bytes
			f.peakMB /= 1e3
		}
	}
	return f, printed, nil
}

// clearing is one horizon at given rates.
type clearing struct {
	community *community.Community
	steps     []forecast.Step
	rates     trade.Rates
}

// repeats returns more runs for a small clearing, whose time is less steady.
func (c clearing) repeats(least int) int { return least * max(1, 100/len(c.rates)) }

// ours times a plan's first clearing: with its AC flows, and every solve that they call for.
func (c clearing) ours(ctx context.Context) (figures, error) {
	solver, err := dispatch.NewSolver(c.community, c.steps)
	if err == nil {
		_, err = solver.Baseline(ctx, c.community.StartStates())
	}
	if err != nil {
		return figures{}, err
	}
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	start := time.Now()
	cleared, err := solver.Clear(ctx, c.community.StartStates(), c.rates)
	if err != nil {
		return figures{}, err
	}
	seconds := time.Since(start).Seconds()
	runtime.ReadMemStats(&after)
	return figures{
		Seconds: seconds, Cost: cleared.EnergyCost() + cleared.Revenue(c.rates, c.community.Rules()),
		allocations: after.Mallocs - before.Mallocs, allocatedMB: float64(after.TotalAlloc-before.TotalAlloc) / 1e6,
	}, nil
}

// highs times only the solver's call. The peak memory includes Python's.
func (c clearing) highs(ctx context.Context, python string, repeats int) (figures, error) {
	input := struct {
		Hours   float64
		Steps   []forecast.Step
		Devices [][]config.Device
		Rates   trade.Rates
		Repeats int
	}{c.steps[0].Hours(), c.steps, nil, c.rates, repeats}
	for _, h := range c.community.Site.Hubs {
		input.Devices = append(input.Devices, h.Devices)
	}
	text, err := json.Marshal(input)
	if err != nil {
		return figures{}, err
	}
	cmd := exec.CommandContext(ctx, python, "-c", highsScript)
	cmd.Stdin = bytes.NewReader(text)
	f, printed, err := process(cmd)
	if err != nil {
		return f, fmt.Errorf("HiGHS needs a Python with SciPy, such as Debian's python3-scipy: %w", err)
	}
	return f, json.Unmarshal(printed, &f)
}
