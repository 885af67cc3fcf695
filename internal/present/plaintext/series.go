package plaintext

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/peerwatt/peerwatt/internal/data/series"
)

// Series shows how a file was read, with its first and last intervals.
func Series(s *series.Series, intervals []series.Interval, zone *time.Location, warnings []string) string {
	const edge, maxLengths, maxWarnings = 3, 4, 10
	p, unit := &page{}, strings.TrimSpace(s.Currency+" "+s.Quantity.Unit())
	var facts [][]string
	for _, fact := range s.Reading {
		facts = append(facts, []string{fact.About, fact.Is})
	}

	lowest, highest, sum, hours, counts := math.Inf(1), math.Inf(-1), 0.0, 0.0, map[time.Duration]int{}
	for _, in := range intervals {
		length := in.To.Sub(in.From)
		lowest, highest, sum, hours = min(lowest, in.Value), max(highest, in.Value), sum+in.Value*length.Hours(), hours+length.Hours()
		counts[length]++
	}
	var lengths []string
	for _, length := range slices.Sorted(maps.Keys(counts)) {
		lengths = append(lengths, fmt.Sprintf("%d of %s", counts[length], duration(length)))
	}
	if len(lengths) > maxLengths {
		lengths = append(lengths[:maxLengths], "and longer ones")
	}
	value := func(v float64) string { return strconv.FormatFloat(v, 'g', 6, 64) }
	facts = append(facts, []string{"Intervals", strings.Join(lengths, ", ")},
		[]string{"Values", fmt.Sprintf("%s to %s %s, with a mean of %s", value(lowest), value(highest), unit, value(sum/hours))})
	if s.Quantity == series.Power {
		facts = append(facts, []string{"Energy", number(sum, 3) + " kWh"})
	}
	p.table(2, facts)

	rows := [][]string{{"From", "To", unit}}
	for i, in := range intervals {
		if i < edge || i >= len(intervals)-edge {
			rows = append(rows, []string{in.From.In(zone).Format(time.RFC3339), in.To.In(zone).Format(time.RFC3339), value(in.Value)})
		} else if i == edge {
			rows = append(rows, []string{"...", "", ""})
		}
	}
	p.table(2, rows)
	if len(warnings) > maxWarnings {
		warnings = append(warnings[:maxWarnings:maxWarnings], fmt.Sprintf("and %d more", len(warnings)-maxWarnings))
	}
	p.warnings(warnings)
	return p.String()
}
