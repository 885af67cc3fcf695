package main

import (
	"encoding/json"
	"io"
	"log/slog"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/peerwatt/peerwatt/internal/billing/ledger"
	"github.com/peerwatt/peerwatt/internal/clearing/training"
	"github.com/peerwatt/peerwatt/internal/data/series"
	"github.com/peerwatt/peerwatt/internal/sim/emulator"
	"github.com/peerwatt/peerwatt/internal/sim/simulation"
	"github.com/peerwatt/peerwatt/market"
)

// progressEvery is how often long work says how it is doing, where there is no
// terminal to draw a bar on.
const progressEvery = 5 * time.Second

func printText(cmd *cobra.Command, text string) error {
	_, err := io.WriteString(cmd.OutOrStdout(), text)
	return err
}

func printJSON[R *market.Plan | ledger.Statement | simulationResult | feederResult | []series.Point | []training.Comparison | *simulation.Comparison](cmd *cobra.Command, result R) error {
	return json.NewEncoder(cmd.OutOrStdout()).Encode(result)
}

func logger(cmd *cobra.Command, level slog.Level) *slog.Logger {
	return slog.New(slog.NewTextHandler(cmd.ErrOrStderr(), &slog.HandlerOptions{Level: level}))
}

// showProgress returns a function to call with each simulated time.
func showProgress(cmd *cobra.Command, span emulator.Span) func(time.Time) {
	show := showShare(cmd)
	return func(t time.Time) { show(t.Sub(span.From).Hours() / span.To.Sub(span.From).Hours()) }
}

// showShare returns a function to call with the share of some work that is done.
func showShare(cmd *cobra.Command) func(float64) {
	percent := func(share float64) int { return min(int(100*share), 100) }
	if file, ok := cmd.ErrOrStderr().(*os.File); ok && term.IsTerminal(int(file.Fd())) {
		bar := progressbar.NewOptions(100, progressbar.OptionSetWriter(file),
			progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionClearOnFinish())
		return func(share float64) { _ = bar.Set(percent(share)) } // a bar that fails to draw harms nothing
	}
	last := time.Now()
	return func(share float64) {
		if time.Since(last) >= progressEvery {
			last = time.Now()
			cmd.PrintErrf("%d%% done\n", percent(share))
		}
	}
}

// showWaiting reports on work of unknown length, until its result is called.
func showWaiting(cmd *cobra.Command, what string) (done func()) {
	began, stop := time.Now(), make(chan struct{})
	go func() {
		for {
			select {
			case <-stop:
				return
			case <-time.After(progressEvery):
				cmd.PrintErrf("%s, for %v so far\n", what, time.Since(began).Round(time.Second))
			}
		}
	}()
	return func() { stop <- struct{}{} }
}
