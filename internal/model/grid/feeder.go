// Package grid models the feeder: its data, its AC power flow, and how losses,
// voltages and currents respond to the hubs' draws.
package grid

import "slices"

// Voltage limits for buses whose file gives none: the ±10% of EN 50160.
const (
	defaultMinVoltage = 0.9
	defaultMaxVoltage = 1.1
)

// Feeder is a balanced AC network, radial or meshed.
type Feeder struct {
	BaseKVA float64
	Buses   []Bus
	Lines   []Line
}

// BusKind says what is given at a bus.
type BusKind int

// The kinds of bus.
const (
	LoadBus      BusKind = iota // active and reactive power
	RegulatedBus                // active power and voltage
	SourceBus                   // voltage and angle
)

// Bus is a node of the feeder. Powers are kW + j·kvar.
type Bus struct {
	ID               int
	Kind             BusKind
	Load, Generation complex128
	// Shunt is an admittance, as the conjugate of what it draws at 1 per unit.
	Shunt complex128
	// Voltage (per unit) and Angle (radians) are given, or else a first guess.
	Voltage, Angle         float64
	MinVoltage, MaxVoltage float64
}

// Line is a line or transformer in service, as a pi section in per unit.
type Line struct {
	From, To  int // indices into Buses
	Impedance complex128
	// Charging and Leakage are the susceptance and the conductance of both shunts together.
	Charging, Leakage float64
	Tap               complex128 // at the From end; 1 for a line
	// RatingKVA limits the current, stated at nominal voltage. Zero is no limit.
	RatingKVA float64
}

// BusIndex returns the index of the bus with the given number, or -1.
func (f *Feeder) BusIndex(id int) int {
	return slices.IndexFunc(f.Buses, func(b Bus) bool { return b.ID == id })
}

// Rate sets the rating of each line between two buses, given by number. It
// reports whether there is one.
func (f *Feeder) Rate(from, to int, kva float64) bool {
	found := false
	for i, l := range f.Lines {
		if a, b := f.Buses[l.From].ID, f.Buses[l.To].ID; a == from && b == to || a == to && b == from {
			f.Lines[i].RatingKVA, found = kva, true
		}
	}
	return found
}

// walk visits each line by which the sources first reach a bus, and returns which buses
// they reach.
func (f *Feeder) walk(visit func(l Line, to int)) (reached []bool) {
	touching := make([][]Line, len(f.Buses))
	for _, l := range f.Lines {
		touching[l.From], touching[l.To] = append(touching[l.From], l), append(touching[l.To], l)
	}
	var queue []int
	for i, b := range f.Buses {
		if reached = append(reached, b.Kind == SourceBus); reached[i] {
			queue = append(queue, i)
		}
	}
	for ; len(queue) > 0; queue = queue[1:] {
		for _, l := range touching[queue[0]] {
			if far := l.From + l.To - queue[0]; !reached[far] {
				reached[far], queue = true, append(queue, far)
				visit(l, far)
			}
		}
	}
	return reached
}

// unsupplied returns the index of a bus that no source reaches, or -1.
func (f *Feeder) unsupplied() int { return slices.Index(f.walk(func(Line, int) {}), false) }
