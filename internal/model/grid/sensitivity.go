package grid

import (
	"math/cmplx"

	"github.com/peerwatt/peerwatt/internal/solver/sparse"
)

// LossFactors returns each hub's marginal loss factor: the kW of losses that
// one more kW of its draw adds.
func (f *Flow) LossFactors() []float64 {
	n := f.network
	gradient := make([]sparse.Pair, len(n.Buses))
	for i, l := range n.Lines {
		f.addSquaredCurrent(gradient, i, n.currents[i].series, real(l.Impedance)*n.BaseKVA)
		if l.Leakage != 0 {
			// A shunt's loss goes with the squared voltage, so its slope in the log voltage is twice the loss.
			from, to := f.shuntLosses(l)
			gradient[l.From][voltagePart] += 2 * from * n.BaseKVA
			gradient[l.To][voltagePart] += 2 * to * n.BaseKVA
		}
	}
	return f.perHub(gradient)
}

// ExcessSlopes returns how much one more kW of each hub's draw adds to
// Excess(l).
func (f *Flow) ExcessSlopes(l Limit) []float64 {
	n := f.network
	gradient := make([]sparse.Pair, len(n.Buses))
	switch l.kind {
	case undervoltage:
		gradient[l.index][voltagePart] = -f.Voltage(l.index)
	case overvoltage:
		gradient[l.index][voltagePart] = f.Voltage(l.index)
	case overload:
		if loading := f.LoadingKVA(l.index); loading > 0 {
			// The slope of |current| is the slope of its square over 2·|current|.
			weight := n.BaseKVA * n.BaseKVA / (2 * loading * n.Lines[l.index].RatingKVA)
			f.addSquaredCurrent(gradient, l.index, f.busierEnd(l.index), weight)
		}
	}
	return f.perHub(gradient)
}

// addSquaredCurrent adds the derivatives of weight·|current|² by angle and by
// log voltage.
func (f *Flow) addSquaredCurrent(gradient []sparse.Pair, line int, c current, weight float64) {
	outer := scaled(cmplx.Conj(f.current(line, c)), 2*weight)
	add := func(bus int, admittance complex128) {
		d := outer * admittance * f.voltage[bus]
		gradient[bus][anglePart] -= imag(d)
		gradient[bus][voltagePart] += real(d)
	}
	add(f.network.Lines[line].From, c.from)
	add(f.network.Lines[line].To, c.to)
}

// perHub turns derivatives by angle and log voltage into derivatives by each
// hub's draw, with one adjoint solve. It overwrites gradient.
//
// If J is the Jacobian, the derivatives by the buses' injections are the solution of
// J'·x = gradient. A draw is a negative injection of active power.
func (f *Flow) perHub(gradient []sparse.Pair) []float64 {
	n := f.network
	n.maskGiven(gradient)
	f.jacobian.SolveTransposed(gradient)
	slopes := make([]float64, len(n.hubBus))
	for h, bus := range n.hubBus {
		slopes[h] = -gradient[bus][activePart] / n.BaseKVA
	}
	return slopes
}
