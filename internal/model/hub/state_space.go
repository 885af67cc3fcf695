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

// stateSpace is the general device of equation 1 of the pricing paper. Its matrices are for
// one step of the site, and a shorter one goes its share of the way.
type stateSpace struct {
	*config.StateSpace
	name string
	step time.Duration
}

func (d stateSpace) traits() Traits {
	u := d.MaxKW
	return Traits{ElectricFlow: BothWays, HeatFlow: BothWays, Electric: u.ElectricIn+u.ElectricOut > 0, Heat: u.HeatIn+u.HeatOut > 0, Gas: u.GasIn > 0, Free: true, Remembers: len(d.States) > 0}
}

// inputs are in the order of config.Inputs.
type inputs [5]power

func coefficients(s config.Sum) []float64 {
	return []float64{s.GasIn, s.ElectricIn, s.HeatIn, s.ElectricOut, s.HeatOut}
}

// direct returns the most by which a kW of any one input moves a sum.
func direct(s config.Sum) float64 { return floats.Norm(coefficients(s), math.Inf(1)) }

func (u inputs) terms(s config.Sum, t int, factor float64) (terms []qp.Term) {
	for i, coefficient := range coefficients(s) {
		terms = append(terms, u[i].at(t).Times(factor*coefficient))
	}
	return terms
}

func outside(s config.Sum, step forecast.Step) float64 {
	return s.Temperature*step.Temperature + s.Irradiance*step.Irradiance + s.Constant
}

func (d stateSpace) inputs(m *deviceModel) (u inputs) {
	u[0] = m.power(d.MaxKW.GasIn)
	u[1], u[3] = m.opposedPowers(electricity, d.MaxKW.ElectricIn, d.MaxKW.ElectricOut, 1)
	u[2], u[4] = m.opposedPowers(heat, d.MaxKW.HeatIn, d.MaxKW.HeatOut, 1)
	for i, c := range [...]carrier{gas, electricity, heat} {
		m.takes(c, u[i], 1)
		m.avoid(u[i])
	}
	m.supplies(electricity, u[3], 1)
	m.supplies(heat, u[4], 1)
	return u
}

func (d stateSpace) model(m *deviceModel) {
	u, x := d.inputs(m), make([][]qp.Var, len(m.steps)+1)
	for _, start := range m.start.Values {
		x[0] = append(x[0], m.known(start))
	}
	for t, step := range m.steps {
		share := step.Hours() / d.step.Hours()
		for i, state := range d.States {
			x[t+1] = append(x[t+1], m.problem.Free())
			terms := append(u.terms(state.Next, t, share), x[t+1][i].Times(-1), x[t][i].Times(1-share))
			m.problem.Equal(-share*outside(state.Next, step), append(terms, stateTerms(state.Next, x[t], share)...)...)
			d.keep(m, []qp.Term{x[t+1][i].Times(1)}, state.Min, state.Max, bandPenalty*step.Hours()*d.kwhPer(i), state.Name, t)
		}
		for k, c := range d.Constraints {
			terms, low, high := append(u.terms(c.Sum, t, 1), stateTerms(c.Sum, x[t+1], 1)...), c.Min-outside(c.Sum, step), c.Max-outside(c.Sum, step)
			if low <= 0 && high >= 0 && floats.Norm(c.States, 1) == 0 { // being off always meets it
				m.problem.Between(low, high, terms...)
			} else {
				d.keep(m, terms, low, high, 2*heatPenalty*step.Hours()*d.kwPer(c.Sum), fmt.Sprintf("constraints[%d]", k), t)
			}
		}
	}
	for i, state := range d.States {
		last := len(m.steps)
		d.keep(m, []qp.Term{x[last][i].Times(1)}, state.End, qp.Inf, endPenalty*d.kwhPer(i), state.Name+" at the horizon's end", last-1)
	}
	if len(d.States) > 0 {
		m.remember = func(s *qp.Solution, t int) *Memory {
			memory := &Memory{}
			for i, state := range d.States {
				drive := outside(state.Next, m.steps[t])
				for _, term := range u.terms(state.Next, t, 1) {
					drive += term.Coefficient * s.Value(term.Var)
				}
				memory.Values, memory.Drive = append(memory.Values, s.Value(x[t+1][i])), append(memory.Drive, drive)
			}
			return memory
		}
	}
}

func stateTerms(s config.Sum, x []qp.Var, factor float64) (terms []qp.Term) {
	for j, coefficient := range s.States {
		terms = append(terms, x[j].Times(factor*coefficient))
	}
	return terms
}

// kwPer returns the power that moves a sum by 1, which gives its penalty a size.
func (d stateSpace) kwPer(s config.Sum) float64 {
	strongest := direct(s)
	for j, coefficient := range s.States {
		strongest = max(strongest, math.Abs(coefficient)*d.step.Hours()/d.kwhPer(j))
	}
	if strongest == 0 {
		return 1
	}
	return 1 / strongest
}

// kwhPer returns the energy that moves a state by 1: directly, or else through another.
func (d stateSpace) kwhPer(i int) float64 {
	strongest := direct(d.States[i].Next)
	for j, coefficient := range d.States[i].Next.States {
		strongest = max(strongest, min(math.Abs(coefficient), 1)*direct(d.States[j].Next))
	}
	if strongest == 0 {
		return 1
	}
	return d.step.Hours() / strongest
}

// keep asks for a sum between two bounds, of which either may be infinite.
func (d stateSpace) keep(m *deviceModel, terms []qp.Term, low, high, penalty float64, what string, t int) {
	miss := func(side string) qp.Var {
		return m.miss(qp.Inf, penalty, func(by float64) string { return fmt.Sprintf("%s: %s is %.2f too %s", d.name, what, by, side) }, t)
	}
	if !math.IsInf(low, 0) {
		m.problem.Between(low, qp.Inf, append(slices.Clip(terms), miss("low").Times(1))...)
	}
	if !math.IsInf(high, 0) {
		m.problem.Between(-qp.Inf, high, append(slices.Clip(terms), miss("high").Times(-1))...)
	}
}

func (d stateSpace) advance(l DeviceState, op Operation, step forecast.Step) DeviceState {
	if op.Memory == nil || len(op.Memory.Drive) != len(d.States) { // it was planned with another model
		return l
	}
	next := slices.Clone(l.Values)
	for i, state := range d.States {
		next[i] += step.Hours() / d.step.Hours() * (floats.Dot(state.Next.States, l.Values) + op.Memory.Drive[i] - l.Values[i])
	}
	return DeviceState{Values: next}
}
