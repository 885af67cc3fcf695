package forecast

import "time"

// demandFile is the file of a learned demand, such as a meter's export. It may be old or have gaps.
type demandFile struct{ recorded }

// weeksBack returns how many weeks before a time the file has a like time: none if it reaches the
// time, whole years for the same season, or else the fewest weeks that lead into the file.
func (d demandFile) weeksBack(t time.Time) int {
	const (
		weeksPerYear = 52
		// A file that has ended at most recentWeeks ago is of the same season as it is.
		recentWeeks = 2
		// minPast is how much of the file must lie before the same season of an earlier year.
		minPast = 2 * week
	)
	first, last := d.Span()
	if t.Before(last) {
		return 0
	}
	fewest := int(t.Sub(last)/week) + 1
	if fewest <= recentWeeks {
		return fewest
	}
	years := (fewest + weeksPerYear - 1) / weeksPerYear
	sameSeason := years * weeksPerYear
	if then := t.Add(-time.Duration(sameSeason) * week); then.Sub(first) >= minPast {
		return sameSeason
	}
	return fewest
}

// mean is the demand that an emulated hub plays. It is zero where the file has no like time.
func (d demandFile) mean(_, from, to time.Time) (float64, string, error) {
	shift := -time.Duration(d.weeksBack(from)) * week
	start := from.Add(shift)
	value, _, _ := d.recorded.mean(start, start, to.Add(shift))
	return value, "", nil
}
