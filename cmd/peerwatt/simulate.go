package main

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/billing/ledger"
	"github.com/peerwatt/peerwatt/internal/platform/textfile"
	"github.com/peerwatt/peerwatt/internal/present/htmlpage"
	"github.com/peerwatt/peerwatt/internal/present/plaintext"
	"github.com/peerwatt/peerwatt/internal/present/view"
	"github.com/peerwatt/peerwatt/internal/sim/simulation"
	"github.com/peerwatt/peerwatt/mpc"
)

// simulationResult is one statement for the whole run. If that spans several
// settlement periods, it is their sum, and lists them.
type simulationResult struct {
	ledger.Statement
	Periods   []ledger.Statement    `json:"periods,omitempty"`
	Foresight *simulation.Foresight `json:"foresight,omitempty"`

	view *view.View // if a report is asked for
}

type simulateFlags struct {
	market           marketFlags
	world            worldFlags
	forecast, report string
	json             bool
}

func simulateCommand() *cobra.Command {
	var f simulateFlags
	cmd := &cobra.Command{
		Use:   "simulate SITE",
		Short: "Run the controller against emulated hubs, offline, and print the statement",
		Args:  oneFile,
		RunE: func(cmd *cobra.Command, args []string) error {
			switch err := f.world.check(); {
			case err != nil:
				return err
			case f.forecast != "site" && f.forecast != "learned":
				return fmt.Errorf("--forecast: %q is not one of: site, learned", f.forecast)
			case f.forecast == "learned" && f.world.errors.Size != 0:
				return errors.New("--forecast learned makes errors of its own, so leave out --forecast-error")
			case f.report != "" && !strings.HasPrefix(strings.ToLower(filepath.Ext(f.report)), ".htm"):
				return errors.New("--report: the file is replaced, so its name must end in .html")
			}
			if _, err := os.Stat(filepath.Dir(f.report)); err != nil {
				return fmt.Errorf("--report: %w", err)
			}
			return f.print(cmd, args[0])
		},
	}
	f.market.register(cmd)
	f.world.register(cmd, "the `TIME` to start at: a date, or RFC 3339 (default today)")
	cmd.Flags().StringVar(&f.forecast, "forecast", "site", "site, or learned to forecast every demand from its past and show what that costs")
	cmd.Flags().StringVar(&f.report, "report", "", "also write a page with charts to this `FILE.html`")
	cmd.Flags().BoolVar(&f.json, "json", false, "print JSON")
	return cmd
}

func (f *simulateFlags) print(cmd *cobra.Command, path string) error {
	learned, change := f.forecast == "learned", func(*config.Site) {}
	var perfect simulationResult
	if learned { // this run comes first, as it needs more of the files
		var err error
		if _, perfect, err = f.run(cmd, path, func(site *config.Site) { simulation.Learn(site, false) }); err != nil {
			return err
		}
		change = func(site *config.Site) { simulation.Learn(site, true) }
	}
	site, result, err := f.run(cmd, path, change)
	if err == nil && learned {
		result.Foresight = new(simulation.Compare(result.Statement, perfect.Statement))
	}
	if err == nil && result.view != nil {
		var text bytes.Buffer
		if err = htmlpage.Write(&text, result.view); err == nil {
			err = textfile.Replace(f.report, text.Bytes(), 0o644)
		}
	}
	switch {
	case err != nil:
		return err
	case f.json:
		return printJSON(cmd, result)
	case learned:
		return printText(cmd, plaintext.Statement(site, result.Statement)+"\n"+plaintext.Foresight(site, *result.Foresight))
	}
	return printText(cmd, plaintext.Statement(site, result.Statement))
}

func (f *simulateFlags) run(cmd *cobra.Command, path string, change func(*config.Site)) (site *config.Site, result simulationResult, err error) {
	c, err := f.market.load(cmd, path, change)
	if err != nil {
		return nil, result, err
	}
	span, err := f.world.span(c.Site.Timezone)
	if err == nil {
		err = fetch(cmd, c, span)
	}
	if err != nil {
		return nil, result, err
	}
	progress, recording := showProgress(cmd, span), view.NewRecording(c, span.To.Sub(span.From))
	statements, err := simulation.Watch(cmd.Context(), c, span, f.world.errors, func(now time.Time, state mpc.Checkpoint, books ledger.Books) {
		if progress(now); f.report != "" {
			recording.Add(state, books)
		}
	})
	if err != nil {
		return nil, result, err
	}
	if result.Statement = ledger.Total(statements, c.Site.Timezone); len(statements) > 1 {
		result.Periods = statements
	}
	if f.report != "" {
		result.view = recording.View(result.Statement)
	}
	return c.Site, result, nil
}
