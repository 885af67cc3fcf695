package series

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// moment is a date, a time of day or both, as they are written.
type moment struct {
	// date holds three numbers, whose order is one of orders.
	date   [3]int
	orders []string
	// clock is the time since midnight, and offset that of the zone.
	clock, offset time.Duration

	hasDate, hasClock, zoned bool
	// certain is set if the spelling shows the order, and does not just suggest it.
	certain bool
	// dashed is set for an offset such as -01:00, which could also be an interval's end.
	dashed bool
	// fractional is set if a fraction of a second has been cut off.
	fractional bool
}

// cellStamp is a cell that holds a moment, or the two ends of an interval.
type cellStamp struct {
	from, to moment
}

var (
	yearFirst = []string{"ymd"}
	dayFirst  = []string{"dmy"}
	// Dates with points have the day first in every country that writes them so.
	likelyOrders = map[byte][]string{'.': dayFirst, '/': {"dmy", "mdy"}, '-': {"dmy", "mdy"}}
	shortOrders  = []string{"dmy", "mdy", "ymd"}
)

// months holds how their names start, in English, German, French, Dutch, Italian and Spanish.
var months = [12][]string{
	{"jan", "jän", "gen", "ene"}, {"feb", "fév", "fev"}, {"mar", "mär", "mrz", "maa", "mrt"}, {"apr", "avr", "abr"},
	{"may", "mai", "mei", "mag"}, {"jun", "juin", "giu"}, {"jul", "juil", "lug"}, {"aug", "aoû", "aou", "ago"},
	{"sep", "set"}, {"oct", "okt", "ott"}, {"nov"}, {"dec", "dez", "déc", "dic"},
}

// zoneOffsets holds the abbreviations that mean one offset only, in hours.
var zoneOffsets = map[string]int{
	"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "mez": 1, "cest": 2, "mesz": 2, "eet": 2, "eest": 3,
	"est": -5, "edt": -4, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7, "aest": 10, "aedt": 11,
}

var (
	weekday   = regexp.MustCompile(`^(mon|tue|wed|thu|fri|sat|sun|mo|di|mi|do|fr|sa|so)(day|sday|nesday|rsday|urday|ntag|enstag|ttwoch|nnerstag|eitag|mstag|nntag)?[.,]* +|^(lun|mar|mercre|jeu|vendre|same)di,? +|^dimanche,? +`)
	dayMonth  = regexp.MustCompile(`^(\d\d?)(?:st|nd|rd|th| de)?[-./ ]*(\pL{3,10})(?: de)?[-./, ]*(\d{4}|\d\d\b)`)
	monthDay  = regexp.MustCompile(`^(\pL{3,10})\.? *(\d\d?)(?:st|nd|rd|th)?,? +(\d{4})`)
	zoneName  = regexp.MustCompile(`^ *\(?([a-z]{1,4})\b`)
	offsetAt  = regexp.MustCompile(`^ ?([-+])(\d\d?)(:?)(\d\d)?\b`)
	rangeWord = regexp.MustCompile(`^ *(-|–|—|/|to|bis|~) *`)
	hourRange = regexp.MustCompile(`^(\d\d?) ?[-–] ?(\d\d?)$`)
	// zoneLabel matches a zone's name after its offset.
	zoneLabel = regexp.MustCompile(`^(\[[a-z_/]+\]| [a-z]{3,4}| \([\pL ]+\))$`)
)

// scanner reads a cell from left to right.
type scanner struct{ rest string }

func (s *scanner) digits() (n, count int) {
	for ; count < len(s.rest) && count < 18 && s.rest[count] >= '0' && s.rest[count] <= '9'; count++ {
		n = 10*n + int(s.rest[count]-'0')
	}
	s.rest = s.rest[count:]
	return n, count
}

// skip takes the first of some texts that comes next.
func (s *scanner) skip(texts ...string) bool {
	for _, text := range texts {
		if s.rest != "" && s.rest[0] == text[0] && strings.HasPrefix(s.rest, text) {
			s.rest = s.rest[len(text):]
			return true
		}
	}
	return false
}

func (s *scanner) match(pattern *regexp.Regexp) []string {
	match := pattern.FindStringSubmatch(s.rest)
	if match != nil {
		s.rest = s.rest[len(match[0]):]
	}
	return match
}

// parseStamp reads a cell. With counts set, it takes a number for a Unix time or a
// spreadsheet's count of days, if that gives a time between 1982 and 2100.
func parseStamp(cell string, counts bool) (stamp cellStamp, ok bool) {
	if cell == "" || len(cell) > 80 {
		return stamp, false
	}
	s := &scanner{cell}
	if len(cell) != len(time.DateTime) || cell[4] != '-' || cell[10] != ' ' || cell[16] != ':' {
		s.rest = strings.Join(strings.Fields(strings.ToLower(cell)), " ")
	}
	if len(s.rest) <= len("00 – 01") {
		if stamp, ok = parseHours(s.rest); ok {
			return stamp, true
		}
	}
	if stamp.from, ok = s.moment(); ok && s.rest != "" && s.match(rangeWord) != nil {
		stamp.to, ok = s.moment()
	}
	if ok && s.rest == "" {
		return stamp, true
	}
	if counts {
		return parseCount(cell)
	}
	return stamp, false
}

// parseHours reads an hour that is written as 13 - 14.
func parseHours(text string) (stamp cellStamp, ok bool) {
	match := hourRange.FindStringSubmatch(text)
	if match == nil {
		return stamp, false
	}
	// The pattern leaves only digits.
	from, _ := strconv.Atoi(match[1])
	to, _ := strconv.Atoi(match[2])
	at := func(hour int) moment { return moment{hasClock: true, clock: time.Duration(hour) * time.Hour} }
	return cellStamp{at(from), at(from + 1)}, from < 24 && to%24 == (from+1)%24
}

func parseCount(cell string) (stamp cellStamp, ok bool) {
	v, err := strconv.ParseFloat(strings.Replace(cell, ",", ".", 1), 64)
	if err != nil {
		return stamp, false
	}
	const first, last, epochDay = 4e8, 4.1e9, 25569 // spreadsheets count days since 1899-12-30
	m := moment{hasDate: true, orders: yearFirst, certain: true}
	seconds := (v - epochDay) * 86400
	for _, perSecond := range []float64{1, 1e3, 1e6, 1e9} {
		if v/perSecond >= first && v/perSecond <= last {
			seconds, m.zoned = v/perSecond, true
		}
	}
	if !(seconds >= first && seconds <= last) {
		return stamp, false
	}
	t := time.Unix(int64(math.Round(seconds)), 0).UTC()
	m.date, m.clock = [3]int{t.Year(), int(t.Month()), t.Day()}, t.Sub(t.Truncate(day))
	m.hasClock = m.zoned || m.clock > 0
	return cellStamp{from: m}, true
}

func (s *scanner) moment() (m moment, ok bool) {
	if s.rest != "" && s.rest[0] > '9' {
		s.match(weekday)
	}
	before := s.rest
	if m.hasDate = s.date(&m); !m.hasDate {
		s.rest = before
	}
	if before = s.rest; !m.hasClock {
		compact := m.hasDate && s.skip(":", "t", "_")
		if m.hasDate && !compact {
			// A dash may also stand before an interval's last date.
			if rest, dashed := strings.CutPrefix(s.rest, " - "); dashed && strings.Index(rest, ":") == len("00") {
				s.rest = rest
			}
			s.skip(", ", ". ", " klo ", " at ", " um ", " à ", " ")
		}
		if m.hasClock = s.clock(&m, compact); !m.hasClock {
			s.rest = before
		}
	}
	if m.hasClock && s.rest != "" {
		s.zone(&m)
	}
	return m, m.hasDate || m.hasClock
}

func (s *scanner) date(m *moment) bool {
	before := s.rest
	a, count := s.digits()
	if count >= 8 {
		return compactDate(m, before[:count])
	}
	if mark := (s.rest + " ")[0]; count > 0 && likelyOrders[mark] != nil && s.skip(string(mark)) {
		s.skip(" ")
		if b, middle := s.digits(); middle > 0 && s.skip(string(mark)) {
			s.skip(" ")
			c, last := s.digits()
			switch m.date, m.orders = [3]int{a, b, c}, likelyOrders[mark]; {
			case count == 4:
				m.orders, m.certain = yearFirst, true
			case last == 2 && mark != '.':
				m.orders = shortOrders
			}
			return middle <= 2 && (count == 4 && last > 0 && last <= 2 || count <= 2 && (last == 2 || last == 4))
		}
	}
	s.rest = before
	match := s.match(dayMonth)
	if match == nil {
		if match = s.match(monthDay); match == nil {
			return false
		}
		match[1], match[2] = match[2], match[1]
	}
	// The patterns leave only digits.
	m.date[0], _ = strconv.Atoi(match[1])
	m.date[2], _ = strconv.Atoi(match[3])
	m.orders, m.certain, m.date[1] = dayFirst, true, 1+slices.IndexFunc(months[:], func(names []string) bool {
		return slices.ContainsFunc(names, func(name string) bool { return strings.HasPrefix(match[2], name) })
	})
	return m.date[1] > 0
}

// compactDate reads 20250131, perhaps with the hour, the minute and the second.
func compactDate(m *moment, digits string) bool {
	const layout = "20060102150405"
	t, err := time.Parse(layout[:min(len(digits), len(layout))], digits)
	if err != nil || len(digits)%2 == 1 || t.Year() > 2100 || t.Year() < 1970 || len(digits) == 10 && t.Year() < 2000 {
		return false
	}
	m.date, m.orders, m.certain = [3]int{t.Year(), int(t.Month()), t.Day()}, yearFirst, true
	m.clock, m.hasClock = t.Sub(t.Truncate(day)), len(digits) > 8
	return true
}

// clock reads a time of day. With compact set, it may lack its colons. The hours that
// autumn repeats may be 2A and 2B.
func (s *scanner) clock(m *moment, compact bool) bool {
	var minutes, seconds int
	hours, count := s.digits()
	switch {
	case compact && count == 4:
		hours, minutes = hours/100, hours%100
	case compact && count == 6:
		hours, minutes, seconds = hours/10000, hours/100%100, hours%100
	case count == 0 || count > 2:
		return false
	case s.skip(":", "h", "a:", "b:") || m.hasDate && s.skip("."):
		if minutes, count = s.digits(); count != 2 {
			return false
		}
		if s.skip(":") || m.hasDate && s.skip(".") {
			if seconds, count = s.digits(); count != 2 {
				return false
			}
			if s.skip(".") {
				fraction, _ := s.digits()
				m.fractional = fraction > 0
			}
		}
	case !compact && !strings.HasSuffix(s.rest, "m"): // or else 2 pm
		return false
	}
	if s.rest != "" {
		if afternoon := s.skip(" pm", "pm", " p.m."); afternoon || s.skip(" am", "am", " a.m.") {
			if hours > 12 {
				return false
			} else if hours %= 12; afternoon {
				hours += 12
			}
		}
		s.skip(" uhr", " h")
	}
	m.clock = time.Duration(3600*hours+60*minutes+seconds) * time.Second
	return minutes < 60 && seconds < 60 && m.clock <= day
}

func (s *scanner) zone(m *moment) {
	before := s.rest
	if match := s.match(zoneName); match != nil {
		hours, known := zoneOffsets[match[1]]
		if m.offset, m.zoned = time.Duration(hours)*time.Hour, known; !known {
			s.rest = before
		}
	}
	if before = s.rest; m.hasDate && m.offset == 0 {
		// A dash with spaces around it, or one before a date, starts an interval's end.
		match := s.match(offsetAt)
		if match == nil || s.rest != "" && strings.ContainsRune("-./:", rune(s.rest[0])) && match[1] == "-" {
			s.rest = before
		} else {
			hours, _ := strconv.Atoi(match[1] + match[2])
			minutes, _ := strconv.Atoi(match[1] + "0" + match[4])
			m.dashed = !m.zoned && match[1] == "-" && match[3] == ":"
			m.offset, m.zoned = time.Duration(60*hours+minutes)*time.Minute, true
			if s.rest != "" {
				s.match(zoneLabel)
			}
		}
	}
	s.skip(")")
}

// wall returns the moment's date and time as if they were in UTC.
func (m moment) wall(order string) (t time.Time, ok bool) {
	if m.certain {
		order = m.orders[0]
	}
	year, month, date := m.date[strings.IndexByte(order, 'y')], m.date[strings.IndexByte(order, 'm')], m.date[strings.IndexByte(order, 'd')]
	if year < 100 {
		year += 2000
	}
	t = time.Date(year, time.Month(month), date, 0, 0, 0, 0, time.UTC)
	return t.Add(m.clock), t.Day() == date && int(t.Month()) == month && year >= 1900 && year <= 2200
}
