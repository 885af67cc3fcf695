package hub

import (
	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/solver/qp"
)

type carrier int

const (
	electricity carrier = iota
	heat
	gas
	carriers
)

// power is a variable per step, in kW, from zero up to a limit.
type power struct {
	vars   []qp.Var
	limits []float64
}

func (p power) at(step int) qp.Var { return p.vars[step] }

// share is a power's part in a balance.
type share struct {
	power power
	ratio func(forecast.Step) float64
}

// deviceModel is what a device states its equations with.
type deviceModel struct {
	*Model
	device int
	start  DeviceState

	shares [carriers][]share // positive when the device supplies the hub
	soc    []qp.Term         // of a store, at each step's end
	serves []int             // of a flexible load: which of its needs each step is for, or -1
	// It burns gasPerSquare times the square of this power, besides its shares.
	squared      power
	gasPerSquare float64
	ownCosts     []share
	// remember, if set, reads its state at a step's end.
	remember func(s *qp.Solution, step int) *Memory
}

// power adds a power with a fixed limit.
func (m *deviceModel) power(maxKW float64) power {
	return m.powerUpTo(func(forecast.Step) float64 { return maxKW })
}

// powerUpTo adds a power whose limit depends on each step's conditions.
func (m *deviceModel) powerUpTo(limit func(forecast.Step) float64) power {
	return m.newPower(func(t int) float64 { return limit(m.steps[t]) })
}

func (m *deviceModel) newPower(limit func(step int) float64) power {
	p := power{make([]qp.Var, len(m.steps)), make([]float64, len(m.steps))}
	for t := range m.steps {
		p.limits[t] = limit(t)
		p.vars[t] = m.problem.Var(0, p.limits[t])
	}
	return p
}

// known adds a quantity that is given.
func (m *deviceModel) known(value float64) qp.Var { return m.problem.Var(value, value) }

// supplies puts ratio·p into the hub's balance of a carrier.
func (m *deviceModel) supplies(c carrier, p power, ratio float64) {
	m.shares[c] = append(m.shares[c], share{p, func(forecast.Step) float64 { return ratio }})
}

// takes draws ratio·p from the hub's balance of a carrier.
func (m *deviceModel) takes(c carrier, p power, ratio float64) { m.supplies(c, p, -ratio) }

// takesBy is takes with a ratio that depends on each step's conditions.
func (m *deviceModel) takesBy(c carrier, p power, ratio func(forecast.Step) float64) {
	m.shares[c] = append(m.shares[c], share{p, func(s forecast.Step) float64 { return -ratio(s) }})
}

// costs adds a price per kWh that the hub bears itself, and pays to no one.
func (m *deviceModel) costs(p power, price func(forecast.Step) float64) {
	m.ownCosts = append(m.ownCosts, share{p, price})
	for t, step := range m.steps {
		m.problem.Cost(p.at(t), price(step)*step.Hours())
	}
}

// burnsSquare takes ratio·p² of gas.
func (m *deviceModel) burnsSquare(p power, ratio float64) {
	m.squared, m.gasPerSquare = p, ratio
	for t, step := range m.steps { // a reward for it would not be convex
		m.problem.Product(p.at(t), p.at(t), ratio*max(step.HubPrices(m.index).Gas, 0)*step.Hours())
	}
}

// avoid breaks ties against a power that would waste energy when it is free.
func (m *deviceModel) avoid(p power) {
	for t, step := range m.steps {
		m.problem.Cost(p.at(t), wasteTieBreak*m.prices.Typical*step.Hours())
	}
}
