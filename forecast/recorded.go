package forecast

import (
	"fmt"
	"path/filepath"
	"sort"
	"time"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/forecast/internal/seriesfile"
)

// shortGap is the longest gap in a file that is filled.
const shortGap = 2 * time.Hour

// files opens the series of one site, and reads each file once.
type files struct {
	currency string
	tables   map[string]*seriesfile.Table
}

func newFiles(site *config.Site) files { return files{site.Currency, map[string]*seriesfile.Table{}} }

func (f files) open(spec *config.Series, quantity seriesfile.Quantity) (series, error) {
	if f.tables[spec.File] == nil {
		table, err := seriesfile.Read(spec.File)
		if err != nil {
			return nil, err
		}
		f.tables[spec.File] = table
	}
	column, err := f.tables[spec.File].Column(spec, quantity)
	if err != nil {
		return nil, err
	}
	if column.Currency != "" && column.Currency != f.currency && spec.Scale == 1 {
		return nil, fmt.Errorf("%s: the prices are in %s and the site is in %s; give the exchange rate as scale",
			spec.File, column.Currency, f.currency)
	}
	return recorded{spec.File, column.Intervals}, nil
}

// recorded is a series from a file. A plan may look past the file's end, where
// its last day repeats, but may not start there.
type recorded struct {
	path      string
	intervals []seriesfile.Interval
}

func (r recorded) mean(start, from, to time.Time) (mean float64, note string, err error) {
	first, last := r.intervals[0].From, r.intervals[len(r.intervals)-1].To
	if from.Before(first) || start.Sub(last) >= shortGap {
		return 0, "", fmt.Errorf("%s covers %s to %s, but %s is needed", r.path, stamp(first), stamp(last), stamp(from))
	}
	for t := from; t.Before(to); {
		known := t
		if !t.Before(last) {
			cycle := min(day, last.Sub(first))
			known = last.Add(t.Sub(last)%cycle - cycle)
			note = fmt.Sprintf("%s ends at %s; its last day stands in after that", filepath.Base(r.path), stamp(last))
		}
		i := sort.Search(len(r.intervals), func(i int) bool { return r.intervals[i].To.After(known) })
		in := r.intervals[i]
		if in.From.After(known) {
			before := r.intervals[i-1]
			in = seriesfile.Interval{From: before.To, To: in.From, Value: (before.Value + in.Value) / 2}
			gap := fmt.Sprintf("has no values from %s to %s", stamp(in.From), stamp(in.To))
			if in.To.Sub(in.From) > shortGap {
				return 0, "", fmt.Errorf("%s %s", r.path, gap)
			}
			note = fmt.Sprintf("%s %s; the mean of both sides stands in", filepath.Base(r.path), gap)
		}
		lasts := min(in.To.Sub(known), to.Sub(t))
		mean += in.Value * (float64(lasts) / float64(to.Sub(from)))
		t = t.Add(lasts)
	}
	return mean, note, nil
}

func stamp(t time.Time) string { return t.UTC().Format(time.RFC3339) }
