package series

import (
	"regexp"
	"time"
)

var (
	zoneHeading = regexp.MustCompile(`(?i)zone|offset|^tz$`)
	fixedZone   = regexp.MustCompile(`(?i)^(utc|gmt|z|[-+])`)
)

// takeZones gives the stamps the zones that stand in columns of their own: the first such column
// is for the starts, and the last for the ends.
func (t *table) takeZones() {
	if t.stamps[0].from.zoned || zoneIn(t.heading(t.timeColumns[0])) != nil {
		return
	}
	for c := range t.body[0].Cells {
		for i, offset := range t.parseZoneColumn(c) {
			s := &t.stamps[i]
			s.to.setOffset(offset)
			if !s.from.zoned {
				s.from.setOffset(offset)
			}
		}
	}
}

// parseZoneColumn returns each row's UTC offset, or nil unless the column states one in every row.
func (t *table) parseZoneColumn(column int) (offsets []time.Duration) {
	if t.isTimeColumn(column) || !zoneHeading.MatchString(t.heading(column)) {
		return nil
	}
	for _, row := range t.body {
		offset, ok := parseZone(row.Cell(column))
		if !ok {
			return nil
		}
		offsets = append(offsets, offset)
	}
	// A CET that never changes may stand for the region, with its summer time.
	if t.isIdentifier(column) && !fixedZone.MatchString(t.body[0].Cell(column)) {
		return nil
	}
	return offsets
}
