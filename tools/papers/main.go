// Command papers reruns the papers' studies on the reference data, and prints the tables of
// docs/papers.md:
//
//	go run ./tools/papers [pricing] [fairness] [safety] [charge]
package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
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

const december, march, june, september = "2019-12-02", "2019-03-11", "2019-06-17", "2019-09-09"

var names = []string{"pricing", "fairness", "safety", "charge"}

func main() {
	wanted := os.Args[1:]
	if len(wanted) == 0 {
		wanted = names
	}
	if err := run(context.Background(), os.Stdout, wanted); err != nil {
		fmt.Fprintln(os.Stderr, "papers:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, out io.Writer, wanted []string) error {
	folder, err := os.MkdirTemp("", "peerwatt-papers")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(folder) }()
	l := lab{folder}
	studies := [][]func(context.Context) (table, error){{l.pricing}, {l.fairness}, {l.overload, l.peak, l.rounds}, {l.charge}}
	for _, name := range wanted {
		if !slices.Contains(names, name) {
			return fmt.Errorf("%q is not one of: %s", name, strings.Join(names, ", "))
		}
		for _, study := range studies[slices.Index(names, name)] {
			t, err := study(ctx)
			if err != nil {
				return fmt.Errorf("%s: %w", name, err)
			}
			if _, err := fmt.Fprintln(out, t); err != nil {
				return err
			}
		}
	}
	return nil
}

// table holds rows, of which the first names the columns. It prints as Markdown.
type table [][]string

func (t table) String() string {
	var text strings.Builder
	for i, row := range t {
		if text.WriteString("| " + strings.Join(row, " | ") + " |\n"); i == 0 {
			text.WriteString(strings.Repeat("|---", len(row)) + "|\n")
		}
	}
	return text.String()
}

func percent(share float64) string {
	return strings.Replace(strings.Replace(fmt.Sprintf("%.1f%%", 100*share), "-0.0%", "0.0%", 1), "-", "−", 1)
}

// each does some runs on all cores, and returns their results in order.
func each[Result table | ledger.Statement | float64](n int, work func(i int) (Result, error)) ([]Result, error) {
	results := make([]Result, n)
	err := parallel.Try(n, func(i int) (err error) {
		results[i], err = work(i)
		return err
	})
	return results, err
}

// lab runs sites, whose files it keeps in a folder.
type lab struct{ folder string }

// load returns a site, and its midnight at the start of a day.
func (l lab) load(site refsite.Site, day string) (c *community.Community, start time.Time, err error) {
	folder, err := os.MkdirTemp(l.folder, "")
	if err != nil {
		return nil, start, err
	}
	path, err := site.Write(folder, "site")
	if err != nil {
		return nil, start, err
	}
	if c, err = community.LoadFile(path); err != nil {
		return nil, start, err
	}
	start, err = time.ParseInLocation(time.DateOnly, day, c.Site.Timezone)
	return c, start, err
}

func withMarket(site refsite.Site, keys string) refsite.Site {
	site.Head += "\nmarket: {" + keys + "}"
	return site
}

func (l lab) plan(ctx context.Context, site refsite.Site, day string) (*market.Outcome, error) {
	c, start, err := l.load(site, day)
	if err != nil {
		return nil, err
	}
	return mpc.Plan(ctx, c, start)
}

// simulate runs the pricing paper's nine days.
func (l lab) simulate(ctx context.Context, site refsite.Site, day string) (ledger.Statement, error) {
	c, start, err := l.load(site, day)
	if err != nil {
		return ledger.Statement{}, err
	}
	statements, err := simulation.Run(ctx, c, emulator.Span{From: start, To: start.AddDate(0, 0, 9)}, emulator.Errors{}, func(time.Time) {})
	if err != nil {
		return ledger.Statement{}, err
	}
	return ledger.Total(statements, c.Site.Timezone), nil
}
