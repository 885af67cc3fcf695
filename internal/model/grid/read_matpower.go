package grid

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"

	"github.com/peerwatt/peerwatt/internal/model/grid/matpower"
)

// The columns that we use of MATPOWER's tables, counted from zero.
const (
	busID, busType, busP, busQ, busG, busB, busVoltage, busAngle, busMax, busMin = 0, 1, 2, 3, 4, 5, 7, 8, 11, 12

	genBus, genP, genQ, genVoltage, genStatus = 0, 1, 2, 5, 7

	lineFrom, lineTo, lineR, lineX, lineB, lineRating, lineTap, lineShift, lineStatus = 0, 1, 2, 3, 4, 5, 8, 9, 10
)

// MATPOWER's bus types.
const (
	typePQ = 1 + iota
	typePV
	typeReference
	typeIsolated
)

const (
	kilo   = 1000 // MATPOWER's powers are in MW
	degree = math.Pi / 180
)

// caseReader turns a case's tables into a Feeder.
type caseReader struct {
	Feeder
	index map[float64]int // by bus number; -1 for an isolated bus
	types []float64
}

func parseCase(source string) (*Feeder, error) {
	fields, err := matpower.Evaluate(source)
	if err != nil {
		return nil, err
	}
	base := fields["baseMVA"].Rows
	if len(base) != 1 || len(base[0]) != 1 || !(base[0][0] > 0) || math.IsInf(base[0][0], 0) {
		return nil, errors.New("a MATPOWER case needs a positive mpc.baseMVA")
	}
	if len(fields["dcline"].Rows) > 0 {
		return nil, errors.New("DC lines (mpc.dcline) are not modelled")
	}
	r := &caseReader{Feeder: Feeder{BaseKVA: base[0][0] * kilo}, index: map[float64]int{}}
	for _, table := range []struct {
		name string
		used []int
		add  func(row []float64) error
	}{
		{"bus", []int{busID, busType, busP, busQ, busG, busB, busVoltage, busAngle, busMax, busMin}, r.addBus},
		{"gen", []int{genBus, genP, genQ, genVoltage, genStatus}, r.addGenerator},
		{"branch", []int{lineFrom, lineTo, lineR, lineX, lineB, lineTap, lineShift, lineStatus}, r.addLine},
	} {
		found, ok := fields[table.name]
		if !ok {
			return nil, fmt.Errorf("a MATPOWER case needs the table mpc.%s", table.name)
		}
		for i, row := range found.Rows {
			if err = checkRow(row, table.used); err == nil {
				err = table.add(row)
			}
			if err != nil && found.Lines != nil {
				return nil, &matpower.Error{Line: found.Lines[i], Cause: fmt.Sprintf("mpc.%s: %v", table.name, err)}
			} else if err != nil {
				return nil, fmt.Errorf("row %d of mpc.%s: %w", i+1, table.name, err)
			}
		}
	}
	if len(r.Buses) == 0 {
		return nil, errors.New("mpc.bus is empty")
	}
	if i := r.unsupplied(); i >= 0 {
		return nil, fmt.Errorf("no line in service connects bus %d to a source (a bus of type 3)", r.Buses[i].ID)
	}
	return &r.Feeder, nil
}

func checkRow(row []float64, used []int) error {
	for _, column := range used {
		if column >= len(row) {
			return fmt.Errorf("the row has %d values and needs %d", len(row), used[len(used)-1]+1)
		}
		if math.IsNaN(row[column]) || math.IsInf(row[column], 0) {
			return fmt.Errorf("column %d is %g", column+1, row[column])
		}
	}
	return nil
}

func (r *caseReader) addBus(row []float64) error {
	id := row[busID]
	if _, taken := r.index[id]; taken {
		return fmt.Errorf("bus %g is listed twice", id)
	}
	if id != math.Trunc(id) || math.Abs(id) > math.MaxInt32 {
		return fmt.Errorf("the bus number %g is not a whole number", id)
	}
	b := Bus{
		ID: int(id), Load: complex(row[busP], row[busQ]) * kilo, Shunt: complex(row[busG], row[busB]) * kilo,
		Voltage: row[busVoltage], Angle: row[busAngle] * degree, MinVoltage: row[busMin], MaxVoltage: row[busMax],
	}
	if b.Voltage <= 0 {
		b.Voltage = 1
	}
	if b.MinVoltage >= b.MaxVoltage { // some cases fill both columns with 1
		b.MinVoltage, b.MaxVoltage = defaultMinVoltage, defaultMaxVoltage
	}
	switch row[busType] {
	case typePQ, typePV: // a PV bus is regulated only once it has a generator
	case typeReference:
		b.Kind = SourceBus
	case typeIsolated:
		r.index[id] = -1
		return nil
	default:
		return fmt.Errorf("bus %g has the type %g; the types are 1 to 4", id, row[busType])
	}
	r.index[id] = len(r.Buses)
	r.Buses, r.types = append(r.Buses, b), append(r.types, row[busType])
	return nil
}

func (r *caseReader) bus(id float64) (int, error) {
	i, ok := r.index[id]
	if !ok {
		return 0, fmt.Errorf("there is no bus %g", id)
	}
	return i, nil
}

func (r *caseReader) addGenerator(row []float64) error {
	i, err := r.bus(row[genBus])
	if err != nil || i < 0 || row[genStatus] <= 0 {
		return err
	}
	b := &r.Buses[i]
	b.Generation += complex(row[genP], row[genQ]) * kilo
	if r.types[i] == typePQ {
		return nil
	}
	if b.Voltage = row[genVoltage]; b.Voltage <= 0 {
		return fmt.Errorf("the generator at bus %d has the voltage %g", b.ID, b.Voltage)
	}
	if r.types[i] == typePV {
		b.Kind = RegulatedBus
	}
	return nil
}

func (r *caseReader) addLine(row []float64) error {
	from, err := r.bus(row[lineFrom])
	if err != nil {
		return err
	}
	to, err := r.bus(row[lineTo])
	if err != nil || from < 0 || to < 0 || row[lineStatus] == 0 {
		return err
	}
	l := Line{From: from, To: to, Impedance: complex(row[lineR], row[lineX]), Charging: row[lineB]}
	if from == to || l.Impedance == 0 {
		return fmt.Errorf("the line from bus %g to bus %g needs two ends and an impedance", row[lineFrom], row[lineTo])
	}
	ratio := row[lineTap]
	if ratio == 0 {
		ratio = 1
	}
	l.Tap = cmplx.Rect(ratio, row[lineShift]*degree)
	if rating := row[lineRating]; rating > 0 && !math.IsInf(rating, 0) {
		l.RatingKVA = rating * kilo
	}
	r.Lines = append(r.Lines, l)
	return nil
}
