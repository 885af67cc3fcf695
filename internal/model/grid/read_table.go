package grid

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/peerwatt/peerwatt/internal/data/sheet"
)

// tableBaseKVA is the base of a feeder that is read from a table.
const tableBaseKVA = 1000

// tableReader reads rows of lines, each perhaps with the load at its far end, and rows of
// loads. Each kind has a header of its own.
type tableReader struct {
	Feeder
	kv     float64
	index  map[int]int // by bus number
	fed    map[int]bool
	header []heading
	// names holds the header's cells, until the row under it has been read.
	names []string
	// amperes holds each line's rating, if it was given as a current.
	amperes []float64
}

// rowValues holds a row's numbers by field.
type rowValues map[string]float64

// ohms returns r or x as it is given, or else from its value per km.
func (v rowValues) ohms(field string) (ohms float64, ok bool) {
	if ohms, ok = v[field]; ok {
		return ohms, true
	}
	ohms, ok = v[field+"/km"]
	return ohms * v["length"], ok && v["length"] > 0
}

func (v rowValues) inService() bool {
	closed, given := v["closed"]
	return !given || closed != 0
}

func parseTable(path string, data []byte) (*Feeder, error) {
	sheets, err := sheet.Parse(path, data, func(r sheet.Row) bool {
		return isHeader(r) || len(r.Cells) > 2 && sheet.IsNumber(r.Cells[0]) && sheet.IsNumber(r.Cells[1])
	})
	if err != nil {
		return nil, err
	}
	r := &tableReader{Feeder: Feeder{BaseKVA: tableBaseKVA}, index: map[int]int{}, fed: map[int]bool{}}
	for _, s := range sheets {
		var cells []string
		for _, row := range s.Rows {
			cells = append(cells, row.Cells...)
		}
		mark, doubtful := sheet.Decimal(cells)
		if mark == 0 && doubtful >= 0 && (s.Separator == ";" || strings.Contains(cells[doubtful], ",")) {
			return nil, fmt.Errorf("%s: %q may have decimals or thousands; write some number with one, two or four decimals", path, cells[doubtful])
		}
		r.header, r.names = nil, nil
		for _, row := range s.Rows {
			if err := r.add(row, map[bool]byte{true: ',', false: '.'}[mark == ',']); err != nil {
				return nil, s.Fault(row, err)
			}
		}
	}
	if err := r.finish(); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return &r.Feeder, nil
}

func (r *tableReader) add(row sheet.Row, mark byte) (err error) {
	if joined, ok := withUnits(r.names, row); ok {
		r.header, err = parseHeader(joined)
		r.names = nil
		return err
	}
	if r.names = nil; isHeader(row) {
		r.header, err = parseHeader(row.Cells)
		r.names = row.Cells
		return err
	}
	// The voltage may stand in a row of its own, after its name.
	if h := parseHeading(row.Cell(0)); h.field == "voltage" {
		return r.addValues([]heading{{}, h}, row, mark)
	}
	if r.header == nil || strings.HasPrefix(row.Cell(0), "#") || !slices.ContainsFunc(row.Cells, sheet.IsNumber) || strings.EqualFold(row.Cell(0), "total") {
		return nil
	}
	return r.addValues(r.header, row, mark)
}

func (r *tableReader) addValues(header []heading, row sheet.Row, mark byte) error {
	if len(row.Cells) > len(header) {
		return fmt.Errorf("this row has %d cells, and the header has %d", len(row.Cells), len(header))
	}
	values := rowValues{}
	for c, h := range header {
		cell := row.Cell(c)
		if err := h.checkUnread(cell); err != nil {
			return err
		}
		if word, known := map[string]string{"true": "1", "yes": "1", "closed": "1", "false": "0", "no": "0", "open": "0"}[strings.ToLower(cell)]; known {
			cell = word
		}
		v, ok := sheet.Number(cell, mark)
		switch isBus := h.field == "from" || h.field == "to" || h.field == "bus"; {
		case h.field == "" || cell == "" && !isBus:
		case !ok || isBus && (v != math.Trunc(v) || v < 0 || v > math.MaxInt32):
			return fmt.Errorf("%q is no number that fits %s", cell, h.field)
		default:
			values[h.field] = v * h.factor
		}
	}
	if kv, given := values["voltage"]; given {
		if kv < 1e-3 || r.kv != 0 && kv != r.kv {
			return fmt.Errorf("a table has one voltage above zero, as it has no transformers, and this is %g kV", kv)
		}
		r.kv = kv
	}
	load := complex(values["p"], values["q"])
	bus, isLoad := values["bus"]
	_, isLine := values["from"]
	switch {
	case isLoad && !isLine && values["rating"]+values["current"] != 0:
		return errors.New("a load has p and q, and no rating")
	case isLoad && (isLine || values.inService()):
		i := r.bus(bus)
		r.Buses[i].Load, load = r.Buses[i].Load+load, 0
	case !isLoad && !isLine && load != 0:
		return errors.New("a load needs a column named bus, or from and to")
	}
	if isLine {
		return r.addLine(values, load)
	}
	return nil
}

func (r *tableReader) bus(number float64) int {
	id := int(number)
	if _, known := r.index[id]; !known {
		r.index[id], r.Buses = len(r.Buses), append(r.Buses, Bus{ID: id, Voltage: 1, MinVoltage: defaultMinVoltage, MaxVoltage: defaultMaxVoltage})
	}
	return r.index[id]
}

func (r *tableReader) addLine(values rowValues, load complex128) error {
	resistance, hasR := values.ohms("r")
	reactance, hasX := values.ohms("x")
	ohms := complex(resistance, reactance)
	if _, hasTo := values["to"]; !hasTo || !hasR || !hasX {
		return errors.New("a line needs from, to, r and x, and a length if those are per km")
	}
	l := Line{From: r.bus(values["from"]), To: r.bus(values["to"]), Impedance: ohms, Tap: 1, RatingKVA: max(values["rating"], 0)}
	if l.From == l.To || ohms == 0 || real(ohms) < 0 {
		return errors.New("a line needs two ends, an impedance, and a resistance that is not negative")
	}
	if r.Buses[l.To].Load += load; values.inService() {
		r.Lines, r.amperes, r.fed[l.To] = append(r.Lines, l), append(r.amperes, values["current"]), true
	}
	return nil
}

// finish takes the bus at which no line ends for the source, and turns ohms into per unit.
func (r *tableReader) finish() error {
	switch {
	case r.Lines == nil:
		return errors.New("this is no MATPOWER case, no pandapower network, and no table with a header such as from, to, r [ohm], x [ohm], p [kW], q [kvar]")
	case r.kv == 0:
		return errors.New("the table needs the voltage between phases: add a first row such as voltage [kV],0.4")
	}
	const unclear = "write each line from the end nearer to the source"
	unfed := slices.DeleteFunc(slices.Clone(r.Lines), func(l Line) bool { return r.fed[l.From] })
	if len(unfed) == 0 {
		return errors.New("the source is unclear, as a line ends at every bus: " + unclear)
	}
	source := unfed[0].From
	r.Buses[source].Kind = SourceBus
	for i := range r.Lines {
		l := &r.Lines[i]
		if l.Impedance = scaled(l.Impedance, tableBaseKVA/(kilo*r.kv*r.kv)); r.amperes[i] > 0 {
			l.RatingKVA = math.Sqrt(3) * r.kv * r.amperes[i]
		}
	}
	if i := r.unsupplied(); i >= 0 {
		return fmt.Errorf("no closed line connects bus %d to the source, bus %d", r.Buses[i].ID, r.Buses[source].ID)
	}
	if i := slices.IndexFunc(unfed, func(l Line) bool { return l.From != source }); i >= 0 {
		return fmt.Errorf("the source is unclear, as no line ends at bus %d or at bus %d: %s", r.Buses[source].ID, r.Buses[unfed[i].From].ID, unclear)
	}
	return nil
}
