package hub

import (
	"fmt"
	"math"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/solver/qp"
)

// engine is a CHP that is off, or runs within a polygon.
type engine struct {
	*config.Engine
	name string
	// leastKW is its least electricity while it is on, and most holds the most of each power.
	leastKW float64
	most    config.Corner
}

// It remembers its electric output, which is -1 at first, and for how many hours it has run.
const lastKW, hoursRun = 0, 1

func newEngine(d config.Device) engine {
	e := engine{Engine: d.Engine, name: d.Name, leastKW: math.Inf(1)}
	for _, c := range e.Region {
		e.leastKW = min(e.leastKW, c.ElectricKW)
		e.most = config.Corner{ElectricKW: max(e.most.ElectricKW, c.ElectricKW), HeatKW: max(e.most.HeatKW, c.HeatKW), GasKW: max(e.most.GasKW, c.GasKW)}
	}
	return e
}

func (d engine) traits() Traits {
	return Traits{Electric: true, Heat: true, Gas: true, Free: d.Free, Remembers: true}
}

func (d engine) mostGasKW() float64 { return d.most.GasKW }

// model gives each corner a part of the rating. What is left of that is slack: free until the
// steps in which it runs are chosen, and then dear.
func (d engine) model(m *deviceModel) {
	chosen := m.choices.runs[m.device]
	upTo := func(kw float64) power {
		return m.newPower(func(t int) float64 {
			if chosen != nil && !chosen.on(t) {
				return 0
			}
			return kw
		})
	}
	electric, thermal, fuel, slack := upTo(d.most.ElectricKW), upTo(d.most.HeatKW), upTo(d.most.GasKW), upTo(d.most.ElectricKW)
	m.supplies(electricity, electric, 1)
	m.supplies(heat, thermal, 1)
	m.takes(gas, fuel, 1)
	for t, step := range m.steps {
		p, rating := m.problem, d.most.ElectricKW
		if d.limitRamp(m, electric, chosen, t); chosen != nil && !chosen.on(t) {
			continue
		} else if chosen != nil {
			p.Cost(slack.at(t), bandPenalty*m.prices.Highest*step.Hours())
		}
		rows := [...]qp.Row{p.Equal(rating, slack.at(t).Times(1)), p.Equal(0, electric.at(t).Times(-1)), p.Equal(0, thermal.at(t).Times(-1)), p.Equal(0, fuel.at(t).Times(-1))}
		for _, c := range d.Region {
			part := p.Var(0, qp.Inf)
			for k, kw := range [...]float64{rating, c.ElectricKW, c.HeatKW, c.GasKW} {
				p.Add(rows[k], part.Times(kw/rating))
			}
		}
	}
	if d.leastKW > 0 {
		m.engines = append(m.engines, engineModel{d, m, slack})
	}
	if owed := d.MinRun.Hours() - m.start.Values[hoursRun]; chosen != nil && m.start.Values[hoursRun] > 0 && chosen.stopsWithin(owed, m.steps) {
		m.notes = append(m.notes, d.name+" stops before its min_run is over, as its heat or its power has nowhere to go")
	}
	m.remember = func(s *qp.Solution, t int) *Memory {
		state := m.start
		for i, step := range m.steps[:t+1] {
			state = d.advance(state, Operation{ElectricKW: RoundKW(s.Value(electric.at(i)))}, step)
		}
		return &Memory{Values: state.Values}
	}
}

// jumpKW returns the most by which its output changes in a step in which it starts or stops.
func (d engine) jumpKW(step forecast.Step) float64 {
	if d.RampKW == 0 {
		return math.Inf(1)
	}
	return max(d.RampKW*step.Hours(), d.leastKW)
}

func (d engine) limitRamp(m *deviceModel, electric power, chosen *runs, t int) {
	before, wasOn, step := m.start.Values[lastKW], m.start.Values[hoursRun] > 0, m.steps[t]
	if d.RampKW == 0 || t == 0 && before < 0 {
		return
	}
	terms := []qp.Term{electric.at(t).Times(1)}
	if t > 0 {
		terms, before, wasOn = append(terms, electric.at(t-1).Times(-1)), 0, chosen != nil && chosen.on(t-1)
	}
	mostKW := d.jumpKW(step)
	if chosen != nil && chosen.on(t) && wasOn {
		mostKW = d.RampKW * step.Hours()
	}
	describe := func(kw float64) string {
		return fmt.Sprintf("%s changes by %.2f kW more than its ramp_kw allows", d.name, kw)
	}
	penalty := rampPenalty * step.Hours()
	m.problem.Between(before-mostKW, before+mostKW, append(terms, m.miss(qp.Inf, penalty, describe, t).Times(1), m.miss(qp.Inf, penalty, describe, t).Times(-1))...)
}

func (d engine) advance(l DeviceState, op Operation, step forecast.Step) DeviceState {
	if op.ElectricKW <= d.leastKW/2 {
		return DeviceState{Values: []float64{op.ElectricKW, 0}}
	}
	return DeviceState{Values: []float64{op.ElectricKW, l.Values[hoursRun] + step.Hours()}}
}

// slice returns the points of the region with the least and the most heat at some output.
func (d engine) slice(kw float64) (low, high config.Corner) {
	low.HeatKW, high.HeatKW = math.Inf(1), math.Inf(-1)
	for _, a := range d.Region {
		for _, b := range d.Region {
			if a.ElectricKW > kw || b.ElectricKW < kw {
				continue
			}
			point := between(a, b, (kw-a.ElectricKW)/max(b.ElectricKW-a.ElectricKW, instant))
			if point.HeatKW < low.HeatKW {
				low = point
			}
			if point.HeatKW > high.HeatKW {
				high = point
			}
		}
	}
	return low, high
}

func between(a, b config.Corner, share float64) config.Corner {
	return config.Corner{
		ElectricKW: a.ElectricKW + share*(b.ElectricKW-a.ElectricKW), HeatKW: a.HeatKW + share*(b.HeatKW-a.HeatKW), GasKW: a.GasKW + share*(b.GasKW-a.GasKW),
	}
}
