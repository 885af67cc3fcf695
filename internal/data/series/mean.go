package series

import (
	"fmt"
	"path/filepath"
	"sort"
	"time"
)

// ShortGap is the longest gap that is filled.
const ShortGap = 2 * time.Hour

// Span returns the time from the first value to the end of the last.
func (s *Series) Span() (from, to time.Time) {
	return s.Intervals[0].From, s.Intervals[len(s.Intervals)-1].To
}

// Mean averages over an interval that does not start before the series. Past its end,
// the last day repeats. The note says what stood in for missing data, if anything did.
func (s *Series) Mean(from, to time.Time) (mean float64, note string, err error) {
	first, last := s.Span()
	for t := from; t.Before(to); {
		// inData is the time within the series whose value stands for t.
		inData := t
		if s.Typical {
			// In UTC, the data may start just before its year.
			inData = inYear(t, first.Add(day).Year())
		}
		if inData.Before(first) || !inData.Before(last) {
			inData = s.inLastDay(inData)
			if !s.Typical {
				note = fmt.Sprintf("%s ends at %s; its last day stands in after that",
					filepath.Base(s.Source), formatTime(last))
			}
		}
		i := sort.Search(len(s.Intervals), func(i int) bool { return s.Intervals[i].To.After(inData) })
		in := s.Intervals[i]
		if in.From.After(inData) {
			in, note, err = s.fillGapBefore(i)
			if err != nil {
				return 0, "", err
			}
		}
		lasts := min(in.To.Sub(inData), to.Sub(t))
		mean += in.Value * (float64(lasts) / float64(to.Sub(from)))
		t = t.Add(lasts)
	}
	return mean, note, nil
}

// inLastDay moves a time by whole days into the series' last day. A series that is shorter than a
// day repeats as a whole.
func (s *Series) inLastDay(t time.Time) time.Time {
	first, last := s.Span()
	cycle := min(day, last.Sub(first))
	phase := t.Sub(last) % cycle
	if phase < 0 {
		phase += cycle
	}
	return last.Add(phase - cycle)
}

// fillGapBefore returns what stands in for the gap before the interval with an index.
func (s *Series) fillGapBefore(i int) (filling Interval, note string, err error) {
	before := s.Intervals[i-1]
	after := s.Intervals[i]
	filling = Interval{From: before.To, To: after.From, Value: (before.Value + after.Value) / 2}
	gap := fmt.Sprintf("has no values from %s to %s", formatTime(filling.From), formatTime(filling.To))
	if filling.To.Sub(filling.From) > ShortGap {
		return Interval{}, "", fmt.Errorf("%s %s", s.Source, gap)
	}
	return filling, fmt.Sprintf("%s %s; the mean of both sides stands in", filepath.Base(s.Source), gap), nil
}

// Filled returns the intervals with their short gaps filled, and a note on each such
// gap. A long gap is an error.
func (s *Series) Filled() (intervals []Interval, notes []string, err error) {
	for i, in := range s.Intervals {
		if i > 0 && in.From.After(s.Intervals[i-1].To) {
			filling, note, err := s.fillGapBefore(i)
			if err != nil {
				return nil, nil, err
			}
			intervals = append(intervals, filling)
			notes = append(notes, note)
		}
		intervals = append(intervals, in)
	}
	return intervals, notes, nil
}
