package grid

import (
	"errors"
	"math"
	"math/cmplx"
	"slices"

	"github.com/peerwatt/peerwatt/internal/solver/sparse"
)

const (
	// Newton's method doubles its digits each time, so a last step of this
	// size (per unit and radians) leaves only rounding error.
	flowTolerance  = 1e-7
	flowIterations = 30
)

// ErrCollapse reports that the feeder cannot carry a load at any voltage.
var ErrCollapse = errors.New("the AC power flow has no solution: the feeder cannot carry this load")

// Flow is a solved AC power flow.
type Flow struct {
	network    *Network
	loadFactor float64
	drawKW     []float64
	voltage    []complex128
	jacobian   *sparse.BlockLU // of P and Q in angle and log voltage, factorised
}

// Flow solves the power flow by Newton's method, with the feeder's own loads
// times loadFactor and each hub drawing drawKW at unity power factor.
// Generators hold their voltage whatever reactive power that takes.
func (n *Network) Flow(loadFactor float64, drawKW []float64) (*Flow, error) {
	f := &Flow{network: n, loadFactor: loadFactor, drawKW: slices.Clone(drawKW), voltage: make([]complex128, len(n.Buses)), jacobian: n.pattern.New()}
	injection := make([]complex128, len(n.Buses))
	for i, b := range n.Buses {
		f.voltage[i] = cmplx.Rect(b.Voltage, b.Angle)
		injection[i] = scaled(b.Generation-scaled(b.Load, loadFactor), 1/n.BaseKVA)
	}
	for h, kw := range drawKW {
		injection[n.hubs[h]] -= complex(kw/n.BaseKVA, 0)
	}

	step, power := make([]sparse.Pair, len(n.Buses)), make([]complex128, len(n.Buses))
	for range flowIterations {
		f.linearise(power)
		for i, s := range power {
			step[i] = sparse.Pair{real(injection[i] - s), imag(injection[i] - s)}
		}
		n.maskGiven(step)
		f.jacobian.Solve(step)
		largest := 0.0
		for i := range step {
			d := &step[i]
			f.voltage[i] *= cmplx.Rect(1+d[1], d[0])
			largest = max(largest, math.Abs(d[0]), math.Abs(d[1]))
		}
		if largest < flowTolerance {
			return f, nil
		}
	}
	return nil, ErrCollapse
}

// linearise computes the power that the present voltages inject at each bus,
// and factorises its Jacobian.
func (f *Flow) linearise(power []complex128) {
	n, blocks := f.network, f.jacobian.Blocks
	clear(power)
	clear(blocks)
	// add takes the complex power's derivatives by angle and by log voltage.
	add := func(row, col, slot int, byAngle, byVoltage complex128) {
		b, rows, cols := &blocks[slot], n.Buses[row].Kind.unknowns(), n.Buses[col].Kind.unknowns()
		if rows > 0 && cols > 0 {
			if b[0][0] += real(byAngle); rows > 1 {
				b[1][0] += imag(byAngle)
			}
		}
		if rows > 0 && cols > 1 {
			if b[0][1] += real(byVoltage); rows > 1 {
				b[1][1] += imag(byVoltage)
			}
		}
	}
	for k := range n.admittances {
		y := &n.admittances[k]
		s := f.voltage[y.row] * cmplx.Conj(y.value*f.voltage[y.col])
		power[y.row] += s
		add(y.row, y.col, y.slot, -1i*s, s)
	}
	for i, s := range power {
		add(i, i, n.diagonal[i], 1i*s, s)
		for given := n.Buses[i].Kind.unknowns(); given < 2; given++ {
			blocks[n.diagonal[i]][given][given] = 1
		}
	}
	f.jacobian.Factor()
}

// unknowns says how many of angle and voltage, in that order, are not given.
func (k BusKind) unknowns() int {
	switch k {
	case LoadBus:
		return 2
	case RegulatedBus:
		return 1
	default:
		return 0
	}
}

// maskGiven clears the places of the given angles and voltages.
func (n *Network) maskGiven(v []sparse.Pair) {
	for i := range v {
		for given := n.Buses[i].Kind.unknowns(); given < 2; given++ {
			v[i][given] = 0
		}
	}
}

// Voltage returns the voltage at a bus, per unit.
func (f *Flow) Voltage(bus int) float64 { return math.Sqrt(squared(f.voltage[bus])) }

// Extremes returns the indices of the buses with the lowest and highest voltage.
func (f *Flow) Extremes() (lowest, highest int) {
	for i, v := range f.voltage {
		if squared(v) < squared(f.voltage[lowest]) {
			lowest = i
		}
		if squared(v) > squared(f.voltage[highest]) {
			highest = i
		}
	}
	return lowest, highest
}

// LossKW returns the losses in all lines and transformers.
func (f *Flow) LossKW() float64 {
	loss := 0.0
	for i, l := range f.network.Lines {
		loss += real(l.Impedance) * squared(f.current(i, f.network.currents[i].series))
		if l.Leakage != 0 {
			from, to := f.leaked(l)
			loss += from + to
		}
	}
	return loss * f.network.BaseKVA
}

// ImportKW returns what the sources supply.
func (f *Flow) ImportKW() float64 {
	n, supplied := f.network, 0.0
	for _, a := range n.admittances {
		if n.Buses[a.row].Kind == SourceBus {
			supplied += real(f.voltage[a.row]*cmplx.Conj(a.value*f.voltage[a.col])) * n.BaseKVA
		}
	}
	for h, kw := range f.drawKW {
		if n.Buses[n.hubs[h]].Kind == SourceBus {
			supplied += kw
		}
	}
	for _, b := range n.Buses {
		if b.Kind == SourceBus {
			supplied += f.loadFactor * real(b.Load)
		}
	}
	return supplied
}

// LoadFactor returns the one at which the sources supply so much, given the hubs' draws.
// It reports false if no plausible one does.
func (n *Network) LoadFactor(importKW float64, drawKW []float64) (factor float64, ok bool) {
	const least, most, tolerance = -2, 5, 1e-5
	loadKW := 0.0
	for _, b := range n.Buses {
		loadKW += real(b.Load)
	}
	for i := 0; i < flowIterations && loadKW > 0 && factor >= least && factor <= most; i++ {
		flow, err := n.Flow(factor, drawKW)
		if err != nil {
			break
		}
		// The losses' share of the slope is left out, which only slows this a little.
		step := (importKW - flow.ImportKW()) / loadKW
		if factor += step; math.Abs(step) < tolerance {
			return factor, true
		}
	}
	return 0, false
}

// leaked returns what a line's two shunts lose, per unit.
func (f *Flow) leaked(l Line) (from, to float64) {
	return l.Leakage / 2 * squared(f.voltage[l.From]) / squared(l.Tap), l.Leakage / 2 * squared(f.voltage[l.To])
}

// LoadingKVA returns a line's current at its busier end, as kVA at nominal
// voltage.
func (f *Flow) LoadingKVA(line int) float64 {
	return cmplx.Abs(f.current(line, f.busierEnd(line))) * f.network.BaseKVA
}

func (f *Flow) busierEnd(line int) current {
	c := f.network.currents[line]
	if squared(f.current(line, c.atTo)) > squared(f.current(line, c.atFrom)) {
		return c.atTo
	}
	return c.atFrom
}

func (f *Flow) current(line int, c current) complex128 {
	l := &f.network.Lines[line]
	return c.from*f.voltage[l.From] + c.to*f.voltage[l.To]
}

func squared(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

func scaled(z complex128, by float64) complex128 { return complex(real(z)*by, imag(z)*by) }

// Buses returns the feeder's buses.
func (f *Flow) Buses() []Bus { return f.network.Buses }

// Lines returns the feeder's.
func (f *Flow) Lines() []Line { return f.network.Lines }
