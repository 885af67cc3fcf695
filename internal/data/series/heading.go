package series

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/peerwatt/peerwatt/config"
)

var (
	camelCase    = regexp.MustCompile(`(\p{Ll})(\p{Lu})`)
	headingZone  = regexp.MustCompile(`(?i)(?:^|[^a-z])(utc|gmt|cest|cet|mesz|mez|eest|eet|wet|bst)(?:\s*([-+]\d\d?)(?::?(\d\d))?)?(/bst)?(?:[^a-z]|$)`)
	headingPlace = regexp.MustCompile(`(?:Africa|America|Asia|Atlantic|Australia|Europe|Pacific)(?:/[A-Z][A-Za-z_]+)+`)
	headingStart = regexp.MustCompile(`(?i)(?:^|[^\pL])(start|starting|beginning|from|von|van|fra|début)(?:[^\pL]|$)`)
	headingEnd   = regexp.MustCompile(`(?i)(?:^|[^\pL])(end|ending|endtime|enddate|to|until|ende|intervallende|endzeit|endzeitpunkt|bis|tot|til|fin|hasta)(?:[^\pL]|$)`)
	regions      = map[string]string{
		"utc": "UTC", "gmt": "UTC", "gmt/bst": "Europe/London", "bst": "Europe/London", "wet": "WET",
		"cet": "CET", "cest": "CET", "mez": "CET", "mesz": "CET", "eet": "EET", "eest": "EET",
	}
)

// readHeading takes the zone and the meaning of the stamps from the time's heading, where
// the site does not give them.
func (l *timeline) readHeading(spec *config.Series) {
	heading := strings.Join(l.labels(l.timeColumns[0]), " ")
	if len(l.timeColumns) > 1 && !l.stamps[0].to.hasClock {
		heading += " " + strings.Join(l.labels(l.timeColumns[1]), " ")
	}
	l.atEnd = l.atEnd || !spec.StampGiven && headingEnd.MatchString(spaced(heading)) && !headingStart.MatchString(spaced(heading))
	if !slices.ContainsFunc(l.stamps, func(s cellStamp) bool { return !s.from.zoned }) {
		l.result.note("Time zone", "as each time states")
		return
	}
	named := zoneIn(heading)
	switch l.result.AssumesZone = named == nil; {
	case named != nil && spec.TimezoneGiven:
		l.doubtZone(named, "its heading says %s, but timezone overrides that with %s")
	case named != nil:
		l.zone = named
	case !spec.TimezoneGiven:
		// A title's zone may be that of the export's own time, so it is only a doubt.
		var notes []string
		for _, row := range l.notes {
			notes = append(notes, row.Cells...)
		}
		l.doubtZone(zoneIn(strings.Join(notes, ";")), "it mentions %s, but its times are taken for %s; set timezone")
	}
	l.result.note("Time zone", l.zone.String())
}

// spaced parts the words of a heading such as PeriodEnd.
func spaced(heading string) string { return camelCase.ReplaceAllString(heading, "$1 $2") }

// zoneIn returns the zone that a text names, or nil.
func zoneIn(text string) *time.Location {
	if place := headingPlace.FindString(text); place != "" {
		if zone, err := time.LoadLocation(place); err == nil {
			return zone
		}
	}
	match := headingZone.FindStringSubmatch(spaced(text))
	if match == nil {
		return nil
	}
	zone, _ := time.LoadLocation(regions[strings.ToLower(match[1]+match[4])]) // the zones are built in
	if hours, err := strconv.Atoi(match[2]); err == nil && zone == time.UTC {
		minutes, _ := strconv.Atoi(match[2][:1] + "0" + match[3])
		return time.FixedZone("UTC"+match[2], 3600*hours+60*minutes)
	}
	return zone
}

// doubtZone warns if a zone that the file names is not the one in use. A name such as CET
// leaves summer time open, and UTC does not.
func (l *timeline) doubtZone(named *time.Location, format string) {
	differs := func(month time.Month) bool {
		return !time.Date(2025, month, 1, 0, 0, 0, 0, named).Equal(time.Date(2025, month, 1, 0, 0, 0, 0, l.zone))
	}
	if named != nil && (differs(time.January) || named == time.UTC && differs(time.July)) {
		l.result.Warnings = append(l.result.Warnings, fmt.Sprintf(format, named, l.zone))
	}
}

var (
	zoneHeading = regexp.MustCompile(`(?i)zone|offset|^tz$`)
	fixedZone   = regexp.MustCompile(`(?i)^(utc|gmt|z|[-+])`)
)

// takeZones gives the stamps the zones that stand in columns of their own: the first
// for the starts, and the last for the ends.
func (t *table) takeZones() {
	if t.stamps[0].from.zoned || zoneIn(t.heading(t.timeColumns[0])) != nil {
		return
	}
	for c := range t.body[0].Cells {
		if slices.Contains(t.timeColumns, c) || !zoneHeading.MatchString(t.heading(c)) {
			continue
		}
		var zones []moment
		for _, row := range t.body {
			s, m := &scanner{strings.ToLower(row.Cell(c))}, moment{hasDate: true}
			if s.zone(&m); !m.zoned || s.rest != "" {
				break
			}
			zones = append(zones, m)
		}
		// A CET that never changes may stand for the region, with its summer time.
		if len(zones) < len(t.body) || t.identifies(c) && !fixedZone.MatchString(t.body[0].Cell(c)) {
			continue
		}
		for i := range zones {
			s := &t.stamps[i]
			if s.to.zoned, s.to.offset = true, zones[i].offset; !s.from.zoned {
				s.from.zoned, s.from.offset = true, zones[i].offset
			}
		}
	}
}
