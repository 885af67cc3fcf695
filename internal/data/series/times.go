package series

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/data/sheet"
	"github.com/peerwatt/peerwatt/internal/platform/schedule"
)

// timeline works out when each row of a table holds.
type timeline struct {
	*table
	result *Series
	order  string
	zone   *time.Location
	atEnd  bool
	// lastDays is set where an end is the last day within its interval.
	lastDays bool
}

// entry is a row in time. wall is its stamp as if that were in UTC.
type entry struct {
	Interval
	row     sheet.Row
	written cellStamp
	wall    time.Time
	// read is when a counter was: at the row's time, or at its stated end.
	read time.Time
}

// entries returns the rows in order of time, each with a value or NaN.
func (t *table) entries(spec *config.Series, values []float64, result *Series) ([]entry, error) {
	l := &timeline{table: t, result: result, zone: cmp.Or(spec.Timezone, time.UTC), atEnd: spec.StampedAtEnd}
	l.readHeading(spec)
	entries, err := l.walls(spec.DateOrder, values)
	if err != nil {
		return nil, err
	}
	if result.Typical = foldYears(entries); result.Typical {
		result.note("Year", "a typical one, which stands for every year")
	} else if entries[0].wall.After(entries[len(entries)-1].wall) {
		slices.Reverse(entries)
	}
	l.unzipAutumn(entries)
	l.mendOffsets(entries)
	if l.statesEnds(entries) {
		l.atEnd = false
	} else {
		l.judgeStamps(spec, entries)
		for i := range entries {
			entries[i].written.to = moment{}
		}
	}
	if entries, err = l.locate(entries); err != nil {
		return nil, err
	}
	if len(entries) < 2 {
		return nil, fmt.Errorf("%s: a series needs at least two rows", t.Path)
	}
	l.measure(entries)
	return entries, nil
}

// walls reads the dates in the one order of day and month that makes sense of them.
func (l *timeline) walls(given string, values []float64) ([]entry, error) {
	orders := yearFirst
	doubtful := slices.IndexFunc(l.stamps, func(s cellStamp) bool { return !s.from.certain })
	if doubtful >= 0 {
		if orders = l.stamps[doubtful].from.orders; given != "" {
			orders = []string{given}
		}
	}
	var readings [][]entry
	var fitting []string
	furthest := 0
	for _, order := range orders {
		entries := make([]entry, 0, len(l.stamps))
		for i, s := range l.stamps {
			wall, ok := s.from.wall(order)
			if !ok {
				break
			}
			entries = append(entries, entry{Interval: Interval{Value: values[i]}, row: l.body[i], written: s, wall: wall})
		}
		same := func(other []entry) bool {
			return slices.EqualFunc(entries, other, func(a, b entry) bool { return a.wall.Equal(b.wall) })
		}
		if furthest = max(furthest, len(entries)); len(entries) == len(l.stamps) && !slices.ContainsFunc(readings, same) {
			readings, fitting = append(readings, entries), append(fitting, order)
		}
	}
	if readings == nil {
		row := l.body[furthest]
		return nil, l.Fault(row, fmt.Errorf("%q is no date, if read as %s like the rows before; date_order sets that", row.Cell(l.timeColumns[0]), strings.Join(orders, " or ")))
	}
	chosen := 0
	if len(readings) > 1 {
		// Several values a day for one day of each month are not what anyone exports.
		chosen = slices.IndexFunc(readings, seamless)
		if chosen < 0 || slices.ContainsFunc(readings[chosen+1:], seamless) {
			row := l.body[doubtful]
			return nil, l.Fault(row, fmt.Errorf("%q may have the day or the month first; set date_order to %s", row.Cell(l.timeColumns[0]), strings.Join(fitting, " or ")))
		}
	}
	if l.order = fitting[chosen]; doubtful >= 0 {
		l.result.note("Date order", l.order)
	}
	return readings[chosen], nil
}

// seamless reports whether rows are always less than a day apart, or on more days
// running than a year has months.
func seamless(entries []entry) bool {
	longest := time.Duration(0)
	for i := 1; i < len(entries); i++ {
		longest = max(longest, entries[i].wall.Sub(entries[i-1].wall).Abs())
	}
	return longest < day || longest == day && len(entries) > 12
}

// foldYears moves a typical year, whose months come from different years, into one. It
// reports whether this is such a year.
func foldYears(entries []entry) bool {
	first, last, leaps := entries[0].wall, entries[len(entries)-1].wall, false
	for i := 1; i < len(entries) && !leaps; i++ {
		seconds := entries[i].wall.Unix() - entries[i-1].wall.Unix()
		leaps = max(seconds, -seconds) > int64(300*day/time.Second)
	}
	if !leaps || first.YearDay() != 1 || (last.Month() != time.December || last.Day() != 31) && last.YearDay() != 1 {
		return false
	}
	year := first.Year()
	if year%4 == 0 {
		year++
	}
	folded := make([]time.Time, len(entries))
	for i, e := range entries {
		// A day may end at 24:00.
		date := e.wall.Add(-e.written.from.clock)
		if folded[i] = inYear(date, year).Add(e.written.from.clock); i == 0 {
			continue
		}
		if step := folded[i].Sub(folded[i-1]); step <= 0 || step > day {
			return false
		}
	}
	for i := range entries {
		entries[i].wall = folded[i]
	}
	return true
}

// unzipAutumn puts the two hours that autumn repeats one after the other, where a file is
// sorted by the clock and so has each of their times twice running.
func (l *timeline) unzipAutumn(entries []entry) {
	for start := 0; start < len(entries); start++ {
		var first, second []entry
		for i := start; i+1 < len(entries) && entries[i].wall.Equal(entries[i+1].wall); i += 2 {
			a, b := entries[i], entries[i+1]
			if a.written.from.offset < b.written.from.offset {
				a, b = b, a
			}
			early, late := l.instants(a.wall, a.written.from, l.atEnd), l.instants(b.wall, b.written.from, l.atEnd)
			if early == nil || late == nil || !early[0].Before(late[len(late)-1]) {
				break
			}
			first, second = append(first, a), append(second, b)
		}
		start += max(copy(entries[start:], append(first, second...))-1, 0)
	}
}

// mendOffsets corrects a few hours whose offset differs from that on both sides of them,
// while their times of day run on. No zone changes its clocks so.
func (l *timeline) mendOffsets(entries []entry) {
	for first := 1; first < len(entries); first++ {
		before, end := entries[first-1], first
		offset := before.written.from.offset
		for end < len(entries) && entries[end].written.from.offset != offset && entries[end].wall.Sub(before.wall) < day {
			end++
		}
		if end == first || end == len(entries) || entries[end].written.from.offset != offset || !before.written.from.zoned {
			continue
		}
		step := entries[first].wall.Sub(before.wall)
		if step > 0 && entries[end].wall.Sub(before.wall) == time.Duration(end-first+1)*step {
			for i := first; i < end; i++ {
				entries[i].written.from.offset = offset
			}
			l.result.Warnings = append(l.result.Warnings, fmt.Sprintf("lines %d to %d have a stray UTC offset, and that of the lines around them is used", entries[first].row.Line, entries[end-1].row.Line))
		}
	}
}

// writtenEnd returns an interval's end as if it were in UTC.
func (l *timeline) writtenEnd(e entry) (end time.Time, ok bool) {
	to := e.written.to
	if to.hasDate {
		if end, ok = to.wall(l.order); l.lastDays {
			end = end.Add(day)
		}
		return end, ok
	}
	if !to.hasClock {
		return end, false
	}
	if end = e.wall.Add(to.clock - e.written.from.clock); !end.After(e.wall) && to.clock == 0 {
		end = end.Add(day)
	}
	return end, true
}

// statesEnds reports whether most rows' second time is where the next row starts, or too
// soon after the first to be something else, such as the same time in another zone.
func (l *timeline) statesEnds(entries []entry) bool {
	if end, ok := l.writtenEnd(entries[0]); ok && len(entries) > 1 {
		l.lastDays = entries[1].wall.Sub(end) == day && !slices.ContainsFunc(l.stamps, func(s cellStamp) bool { return s.to.hasClock })
	}
	fitting := 0
	for i, e := range entries[:len(entries)-1] {
		end, ok := l.writtenEnd(e)
		if !ok {
			continue
		}
		if gap := entries[i+1].wall.Sub(end); end.After(e.wall) && (gap.Abs() <= time.Minute || gap > 0 && end.Sub(e.wall) < time.Hour && end.Sub(e.wall) >= 4*time.Minute) {
			fitting++
		}
	}
	// The same hour in the next zone looks like an end, but has another offset.
	if first := entries[0].written; first.from.zoned && first.to.zoned && first.from.offset != first.to.offset || 2*fitting < len(entries)-1 {
		return false
	}
	l.result.note("Times", "each interval's start and end")
	return true
}

// judgeStamps notes what a lone time stands for, and warns if it seems to be the other.
func (l *timeline) judgeStamps(spec *config.Series, entries []entry) {
	first, last := entries[0].written.from.clock, entries[len(entries)-1].written.from.clock
	if !spec.StampGiven && slices.ContainsFunc(entries, func(e entry) bool { return e.written.from.clock == day }) && first != 0 {
		l.atEnd = true // no interval starts at 24:00
	}
	l.result.note("Times", map[bool]string{false: "each interval's start", true: "each interval's end"}[l.atEnd])
	if !spec.StampGiven && !l.atEnd && last == 0 && first == entries[1].wall.Sub(entries[0].wall) {
		l.result.Warnings = append(l.result.Warnings, "its times run from one interval after midnight until midnight, as ends do, but are taken for starts; set stamp to end, or to start")
	}
}

// instants returns the moments at which the clocks show a time, in order. An interval
// that ends with a clock change may be stamped as the clocks were before it.
func (l *timeline) instants(wall time.Time, written moment, isEnd bool) (instants []time.Time) {
	switch {
	case written.zoned:
		return []time.Time{wall.Add(-written.offset)}
	case l.zone == time.UTC:
		return []time.Time{wall}
	case l.elapsed:
		midnight, _ := schedule.Instants(wall.Add(-written.clock), l.zone)
		return []time.Time{midnight.Add(written.clock)}
	}
	for _, before := range []time.Duration{0, time.Second} {
		if first, last := schedule.Instants(wall.Add(-before), l.zone); (before == 0 || isEnd) && schedule.Shows(first, wall.Add(-before), l.zone) {
			instants = append(instants, first.Add(before), last.Add(before))
		}
	}
	slices.SortFunc(instants, time.Time.Compare)
	return instants
}

// locate sets each entry's From to its stamp's instant. The hour that autumn repeats is
// two hours, in the order of the file.
func (l *timeline) locate(entries []entry) (located []entry, err error) {
	located = entries[:0]
	for _, e := range entries {
		var before entry
		if len(located) > 0 {
			before = located[len(located)-1]
		}
		instants := l.instants(e.wall, e.written.from, l.atEnd)
		i := slices.IndexFunc(instants, before.From.Before)
		switch {
		case i >= 0:
			e.From = instants[i]
			located = append(located, e)
		case e.written.from.fractional && e.wall.Equal(before.wall) && l.timeCell(e.row) != l.timeCell(before.row) && l.whyNotLater(before, e) == "":
			// A logger's next value came within the second.
			located[len(located)-1].Value = e.Value
		case instants == nil && math.IsNaN(e.Value): // a place kept for the hour that spring skips
		case instants == nil:
			return nil, l.Fault(e.row, fmt.Errorf("the clocks in %s skip %s; set timezone to that of the file, or stamp to end if its times are ends", l.zone, l.timeCell(e.row)))
		case !slices.ContainsFunc(located[max(len(located)-maxOverlap, 0):], func(old entry) bool { return old.wall.Equal(e.wall) && slices.Equal(old.row.Cells, e.row.Cells) }):
			return nil, l.Fault(e.row, fmt.Errorf("%s is not later than the row before, in the timezone %s%s", l.timeCell(e.row), l.zone, l.whyNotLater(before, e)))
		}
	}
	return located, nil
}

// maxOverlap is how many rows two joined exports may have in common.
const maxOverlap = 3000

func (l *timeline) timeCell(row sheet.Row) string {
	if cell := row.Cell(l.timeColumns[0]); len(l.timeColumns) == 1 || strings.Contains(cell, ":") {
		return cell
	}
	return row.Cell(l.timeColumns[0]) + " " + row.Cell(l.timeColumns[1])
}

// measure gives each entry both ends. A stated end counts only if it lies between its
// start and the next: around a clock change, portals get it wrong.
func (l *timeline) measure(entries []entry) {
	stamps := make([]time.Time, len(entries))
	for i, e := range entries {
		stamps[i] = e.From
	}
	for i, length := range lengths(stamps, l.atEnd) {
		e := &entries[i]
		if e.To, e.read = e.From.Add(length), e.From; l.atEnd {
			e.From, e.To = e.From.Add(-length), e.From
		}
		if i+1 == len(entries) && !l.atEnd {
			l.endByCalendar(entries[i-1], e)
		}
		if end, stated := l.writtenEnd(*e); stated {
			if to := l.locateEnd(*e, end); !to.IsZero() && (i+1 == len(entries) || !to.After(stamps[i+1])) {
				e.To = to
			}
			e.read = e.To
		}
	}
}

// endByCalendar gives the last of some days or months its own length.
func (l *timeline) endByCalendar(before entry, last *entry) {
	for _, step := range []struct{ months, days int }{{0, 1}, {1, 0}} {
		if before.wall.AddDate(0, step.months, step.days).Equal(last.wall) && last.From.Sub(before.From) == last.To.Sub(last.From) {
			if instants := l.instants(last.wall.AddDate(0, step.months, step.days), last.written.from, true); instants != nil {
				last.To = instants[0]
			}
		}
	}
}

// locateEnd returns the instant of an entry's stated end, or zero if that is of no use.
func (l *timeline) locateEnd(e entry, end time.Time) time.Time {
	written := e.written.to
	if !written.zoned && e.written.from.zoned && !written.hasDate {
		written.zoned, written.offset = true, e.written.from.offset
	}
	instants := l.instants(end, written, true)
	i := slices.IndexFunc(instants, e.From.Before)
	if i < 0 {
		return time.Time{}
	}
	// Some name the last second or minute within the interval.
	switch to, length := instants[i], instants[i].Sub(e.From); {
	case length%time.Minute == 59*time.Second:
		return to.Add(time.Second)
	case length%(5*time.Minute) == 4*time.Minute:
		return to.Add(time.Minute)
	default:
		return to
	}
}
