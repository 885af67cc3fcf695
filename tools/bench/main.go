//go:build unix

// Command bench times peerwatt beside HiGHS, on the reference data:
//
//	go run ./tools/bench
package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/peerwatt/peerwatt/internal/clearing/dispatch"
	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/model/trade"
	"github.com/peerwatt/peerwatt/internal/testing/refsite"
)

const (
	day = "2019-12-02"
	// costTolerance is what tie-breaks may move a cost by.
	costTolerance = 0.0005
)

// work is one row of the table.
type work struct {
	// kind is clearing, at one rate; rated, at rates by loss distance; plan; or year.
	kind, site string
	// Its time is set against that of HiGHS on a site, or of an earlier row.
	highs, row string
	// target is the most that the ratio may be, or without one the seconds.
	target float64
}

var works = []work{
	{kind: "clearing", site: "campus-5", highs: "campus-5", target: 1},
	{kind: "clearing", site: "campus-20", highs: "campus-20", target: 1},
	{kind: "clearing", site: "town-100", highs: "town-100", target: 0.25},
	{kind: "rated", site: "campus-5", highs: "campus-5", target: 1},
	{kind: "rated", site: "campus-20", highs: "campus-20", target: 1},
	{kind: "rated", site: "town-100", highs: "town-100", target: 0.25},
	{kind: "clearing", site: "campus-20-quarters", row: "clearing campus-20", target: 6},
	{kind: "plan", site: "campus-20", highs: "campus-20", target: 6},
	{kind: "plan", site: "campus-20-quarters", row: "plan campus-20", target: 6},
	{kind: "plan", site: "town-100", highs: "town-100", target: 1},
	{kind: "plan", site: "tight-100", highs: "town-100", target: 3},
	{kind: "plan", site: "city-10"},
	{kind: "plan", site: "city-100"},
	{kind: "plan", site: "city-1000", target: 60},
	{kind: "year", site: "campus-5", target: 20},
}

func (w work) name() string { return w.kind + " " + w.site }

func main() {
	b := bench{done: map[string]figures{}}
	flag.StringVar(&b.python, "python", "/usr/bin/python3", "a Python with SciPy")
	flag.IntVar(&b.repeats, "repeats", 5, "the runs of which each time is the median")
	only := flag.String("only", "", "a regular expression for the rows, such as 'plan town'")
	flag.StringVar(&b.folder, "keep", "", "a folder in which the sites are left")
	flag.Parse()
	if err := b.run(context.Background(), os.Stdout, *only); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

type bench struct {
	python, folder string
	repeats        int
	done           map[string]figures
}

func (b *bench) run(ctx context.Context, out io.Writer, only string) error {
	wanted, err := regexp.Compile(only)
	if err != nil {
		return err
	}
	if b.repeats = max(b.repeats, 1); b.folder == "" {
		if b.folder, err = os.MkdirTemp("", "peerwatt-bench"); err != nil {
			return err
		}
		defer func() { _ = os.RemoveAll(b.folder) }()
	}
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	rows := []string{"Work\tTime\tAgainst\tRatio\tTarget\tCost apart\tAllocations\tPeak memory\n"}
	for _, w := range works {
		if wanted.MatchString(w.name()) {
			row, err := b.row(ctx, w)
			if err != nil {
				return fmt.Errorf("%s: %w", w.name(), err)
			}
			rows = append(rows, row)
		}
	}
	if _, err := io.WriteString(table, strings.Join(rows, "")); err != nil {
		return err
	}
	return table.Flush()
}

func (b *bench) row(ctx context.Context, w work) (string, error) {
	ours, err := b.ours(ctx, w)
	if err != nil {
		return "", err
	}
	b.done[w.name()] = ours
	var against, ratio, target, apart, allocations, peak string
	other, measure := b.done[w.row], ours.Seconds
	if against = w.row; w.highs != "" {
		if other, err = b.highs(ctx, w.highs, w.kind == "rated"); err != nil {
			return "", err
		}
		against = fmt.Sprintf("HiGHS %s, %.0f MB", duration(other.Seconds), other.peakMB)
	}
	if other.Seconds > 0 {
		measure /= other.Seconds
		ratio = fmt.Sprintf("%.2f", measure)
	}
	if w.target > 0 && (w.row == "" || ratio != "") {
		if target = fmt.Sprintf("%g met", w.target); measure > w.target {
			target = fmt.Sprintf("%g MISSED", w.target)
		}
	}
	if ours.Cost != 0 && w.highs != "" {
		if apart = fmt.Sprintf("%.5f%%", 100*(ours.Cost/other.Cost-1)); math.Abs(ours.Cost/other.Cost-1) > costTolerance {
			return "", fmt.Errorf("our cost is %g, and that of HiGHS %g", ours.Cost, other.Cost)
		}
	}
	if ours.allocations > 0 {
		allocations = fmt.Sprintf("%d, %.1f MB", ours.allocations, ours.allocatedMB)
	} else {
		peak = fmt.Sprintf("%.0f MB", ours.peakMB)
	}
	return fmt.Sprintf("%s\t%s\t%s\t%s\t%s\t%s\t%s\t%s\n", w.name(), duration(ours.Seconds), against, ratio, target, apart, allocations, peak), nil
}

func duration(seconds float64) string {
	if seconds < 1 {
		return fmt.Sprintf("%.3g ms", 1000*seconds)
	}
	return fmt.Sprintf("%.3g s", seconds)
}

func (b *bench) ours(ctx context.Context, w work) (figures, error) {
	if w.kind == "clearing" || w.kind == "rated" {
		c, err := b.clearing(ctx, w.site, w.kind == "rated")
		if err != nil {
			return figures{}, err
		}
		return median(c.repeats(b.repeats), func() (figures, error) { return c.ours(ctx) })
	}
	path, err := b.write(w.site)
	if err != nil {
		return figures{}, err
	}
	binary, arguments := filepath.Join(b.folder, "peerwatt"), []string{"plan", path, "--json", "--at", day}
	if _, _, err := process(exec.CommandContext(ctx, "go", "build", "-o", binary, "github.com/peerwatt/peerwatt/cmd/peerwatt")); err != nil {
		return figures{}, err
	}
	if w.kind == "year" {
		arguments = []string{"simulate", path, "--from", "2019-01-01", "--days", "365"}
	}
	return median(b.repeats, func() (figures, error) {
		f, _, err := process(exec.CommandContext(ctx, binary, arguments...))
		return f, err
	})
}

func (b *bench) highs(ctx context.Context, site string, rated bool) (f figures, err error) {
	key := fmt.Sprint("HiGHS ", site, rated)
	if f, ok := b.done[key]; ok {
		return f, nil
	}
	c, err := b.clearing(ctx, site, rated)
	if err == nil {
		b.done[key], err = c.highs(ctx, b.python, c.repeats(b.repeats))
	}
	return b.done[key], err
}

func (b *bench) write(name string) (path string, err error) {
	site, err := refsite.Named(name)
	if err != nil {
		return "", err
	}
	return site.Write(b.folder, name)
}

// clearing has a rate of 0.005, or if rated is set, rates by loss distance with that mean.
func (b *bench) clearing(ctx context.Context, site string, rated bool) (c clearing, err error) {
	const rate = 0.005
	path, err := b.write(site)
	if err == nil {
		c.community, err = community.LoadFile(path)
	}
	if err != nil {
		return c, err
	}
	start, _ := time.ParseInLocation(time.DateOnly, day, c.community.Site.Timezone)
	var times []time.Time
	for at := time.Duration(0); at <= c.community.Site.Horizon; at += c.community.Site.Step {
		times = append(times, start.Add(at))
	}
	if c.steps, _, err = c.community.Forecast.Steps(times); err != nil {
		return c, err
	}
	if c.rates = trade.Uniform(len(c.community.Hubs), rate); !rated {
		return c, nil
	}
	solver, err := dispatch.NewSolver(c.community, c.steps)
	if err != nil {
		return c, err
	}
	free, err := solver.Clear(ctx, c.community.StartStates(), c.rates)
	if err != nil {
		return c, err
	}
	distances := free.LossFactors().Distances()
	multiple := c.rates.Dot(c.rates) / c.rates.Dot(distances)
	c.rates = trade.NewRates(len(distances), func(a, b int) float64 { return multiple * distances[a][b] })
	return c, nil
}
