package main

import (
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/peerwatt/peerwatt/internal/sim/emulator"
)

const (
	// progressLineEvery is how often long work prints a line, where no progress bar can be drawn.
	progressLineEvery = 5 * time.Second
	// progressBarEvery is the least time between two drawings of a progress bar.
	progressBarEvery = 100 * time.Millisecond
)

// showProgress returns a function to call with each simulated time.
func showProgress(cmd *cobra.Command, span emulator.Span) func(time.Time) {
	show := showShareDone(cmd)
	totalHours := span.To.Sub(span.From).Hours()
	return func(now time.Time) { show(now.Sub(span.From).Hours() / totalHours) }
}

// showShareDone returns a function to call with the share of some work that is done, from 0 to 1.
func showShareDone(cmd *cobra.Command) func(share float64) {
	file, isFile := cmd.ErrOrStderr().(*os.File)
	if isFile && term.IsTerminal(int(file.Fd())) {
		return progressBar(file)
	}
	return progressLines(cmd)
}

func progressBar(terminal *os.File) func(share float64) {
	bar := progressbar.NewOptions(percent(1),
		progressbar.OptionSetWriter(terminal),
		progressbar.OptionThrottle(progressBarEvery),
		progressbar.OptionClearOnFinish(),
	)
	return func(share float64) {
		_ = bar.Set(percent(share)) // a bar that fails to draw harms nothing
	}
}

func progressLines(cmd *cobra.Command) func(share float64) {
	lastLine := time.Now()
	return func(share float64) {
		if time.Since(lastLine) >= progressLineEvery {
			lastLine = time.Now()
			cmd.PrintErrf("%d%% done\n", percent(share))
		}
	}
}

func percent(share float64) int { return min(int(100*share), 100) }

// showWaiting prints lines about work of unknown length. No line follows once done has returned.
func showWaiting(cmd *cobra.Command, what string) (done func()) {
	began := time.Now()
	stop := make(chan struct{})
	go func() {
		for {
			select {
			case <-stop:
				return
			case <-time.After(progressLineEvery):
				cmd.PrintErrf("%s, for %v so far\n", what, time.Since(began).Round(time.Second))
			}
		}
	}()
	return func() { stop <- struct{}{} }
}
