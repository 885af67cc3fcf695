package grid

import "fmt"

type limitKind int

const (
	undervoltage limitKind = iota
	overvoltage
	overload
)

// Limit is one side of a bus's voltage band, or a line's rating.
type Limit struct {
	kind  limitKind
	index int
}

// Tolerance is the Excess up to which a limit counts as kept.
func (l Limit) Tolerance() float64 {
	if l.kind == overload {
		return 2e-4
	}
	return 2e-5
}

// Excess returns how far the flow is beyond a limit: per unit for a voltage, and
// as a share of the rating for a line. It is negative within the limit.
func (f *Flow) Excess(l Limit) float64 {
	switch l.kind {
	case undervoltage:
		return f.network.Buses[l.index].MinVoltage - f.Voltage(l.index)
	case overvoltage:
		return f.Voltage(l.index) - f.network.Buses[l.index].MaxVoltage
	default:
		return f.LoadingKVA(l.index)/f.network.Lines[l.index].RatingKVA - 1
	}
}

// Breaches returns the limits that the flow exceeds. Of a stretch of buses
// beyond their band it gives only the worst, as the others follow that one.
func (f *Flow) Breaches() []Limit {
	n := f.network
	var breaches []Limit
	for _, kind := range []limitKind{undervoltage, overvoltage} {
		var outdone []bool
		for i, b := range n.Buses {
			l := Limit{kind, i}
			if b.Kind != LoadBus || f.Excess(l) <= l.Tolerance() {
				continue
			}
			if outdone == nil {
				outdone = f.outdone(kind)
			}
			if !outdone[i] {
				breaches = append(breaches, l)
			}
		}
	}
	for i, line := range n.Lines {
		if l := (Limit{overload, i}); line.RatingKVA > 0 && f.Excess(l) > l.Tolerance() {
			breaches = append(breaches, l)
		}
	}
	return breaches
}

// outdone marks the buses that have a neighbour further beyond its limit.
func (f *Flow) outdone(kind limitKind) []bool {
	buses := f.network.Buses
	marks := make([]bool, len(buses))
	for _, line := range f.network.Lines {
		// A fixed order settles ties, so that one bus of every stretch remains.
		a, b := min(line.From, line.To), max(line.From, line.To)
		if buses[a].Kind != LoadBus || buses[b].Kind != LoadBus {
			continue
		}
		if f.Excess(Limit{kind, a}) > f.Excess(Limit{kind, b}) {
			a = b
		}
		marks[a] = true
	}
	return marks
}

// Place says which limit something is about.
type Place struct {
	// Kind is min_voltage or max_voltage, of a Bus, or rating, of a Line.
	Kind string  `json:"kind"`
	Bus  *int    `json:"bus,omitempty"`
	Line *[2]int `json:"line,omitempty"`
	// Limit is per unit, or in kVA.
	Limit float64 `json:"limit"`
}

// Place names a limit by its buses' numbers.
func (n *Network) Place(l Limit) Place {
	switch l.kind {
	case undervoltage:
		return Place{Kind: "min_voltage", Bus: new(n.Buses[l.index].ID), Limit: n.Buses[l.index].MinVoltage}
	case overvoltage:
		return Place{Kind: "max_voltage", Bus: new(n.Buses[l.index].ID), Limit: n.Buses[l.index].MaxVoltage}
	}
	line := n.Lines[l.index]
	return Place{Kind: "rating", Line: &[2]int{n.Buses[line.From].ID, n.Buses[line.To].ID}, Limit: line.RatingKVA}
}

// Describe says in words how the flow breaches a limit.
func (f *Flow) Describe(l Limit) string {
	n := f.network
	if l.kind == overload {
		line, loading := n.Lines[l.index], f.LoadingKVA(l.index)
		return fmt.Sprintf("line %d-%d carries %.1f kVA, %.1f kVA above its rating",
			n.Buses[line.From].ID, n.Buses[line.To].ID, loading, loading-line.RatingKVA)
	}
	side := "above its upper"
	if l.kind == undervoltage {
		side = "below its lower"
	}
	return fmt.Sprintf("bus %d is at %.5f per unit, %.5f %s voltage limit", n.Buses[l.index].ID, f.Voltage(l.index), f.Excess(l), side)
}
