package grid

import "fmt"

type limitKind int

const (
	undervoltage limitKind = iota
	overvoltage
	overload
)

// The Excess up to which a limit counts as kept.
const (
	voltageTolerance = 2e-5 // per unit
	ratingTolerance  = 2e-4 // as a share of the rating
)

// Limit is one side of a bus's voltage band, or a line's rating.
type Limit struct {
	kind  limitKind
	index int // of the bus, or for an overload of the line
}

// Tolerance is the Excess up to which a limit counts as kept.
func (l Limit) Tolerance() float64 {
	if l.kind == overload {
		return ratingTolerance
	}
	return voltageTolerance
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

// Value returns what a limit bounds: a voltage per unit, or a line's kVA.
func (f *Flow) Value(l Limit) float64 {
	if l.kind == overload {
		return f.LoadingKVA(l.index)
	}
	return f.Voltage(l.index)
}

// Breaches returns the limits that the flow exceeds. Of a stretch of buses
// beyond their band it gives only the worst, as the others follow the worst.
func (f *Flow) Breaches() []Limit {
	breaches := f.voltageBreaches(undervoltage)
	breaches = append(breaches, f.voltageBreaches(overvoltage)...)
	for i, line := range f.network.Lines {
		l := Limit{kind: overload, index: i}
		if line.RatingKVA > 0 && f.Excess(l) > l.Tolerance() {
			breaches = append(breaches, l)
		}
	}
	return breaches
}

// voltageBreaches is Breaches for one side of the load buses' bands.
func (f *Flow) voltageBreaches(kind limitKind) []Limit {
	var breaches []Limit
	var hasWorseNeighbour []bool // found only once there is a breach
	for i, b := range f.network.Buses {
		l := Limit{kind: kind, index: i}
		if b.Kind != LoadBus || f.Excess(l) <= l.Tolerance() {
			continue
		}
		if hasWorseNeighbour == nil {
			hasWorseNeighbour = f.markWorseNeighbours(kind)
		}
		if !hasWorseNeighbour[i] {
			breaches = append(breaches, l)
		}
	}
	return breaches
}

// markWorseNeighbours marks each load bus that is next to a load bus with a greater Excess.
func (f *Flow) markWorseNeighbours(kind limitKind) []bool {
	buses := f.network.Buses
	marks := make([]bool, len(buses))
	for _, line := range f.network.Lines {
		// A fixed order settles ties, so that one bus of every stretch remains.
		first := min(line.From, line.To)
		second := max(line.From, line.To)
		if buses[first].Kind != LoadBus || buses[second].Kind != LoadBus {
			continue
		}
		if f.Excess(Limit{kind: kind, index: first}) > f.Excess(Limit{kind: kind, index: second}) {
			marks[second] = true
		} else {
			marks[first] = true
		}
	}
	return marks
}

// Place identifies a Limit for people and programs, by the bus numbers of the feeder's file.
type Place struct {
	// Kind is min_voltage or max_voltage, of a Bus, or rating, of a Line.
	Kind string  `json:"kind"`
	Bus  *int    `json:"bus,omitempty"`
	Line *[2]int `json:"line,omitempty"`
	// Limit is a voltage per unit, or a rating in kVA.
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
		line := n.Lines[l.index]
		loading := f.LoadingKVA(l.index)
		return fmt.Sprintf("line %d-%d carries %.1f kVA, %.1f kVA above its rating",
			n.Buses[line.From].ID, n.Buses[line.To].ID, loading, loading-line.RatingKVA)
	}
	side := "above its upper"
	if l.kind == undervoltage {
		side = "below its lower"
	}
	return fmt.Sprintf("bus %d is at %.5f per unit, %.5f %s voltage limit",
		n.Buses[l.index].ID, f.Voltage(l.index), f.Excess(l), side)
}

// Name words the limit for people.
func (p Place) Name() string {
	switch p.Kind {
	case "rating":
		return fmt.Sprintf("line %d-%d, %g kVA", p.Line[0], p.Line[1], p.Limit)
	case "max_voltage":
		return fmt.Sprintf("bus %d, at most %g pu", *p.Bus, p.Limit)
	default:
		return fmt.Sprintf("bus %d, at least %g pu", *p.Bus, p.Limit)
	}
}
