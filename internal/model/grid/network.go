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

	hubs        []int
	currents    []lineCurrents
	admittances []admittance
	diagonal    []int // each bus's slot in the Jacobian
	pattern     *sparse.BlockPattern
	distances   func() ([][]float64, error)
}

// current is a current as a linear function of a line's two voltages.
type current struct{ from, to complex128 }

type lineCurrents struct{ atFrom, atTo, series current }

// admittance is one term of the bus admittance matrix.
type admittance struct {
	row, col, slot int
	value          complex128
}

// NewNetwork connects hubs to f, each at the bus with the given index. The
// feeder must not change afterwards.
func NewNetwork(f *Feeder, hubs []int) *Network {
	n := &Network{Feeder: f, hubs: hubs, Segments: reduce(f, hubs)}
	n.distances = sync.OnceValues(n.findDistances)
	places := make([]sparse.Entry, len(f.Lines))
	for i, l := range f.Lines {
		places[i] = sparse.Entry{Row: int32(l.From), Col: int32(l.To)}
	}
	n.pattern = sparse.NewBlockPattern(len(f.Buses), places)

	own := make([]complex128, len(f.Buses))
	add := func(row, col int, value complex128) {
		n.admittances = append(n.admittances, admittance{row, col, n.pattern.Slot(row, col), value})
	}
	for _, l := range f.Lines {
		series, charging := 1/l.Impedance, complex(l.Leakage/2, l.Charging/2)
		c := lineCurrents{
			atFrom: current{(series + charging) / (l.Tap * cmplx.Conj(l.Tap)), -series / cmplx.Conj(l.Tap)},
			atTo:   current{-series / l.Tap, series + charging},
			series: current{series / l.Tap, -series},
		}
		n.currents = append(n.currents, c)
		own[l.From] += c.atFrom.from
		own[l.To] += c.atTo.to
		add(l.From, l.To, c.atFrom.to)
		add(l.To, l.From, c.atTo.from)
	}
	for i, b := range f.Buses {
		add(i, i, own[i]+b.Shunt/complex(f.BaseKVA, 0))
		n.diagonal = append(n.diagonal, n.pattern.Slot(i, i))
	}
	return n
}
