package main

import (
	"context"
	"os"
	"time"

	"github.com/peerwatt/peerwatt/internal/billing/ledger"
	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/platform/parallel"
	"github.com/peerwatt/peerwatt/internal/sim/emulator"
	"github.com/peerwatt/peerwatt/internal/sim/simulation"
	"github.com/peerwatt/peerwatt/internal/testing/refsite"
	"github.com/peerwatt/peerwatt/market"
	"github.com/peerwatt/peerwatt/mpc"
)

// The studies start on these Mondays, one in each season.
const (
	march     = "2019-03-11"
	june      = "2019-06-17"
	september = "2019-09-09"
	december  = "2019-12-02"
)

// simulatedDays is the length of the pricing paper's simulations.
const simulatedDays = 9

// lab runs sites, whose files it keeps in a folder.
type lab struct{ folder string }

// load returns a site's community, and the local midnight at which a day starts.
func (l lab) load(site refsite.Site, day string) (*community.Community, time.Time, error) {
	folder, err := os.MkdirTemp(l.folder, "")
	if err != nil {
		return nil, time.Time{}, err
	}
	path, err := site.Write(folder, "site")
	if err != nil {
		return nil, time.Time{}, err
	}
	c, err := community.LoadFile(path)
	if err != nil {
		return nil, time.Time{}, err
	}
	start, err := time.ParseInLocation(time.DateOnly, day, c.Site.Timezone)
	return c, start, err
}

// plan clears one horizon from the start of a day.
func (l lab) plan(ctx context.Context, site refsite.Site, day string) (*market.Outcome, error) {
	c, start, err := l.load(site, day)
	if err != nil {
		return nil, err
	}
	return mpc.Plan(ctx, c, start)
}

// simulate returns one statement for the simulatedDays from the start of a day.
func (l lab) simulate(ctx context.Context, site refsite.Site, day string) (ledger.Statement, error) {
	c, start, err := l.load(site, day)
	if err != nil {
		return ledger.Statement{}, err
	}
	span := emulator.Span{From: start, To: start.AddDate(0, 0, simulatedDays)}
	statements, err := simulation.Run(ctx, c, span, emulator.ForecastErrors{}, func(time.Time) {})
	if err != nil {
		return ledger.Statement{}, err
	}
	return ledger.Total(statements, c.Site.Timezone), nil
}

// withMarket gives a site a market, whose keys are in YAML's flow style.
func withMarket(site refsite.Site, keys string) refsite.Site {
	site.Head += "\nmarket: {" + keys + "}"
	return site
}

// runResult is what one run of a study gives: a table's row, a statement or a figure.
type runResult interface {
	[]string | ledger.Statement | float64
}

// runAll does n runs on all cores, and returns their results in order.
func runAll[Result runResult](n int, run func(i int) (Result, error)) ([]Result, error) {
	results := make([]Result, n)
	err := parallel.Try(n, func(i int) (err error) {
		results[i], err = run(i)
		return err
	})
	return results, err
}
