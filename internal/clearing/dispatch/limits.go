package dispatch

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/model/grid"
	"github.com/peerwatt/peerwatt/internal/model/hub"
	"github.com/peerwatt/peerwatt/internal/solver/qp"
)

// limitPenalty is what a breach costs in the optimisation, in multiples of the
// highest price, per kWh by which the best-placed hub would have to change. It
// outranks the stores' goals.
const limitPenalty = 1000

// leastRelief is the share of a breach that the hubs must be able to remove. A
// breach further from their reach is only reported, as it would take over their
// devices for nothing.
const leastRelief = 0.01

// limitModel holds the tangents of one limit's excess in one step. A limit gets
// them only once a flow has breached it.
type limitModel struct {
	limit    grid.Limit
	perKW    float64 // the best-placed hub's slope, which scales the rows
	tangents []tangent

	rows  []qp.Row // in the problem built last
	price float64  // in its solution, per kW of the rows
}

// Binding is a limit that holds the hubs back in one step.
type Binding struct {
	Limit grid.Limit
	// Price is what they would save for each unit of excess that it allowed.
	Price float64
}

type tangent struct {
	constant float64
	slopes   []float64
}

func (t tangent) at(drawKW []float64) float64 { return t.constant + floats.Dot(t.slopes, drawKW) }

func (m *localModel) addLimits(p *qp.Problem, net []qp.Var, penalty float64) {
	for _, l := range m.limits {
		breach := p.Var(0, qp.Inf)
		p.Cost(breach, penalty)
		l.rows = l.rows[:0]
		for _, t := range l.tangents {
			row := p.Between(-qp.Inf, -t.constant/l.perKW-m.marginKW, breach.Times(-1))
			l.rows = append(l.rows, row)
			for h, slope := range t.slopes {
				p.Add(row, net[h].Times(slope/l.perKW))
			}
		}
	}
}

func (m *localModel) readPrices(s *qp.Solution) {
	for _, l := range m.limits {
		l.price = 0
		for _, row := range l.rows {
			l.price -= s.Dual(row)
		}
	}
}

// binding returns the limits whose price per kW is above a tie-break's.
func (m *localModel) binding(step forecast.Step) (binding []Binding) {
	for _, l := range m.limits {
		if l.price > 10*TradeTieBreak*hub.Level([]forecast.Step{step}).Typical*step.Hours() {
			binding = append(binding, Binding{l.limit, l.price / l.perKW})
		}
	}
	return binding
}

// checkLimits compares the tangents with a flow. It reports whether they let
// through a breach or, if accurate is set, held the hubs back without need.
func (m *localModel) checkLimits(drawKW []float64, flow *grid.Flow, accurate bool) (refined bool) {
	for _, limit := range flow.Breaches() {
		if slices.ContainsFunc(m.limits, func(l *limitModel) bool { return l.limit == limit }) {
			continue
		}
		slopes, reach := flow.ExcessSlopes(limit), 0.0
		for h, slope := range slopes {
			reach += math.Abs(slope) * m.rangeKW[h]
		}
		if reach > max(limit.Tolerance(), leastRelief*flow.Excess(limit)) {
			m.limits = append(m.limits, &limitModel{limit: limit, perKW: floats.Norm(slopes, math.Inf(1))})
		}
	}
	for _, l := range m.limits {
		excess, tolerance := flow.Excess(l.limit), l.limit.Tolerance()
		expected, tooTight := 0.0, false
		// Where the excess is convex, old tangents stay valid and together
		// close in on it. Where it is not, they overshoot and must go.
		l.tangents = slices.DeleteFunc(l.tangents, func(t tangent) bool {
			value := t.at(drawKW)
			expected = max(expected, value)
			overshoots := accurate && value > excess+tolerance && value > -tolerance-m.marginKW*l.perKW
			tooTight = tooTight || overshoots
			return overshoots
		})
		if tooTight || excess > expected+tolerance {
			slopes := flow.ExcessSlopes(l.limit)
			l.tangents = append(l.tangents, tangent{excess - floats.Dot(slopes, drawKW), slopes})
			refined = true
		}
	}
	return refined
}

// breachWarnings names each limit that the AC flows breach, at its worst step.
func breachWarnings(steps []Step) []string {
	var limits []grid.Limit
	worst, count := map[grid.Limit]Step{}, map[grid.Limit]int{}
	for _, step := range steps {
		if step.Flow == nil {
			continue
		}
		for _, l := range step.Flow.Breaches() {
			if count[l]++; count[l] == 1 {
				limits = append(limits, l)
			}
			if count[l] == 1 || step.Flow.Excess(l) > worst[l].Flow.Excess(l)+l.Tolerance() {
				worst[l] = step
			}
		}
	}
	var warnings []string
	for _, l := range limits {
		warnings = append(warnings, worst[l].Flow.Describe(l)+" "+hub.When(worst[l].From, count[l]))
	}
	return warnings
}
