package series

import (
	"fmt"
	"path/filepath"
	"sort"
	"time"
)

const (
	day = 24 * time.Hour
	// ShortGap is the longest gap that is filled.
	ShortGap = 2 * time.Hour
)

// Span returns the time from the first value to the end of the last.
func (s *Series) Span() (from, to time.Time) {
	return s.Intervals[0].From, s.Intervals[len(s.Intervals)-1].To
}

// Mean averages over an interval that does not start before the series. Past its end,
// the last day repeats. The note says what stood in for missing data, if anything did.
func (s *Series) Mean(from, to time.Time) (mean float64, note string, err error) {
	first, last := s.Span()
	for t := from; t.Before(to); {
		known := t
		if s.Typical {
			known = inYear(t, first.Add(day).Year())
		}
		if !known.Before(last) || known.Before(first) {
			cycle := min(day, last.Sub(first))
			if known = last.Add((known.Sub(last)%cycle+cycle)%cycle - cycle); !s.Typical {
				note = fmt.Sprintf("%s ends at %s; its last day stands in after that", filepath.Base(s.Source), stamp(last))
			}
		}
		i := sort.Search(len(s.Intervals), func(i int) bool { return s.Intervals[i].To.After(known) })
		in := s.Intervals[i]
		if in.From.After(known) {
			if in, note, err = s.fill(i); err != nil {
				return 0, "", err
			}
		}
		lasts := min(in.To.Sub(known), to.Sub(t))
		mean += in.Value * (float64(lasts) / float64(to.Sub(from)))
		t = t.Add(lasts)
	}
	return mean, note, nil
}

// inYear returns the same day and time of a year that has no 29 February.
func inYear(t time.Time, year int) time.Time {
	t = t.UTC()
	if t.Month() == time.February && t.Day() == 29 {
		t = t.Add(-day)
	}
	return t.AddDate(year-t.Year(), 0, 0)
}

// fill returns what stands in for the gap before an interval.
func (s *Series) fill(i int) (in Interval, note string, err error) {
	before, after := s.Intervals[i-1], s.Intervals[i]
	in = Interval{From: before.To, To: after.From, Value: (before.Value + after.Value) / 2}
	gap := fmt.Sprintf("has no values from %s to %s", stamp(in.From), stamp(in.To))
	if in.To.Sub(in.From) > ShortGap {
		return in, "", fmt.Errorf("%s %s", s.Source, gap)
	}
	return in, fmt.Sprintf("%s %s; the mean of both sides stands in", filepath.Base(s.Source), gap), nil
}

// Filled returns the intervals with their short gaps filled, and a note on each of
// those. A long gap is an error.
func (s *Series) Filled() (intervals []Interval, notes []string, err error) {
	for i, in := range s.Intervals {
		if i > 0 && in.From.After(s.Intervals[i-1].To) {
			filling, note, err := s.fill(i)
			if err != nil {
				return nil, nil, err
			}
			intervals, notes = append(intervals, filling), append(notes, note)
		}
		intervals = append(intervals, in)
	}
	return intervals, notes, nil
}

// Overlay returns the old intervals with the new ones on top. Both are in order.
func Overlay(old, top []Interval) (merged []Interval) {
	var covered time.Time
	next := 0
	under := func(until time.Time) {
		for ; next < len(old) && old[next].From.Before(until); next++ {
			in := old[next]
			if in.From.Before(covered) {
				in.From = covered
			}
			goesOn := in.To.After(until)
			if goesOn {
				in.To = until
			}
			if in.From.Before(in.To) {
				merged = append(merged, in)
			}
			if goesOn {
				return
			}
		}
	}
	for _, in := range top {
		under(in.From)
		merged, covered = append(merged, in), in.To
	}
	under(time.Date(10_000, time.January, 1, 0, 0, 0, 0, time.UTC))
	return merged
}
