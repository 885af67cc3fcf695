package hub

import (
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/solver/qp"
)

// constraintPenalty is in the units of the other penalties. A device's own constraints give way
// only after the heat demand has.
const constraintPenalty = 2 * heatPenalty

// stateSpace is the general device of equation 1 of the pricing paper:
//
//	next states = A · states + B · inputs + D · weather + constant.
//
// Its matrices are for one step of the site. A shorter step goes its share of the way.
type stateSpace struct {
	*config.StateSpace
	name     string
	siteStep time.Duration
}

func newStateSpace(c config.Device, step time.Duration) (Device, DeviceState) {
	d := stateSpace{StateSpace: c.StateSpace, name: c.Name, siteStep: step}
	device := Device{kind: d, Traits: d.traits(), RatingKW: c.MaxKW}
	var start DeviceState
	for _, state := range d.States {
		device.StateNames = append(device.StateNames, state.Name)
		start.Values = append(start.Values, state.Start)
	}
	return device, start
}

func (d stateSpace) traits() Traits {
	return Traits{
		Electric:          d.MaxKW.ElectricIn+d.MaxKW.ElectricOut > 0,
		Heat:              d.MaxKW.HeatIn+d.MaxKW.HeatOut > 0,
		Gas:               d.MaxKW.GasIn > 0,
		IndependentPowers: true,
		HasValues:         len(d.States) > 0,
		ElectricFlow:      BothWays,
		HeatFlow:          BothWays,
	}
}

func (d stateSpace) model(m *deviceModel) {
	in := d.addInputs(m)

	// states[t] holds the states at the start of step t, and so at the end of step t-1.
	states := make([][]qp.Var, len(m.steps)+1)
	for _, start := range m.start.Values {
		states[0] = append(states[0], m.known(start))
	}
	for t := range m.steps {
		states[t+1] = d.addNextStates(m, t, in, states[t])
		d.addConstraints(m, t, in, states[t+1])
	}
	d.addEndGoals(m, states[len(m.steps)])

	if len(d.States) > 0 {
		m.readState = func(s *qp.Solution, t int, op *Operation) {
			op.Memory = d.readMemory(s, t, m.steps[t], in, states[t+1])
		}
	}
}

// inputs holds the powers of config.Inputs.
type inputs struct {
	gasIn, electricIn, heatIn, electricOut, heatOut power
}

func (d stateSpace) addInputs(m *deviceModel) *inputs {
	in := &inputs{}
	in.gasIn = m.power(d.MaxKW.GasIn)
	in.electricIn, in.electricOut = m.opposedPowers(electricity, d.MaxKW.ElectricIn, d.MaxKW.ElectricOut, 1)
	in.heatIn, in.heatOut = m.opposedPowers(heat, d.MaxKW.HeatIn, d.MaxKW.HeatOut, 1)

	m.takes(gas, in.gasIn, 1)
	m.takes(electricity, in.electricIn, 1)
	m.takes(heat, in.heatIn, 1)
	m.supplies(electricity, in.electricOut, 1)
	m.supplies(heat, in.heatOut, 1)

	m.avoid(in.gasIn)
	m.avoid(in.electricIn)
	m.avoid(in.heatIn)
	return in
}

// addNextStates adds the states at the end of step t, each within its band:
//
//	state = (1 - share) · state before + share · its sum Next.
func (d stateSpace) addNextStates(m *deviceModel, t int, in *inputs, before []qp.Var) []qp.Var {
	step := m.steps[t]
	share := d.shareOfSiteStep(step)
	after := make([]qp.Var, len(d.States))
	for i, state := range d.States {
		after[i] = m.problem.Free()
		terms := in.terms(state.Next, t, share)
		terms = append(terms, after[i].Times(-1), before[i].Times(1-share))
		terms = append(terms, stateTerms(state.Next, before, share)...)
		m.problem.Equal(-share*exogenous(state.Next, step), terms...)

		d.keepWithin(m, t, softBounds{
			name:    state.Name,
			sum:     []qp.Term{after[i].Times(1)},
			low:     state.Min,
			high:    state.Max,
			penalty: bandPenalty * step.Hours() * d.kwhPerUnit(i),
		})
	}
	return after
}

// addConstraints bounds the site file's sums in step t, with the states at the step's end. A
// constraint that the device can always meet by being off is firm, and any other is a goal.
func (d stateSpace) addConstraints(m *deviceModel, t int, in *inputs, states []qp.Var) {
	step := m.steps[t]
	for k, c := range d.Constraints {
		terms := append(in.terms(c.Sum, t, 1), stateTerms(c.Sum, states, 1)...)
		low := c.Min - exogenous(c.Sum, step)
		high := c.Max - exogenous(c.Sum, step)

		stateless := floats.Norm(c.States, 1) == 0
		if stateless && low <= 0 && high >= 0 {
			m.problem.Between(low, high, terms...)
			continue
		}
		d.keepWithin(m, t, softBounds{
			name:    fmt.Sprintf("constraints[%d]", k),
			sum:     terms,
			low:     low,
			high:    high,
			penalty: constraintPenalty * step.Hours() * d.kwPerUnit(c.Sum),
		})
	}
}

func (d stateSpace) addEndGoals(m *deviceModel, final []qp.Var) {
	for i, state := range d.States {
		d.keepWithin(m, len(m.steps)-1, softBounds{
			name:    state.Name + " at the horizon's end",
			sum:     []qp.Term{final[i].Times(1)},
			low:     state.End,
			high:    qp.Inf,
			penalty: endPenalty * d.kwhPerUnit(i),
		})
	}
}

// softBounds asks for low ≤ sum ≤ high. Either bound may be infinite.
type softBounds struct {
	name      string // for a warning
	sum       []qp.Term
	low, high float64
	penalty   float64 // per unit of the sum
}

func (d stateSpace) keepWithin(m *deviceModel, t int, b softBounds) {
	miss := func(side string) qp.Var {
		describe := func(by float64) string { return fmt.Sprintf("%s: %s is %.2f too %s", d.name, b.name, by, side) }
		return m.miss(qp.Inf, b.penalty, describe, t)
	}
	sum := slices.Clip(b.sum) // so that each append copies it
	if !math.IsInf(b.low, 0) {
		m.problem.Between(b.low, qp.Inf, append(sum, miss("low").Times(1))...)
	}
	if !math.IsInf(b.high, 0) {
		m.problem.Between(-qp.Inf, b.high, append(sum, miss("high").Times(-1))...)
	}
}

// readMemory reads the states at the end of step t, and what drove them there.
func (d stateSpace) readMemory(s *qp.Solution, t int, step forecast.Step, in *inputs, states []qp.Var) *Memory {
	memory := &Memory{}
	for i, state := range d.States {
		drive := exogenous(state.Next, step)
		for _, term := range in.terms(state.Next, t, 1) {
			drive += term.Coefficient * s.Value(term.Var)
		}
		memory.Values = append(memory.Values, s.Value(states[i]))
		memory.Drive = append(memory.Drive, drive)
	}
	return memory
}

func (d stateSpace) advance(before DeviceState, op Operation, step forecast.Step) DeviceState {
	plannedWithThisModel := op.Memory != nil && len(op.Memory.Drive) == len(d.States)
	if !plannedWithThisModel {
		return before
	}
	values := slices.Clone(before.Values)
	for i, state := range d.States {
		afterSiteStep := floats.Dot(state.Next.States, before.Values) + op.Memory.Drive[i]
		values[i] += d.shareOfSiteStep(step) * (afterSiteStep - before.Values[i])
	}
	return DeviceState{Values: values}
}

func (d stateSpace) shareOfSiteStep(step forecast.Step) float64 {
	return step.Hours() / d.siteStep.Hours()
}

// terms returns the inputs' part of a sum in step t, times a factor.
func (in *inputs) terms(sum config.Sum, t int, factor float64) []qp.Term {
	return []qp.Term{
		in.gasIn.at(t).Times(factor * sum.GasIn),
		in.electricIn.at(t).Times(factor * sum.ElectricIn),
		in.heatIn.at(t).Times(factor * sum.HeatIn),
		in.electricOut.at(t).Times(factor * sum.ElectricOut),
		in.heatOut.at(t).Times(factor * sum.HeatOut),
	}
}

// stateTerms returns the states' part of a sum, times a factor.
func stateTerms(sum config.Sum, states []qp.Var, factor float64) (terms []qp.Term) {
	for j, coefficient := range sum.States {
		terms = append(terms, states[j].Times(factor*coefficient))
	}
	return terms
}

// exogenous returns the part of a sum that no plan can change: the weather's, and the constant.
func exogenous(sum config.Sum, step forecast.Step) float64 {
	return sum.Temperature*step.Temperature + sum.Irradiance*step.Irradiance + sum.Constant
}

// inputGain returns the most by which a kW of any one input moves a sum directly.
func inputGain(sum config.Sum) float64 {
	coefficients := []float64{sum.GasIn, sum.ElectricIn, sum.HeatIn, sum.ElectricOut, sum.HeatOut}
	return floats.Norm(coefficients, math.Inf(1))
}

// kwPerUnit returns the power that moves a sum by 1, or 1 if no input moves it. It turns a penalty
// per kWh into one in the sum's own unit.
func (d stateSpace) kwPerUnit(sum config.Sum) float64 {
	gain := inputGain(sum)
	for j, coefficient := range sum.States {
		gain = max(gain, math.Abs(coefficient)*d.siteStep.Hours()/d.kwhPerUnit(j))
	}
	if gain == 0 {
		return 1
	}
	return 1 / gain
}

// kwhPerUnit returns the energy that moves the ith state by 1, directly or through another state.
// It returns 1 if no input moves the state in those ways.
func (d stateSpace) kwhPerUnit(i int) float64 {
	next := d.States[i].Next
	gain := inputGain(next)
	for j, coefficient := range next.States {
		gain = max(gain, min(math.Abs(coefficient), 1)*inputGain(d.States[j].Next))
	}
	if gain == 0 {
		return 1
	}
	return d.siteStep.Hours() / gain
}
