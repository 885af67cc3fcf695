package grid

import (
	"math"
	"math/cmplx"
)

// Buses returns the feeder's buses.
func (f *Flow) Buses() []Bus { return f.network.Buses }

// Lines returns the feeder's lines.
func (f *Flow) Lines() []Line { return f.network.Lines }

// Voltage returns the voltage at a bus, per unit.
func (f *Flow) Voltage(bus int) float64 { return math.Sqrt(squaredAbs(f.voltage[bus])) }

// VoltageExtremes returns the indices of the buses with the lowest and highest voltage.
func (f *Flow) VoltageExtremes() (lowest, highest int) {
	for i, v := range f.voltage {
		if squaredAbs(v) < squaredAbs(f.voltage[lowest]) {
			lowest = i
		}
		if squaredAbs(v) > squaredAbs(f.voltage[highest]) {
			highest = i
		}
	}
	return lowest, highest
}

// LossKW returns the losses in all lines and transformers.
func (f *Flow) LossKW() float64 {
	loss := 0.0
	for i, l := range f.network.Lines {
		loss += real(l.Impedance) * squaredAbs(f.current(i, f.network.currents[i].series))
		if l.Leakage != 0 {
			from, to := f.shuntLosses(l)
			loss += from + to
		}
	}
	return loss * f.network.BaseKVA
}

// shuntLosses returns the losses in the shunts at a line's two ends, per unit.
func (f *Flow) shuntLosses(l Line) (from, to float64) {
	from = l.Leakage / 2 * squaredAbs(f.voltage[l.From]) / squaredAbs(l.Tap)
	to = l.Leakage / 2 * squaredAbs(f.voltage[l.To])
	return from, to
}

// ImportKW returns what the sources supply: to the network, and to the hubs and loads at their own buses.
func (f *Flow) ImportKW() float64 {
	n := f.network
	supplied := 0.0
	for _, y := range n.admittances {
		if n.Buses[y.row].Kind == SourceBus {
			supplied += real(f.voltage[y.row]*cmplx.Conj(y.value*f.voltage[y.col])) * n.BaseKVA
		}
	}
	for h, kw := range f.drawKW {
		if n.Buses[n.hubBus[h]].Kind == SourceBus {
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

// LoadingKVA returns a line's current at its busier end, as kVA at nominal
// voltage.
func (f *Flow) LoadingKVA(line int) float64 {
	return cmplx.Abs(f.current(line, f.busierEnd(line))) * f.network.BaseKVA
}

// busierEnd returns the greater of the currents at a line's two ends.
func (f *Flow) busierEnd(line int) current {
	c := f.network.currents[line]
	if squaredAbs(f.current(line, c.atTo)) > squaredAbs(f.current(line, c.atFrom)) {
		return c.atTo
	}
	return c.atFrom
}

// current evaluates one of a line's currents, per unit.
func (f *Flow) current(line int, c current) complex128 {
	l := &f.network.Lines[line]
	return c.from*f.voltage[l.From] + c.to*f.voltage[l.To]
}
