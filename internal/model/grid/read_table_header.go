package grid

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/peerwatt/peerwatt/internal/data/sheet"
)

// heading says what a column holds, and what turns its values into ohms, km, kW, kvar, kVA,
// amperes or kV.
type heading struct {
	field  string
	factor float64
	// unknown is the text of a heading that names no field. Its column may hold only words.
	unknown string
	// isKind marks a column that says what each row is.
	isKind bool
}

// fields holds each one's names and units, without case or punctuation. A unit that can
// mean only one field may stand alone.
var fields = map[string]struct {
	names []string
	units map[string]float64
}{
	"from":    {[]string{"from", "frombus", "fromnode", "fbus", "sending", "sendingbus", "sendingend"}, map[string]float64{"": 1}},
	"to":      {[]string{"to", "tobus", "tonode", "tbus", "receiving", "receivingbus", "receivingend"}, map[string]float64{"": 1}},
	"bus":     {[]string{"bus", "busno", "busid", "node", "nodeno", "nodeid"}, map[string]float64{"": 1}},
	"closed":  {[]string{"inservice", "status", "closed", "switch"}, map[string]float64{"": 1}},
	"r":       {[]string{"r", "resistance"}, ohmUnits},
	"x":       {[]string{"x", "reactance"}, ohmUnits},
	"r/km":    {[]string{"r", "resistance"}, perKM},
	"x/km":    {[]string{"x", "reactance"}, perKM},
	"length":  {[]string{"", "length"}, map[string]float64{"km": 1, "m": 1e-3}},
	"p":       {[]string{"", "p", "load", "pload", "pl", "pd"}, map[string]float64{"w": 1e-3, "kw": 1, "mw": 1e3}},
	"q":       {[]string{"", "q", "load", "qload", "ql", "qd"}, map[string]float64{"var": 1e-3, "kvar": 1, "mvar": 1e3}},
	"rating":  {[]string{"rating", "smax"}, map[string]float64{"kva": 1, "mva": 1e3}},
	"current": {[]string{"rating", "imax", "maxi", "ampacity"}, map[string]float64{"a": 1, "ka": 1e3}},
	"voltage": {[]string{"voltage", "nominalvoltage", "base", "basevoltage", "vn", "un", "v", ""}, map[string]float64{"kv": 1}},
	"volts":   {[]string{"voltage", "nominalvoltage", "base", "basevoltage", "vn", "un"}, map[string]float64{"v": 1e-3}},
}

var (
	ohmUnits    = map[string]float64{"ohm": 1, "ohms": 1, "ω": 1, "mohm": 1e-3, "mω": 1e-3}
	perKM       = map[string]float64{"ohmkm": 1, "ohmperkm": 1, "ωkm": 1, "mohmm": 1, "mωm": 1}
	punctuation = regexp.MustCompile(`[^\pL\d]`)
	// idle matches the headings of columns that describe and do not count.
	idle = regexp.MustCompile(`^(|id|no|nr|number|name|line|lineno|branch|branchno|type|cable|note|notes|comment)$`)
)

func parseHeading(cell string) heading {
	key := punctuation.ReplaceAllString(strings.ToLower(cell), "")
	for _, field := range slices.Sorted(maps.Keys(fields)) {
		for _, name := range fields[field].names {
			if unit, named := strings.CutPrefix(key, name); named && fields[field].units[unit] != 0 {
				return heading{field: strings.Replace(field, "volts", "voltage", 1), factor: fields[field].units[unit]}
			}
		}
	}
	isKind := slices.Contains([]string{"type", "typ", "kind", "element", "bustype"}, key)
	if idle.MatchString(key) {
		return heading{isKind: isKind}
	}
	return heading{unknown: cell, isKind: isKind}
}

// isHeader also holds for a header of loads whose buses' column has an unknown name, so
// that those loads are not passed over as titles.
func isHeader(row sheet.Row) bool {
	has := map[string]bool{}
	for _, cell := range row.Cells {
		has[parseHeading(cell).field] = true
	}
	ofLoads := has["p"] && !has["r"] && !has["r/km"] && !slices.ContainsFunc(row.Cells, sheet.IsNumber)
	return len(row.Cells) > 1 && (has["from"] || has["bus"] || ofLoads)
}

func parseHeader(cells []string) (header []heading, err error) {
	for c, cell := range cells {
		h := parseHeading(cell)
		if other := slices.IndexFunc(header, func(o heading) bool { return o.field == h.field }); h.field != "" && other >= 0 {
			return nil, fmt.Errorf("%q and %q both give %s; keep one", cells[other], cell, h.field)
		}
		if cell == "" && c > 0 { // the first may number the rows
			h.unknown = fmt.Sprint("column ", c+1)
		}
		header = append(header, h)
	}
	return header, nil
}

// withUnits joins a header and the row under it, if that holds its units.
func withUnits(header []string, row sheet.Row) (joined []string, ok bool) {
	joined = slices.Clone(header)
	for c, cell := range row.Cells {
		if cell == "" {
			continue
		}
		if c >= len(header) || header[c] == "" || parseHeading(header[c]+cell).field == "" {
			return nil, false
		}
		joined[c] += " " + cell
	}
	return joined, true
}

var (
	amount    = regexp.MustCompile(`(?i)^[-+]?[\d.,]+ ?([km]?(w|wp|wh|va|var|ohm|ω)|kv)$`)
	equipment = regexp.MustCompile(`(?i)^(transformer|trafo|regulator|capacitor|shunt|reactor|generator|gen|sgen|pv|storage|battery|slack)$`)
)

// checkUnread refuses a cell that would change the feeder, in a column that is not read.
func (h heading) checkUnread(cell string) error {
	switch {
	case h.isKind && equipment.MatchString(cell):
		return fmt.Errorf("a table holds only lines and loads, and no %q; write generation as a negative load, or use a pandapower or MATPOWER file", cell)
	case h.unknown != "" && (sheet.IsNumber(cell) || amount.MatchString(cell) || strings.EqualFold(cell, "open")):
		return fmt.Errorf("peerwatt does not model %q, or it lacks its unit; the columns are from, to, r [ohm], x [ohm], p [kW], q [kvar], rating [kVA], status and voltage [kV], or bus, p and q", h.unknown)
	}
	return nil
}
