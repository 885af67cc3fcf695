package grid

import (
	"errors"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Distances returns the electrical distance of each two hubs: the sum over all lines of how
// much of a transfer between them each carries, in a DC flow. These are equations 2 and 3 of the
// network charge paper. On a radial feeder, it is the number of lines between them.
func (n *Network) Distances() ([][]float64, error) { return n.distances() }

func (n *Network) findDistances() ([][]float64, error) {
	susceptance := func(l Line) float64 {
		if x := imag(l.Impedance); x != 0 {
			return 1 / x
		}
		return 1 / cmplx.Abs(l.Impedance)
	}
	// Sources keep their angles, and so are the reference.
	b, injections := mat.NewDense(len(n.Buses), len(n.Buses), nil), mat.NewDense(len(n.Buses), len(n.hubs), nil)
	for _, l := range n.Lines {
		for _, ends := range [][2]int{{l.From, l.To}, {l.To, l.From}} {
			if own, other := ends[0], ends[1]; n.Buses[own].Kind != SourceBus {
				b.Set(own, own, b.At(own, own)+susceptance(l))
				b.Set(own, other, b.At(own, other)-susceptance(l))
			}
		}
	}
	for i, bus := range n.Buses {
		if bus.Kind == SourceBus {
			b.Set(i, i, 1)
		}
	}
	for h, bus := range n.hubs {
		if n.Buses[bus].Kind != SourceBus {
			injections.Set(bus, h, 1)
		}
	}
	var angles mat.Dense
	if err := angles.Solve(b, injections); err != nil {
		return nil, errors.New("the feeder's reactances give no DC flow, and so no electrical distances")
	}

	shares, distances := make([][]float64, len(n.hubs)), make([][]float64, len(n.hubs))
	for h := range shares {
		for _, l := range n.Lines {
			shares[h] = append(shares[h], susceptance(l)*(angles.At(l.From, h)-angles.At(l.To, h)))
		}
		distances[h] = make([]float64, len(n.hubs))
		for other := range h {
			d := math.Round(floats.Distance(shares[h], shares[other], 1)*1e9) / 1e9
			distances[h][other], distances[other][h] = d, d
		}
	}
	return distances, nil
}
