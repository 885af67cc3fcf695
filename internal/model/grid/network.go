package grid

import (
	"math/cmplx"
	"sync"

	"github.com/peerwatt/peerwatt/internal/solver/sparse"
)

// Network is a feeder with hubs on it, prepared for many power flows. It is
// safe for concurrent use.
type Network struct {
	*Feeder
	// Segments is the feeder as far as it carries the hubs' power.
	Segments Segments

	hubBus        []int          // the index of each hub's bus
	currents      []lineCurrents // of each line
	admittances   []admittance
	pattern       *sparse.BlockPattern // of the Jacobian
	diagonalSlots []int                // each bus's slot in the Jacobian
	distances     func() ([][]float64, error)
}

// current is a current as a linear function of a line's two voltages: from·V[From] + to·V[To].
type current struct{ from, to complex128 }

// lineCurrents holds the currents into a line at its two ends, and the current through its impedance.
type lineCurrents struct{ atFrom, atTo, series current }

// admittance is one term of the bus admittance matrix, per unit.
type admittance struct {
	row, col int
	slot     int // of the same place in the Jacobian
	value    complex128
}

// NewNetwork connects hubs to f, each at the bus with the given index. The
// feeder must not change afterwards.
func NewNetwork(f *Feeder, hubs []int) *Network {
	n := &Network{
		Feeder:   f,
		Segments: reduce(f, hubs),
		hubBus:   hubs,
		pattern:  jacobianPattern(f),
	}
	n.distances = sync.OnceValues(n.findDistances)

	selfAdmittance := make([]complex128, len(f.Buses))
	for _, l := range f.Lines {
		c := l.currents()
		n.currents = append(n.currents, c)
		selfAdmittance[l.From] += c.atFrom.from
		selfAdmittance[l.To] += c.atTo.to
		n.addAdmittance(l.From, l.To, c.atFrom.to)
		n.addAdmittance(l.To, l.From, c.atTo.from)
	}
	for i, b := range f.Buses {
		n.addAdmittance(i, i, selfAdmittance[i]+b.Shunt/complex(f.BaseKVA, 0))
		n.diagonalSlots = append(n.diagonalSlots, n.pattern.Slot(i, i))
	}
	return n
}

func jacobianPattern(f *Feeder) *sparse.BlockPattern {
	places := make([]sparse.Entry, len(f.Lines))
	for i, l := range f.Lines {
		places[i] = sparse.Entry{Row: int32(l.From), Col: int32(l.To)}
	}
	return sparse.NewBlockPattern(len(f.Buses), places)
}

func (n *Network) addAdmittance(row, col int, value complex128) {
	n.admittances = append(n.admittances, admittance{row: row, col: col, slot: n.pattern.Slot(row, col), value: value})
}

// currents models a line as a pi section behind an ideal transformer at the From end.
func (l Line) currents() lineCurrents {
	series := 1 / l.Impedance
	shunt := complex(l.Leakage/2, l.Charging/2) // at each end
	return lineCurrents{
		atFrom: current{from: (series + shunt) / (l.Tap * cmplx.Conj(l.Tap)), to: -series / cmplx.Conj(l.Tap)},
		atTo:   current{from: -series / l.Tap, to: series + shunt},
		series: current{from: series / l.Tap, to: -series},
	}
}
