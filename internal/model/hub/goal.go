package hub

import (
	"fmt"
	"time"

	"github.com/peerwatt/peerwatt/internal/solver/qp"
)

// What a missed kWh costs in the optimisation, in multiples of the highest
// price. Their order says what gives way first. No one is billed for them.
const (
	endPenalty        = 20
	delayPenalty      = 45 // at most
	latenessPenalty   = 50 // at most
	deadlinePenalty   = 100
	bandPenalty       = 400 // per hour
	rampPenalty       = 600
	connectionPenalty = 1200
	heatPenalty       = 2000
)

// missTolerance is the least miss worth a warning, in kW or kWh.
const missTolerance = 0.005

// goal is a soft constraint.
type goal struct {
	miss     qp.Var
	describe func(amount float64) string
	step     int
}

// goal asks for term ≥ atLeast, and for the least miss where that cannot be.
func (m *Model) goal(term qp.Term, atLeast, penalty float64, describe func(float64) string, step int) {
	m.problem.Between(atLeast, qp.Inf, term, m.miss(qp.Inf, penalty, describe, step).Times(1))
}

func (m *Model) miss(atMost, penalty float64, describe func(float64) string, step int) qp.Var {
	miss := m.problem.Var(0, atMost)
	m.problem.Cost(miss, penalty*m.prices.Highest)
	m.goals = append(m.goals, goal{miss, describe, step})
	return miss
}

// Warnings names each goal that the solution misses, at its worst step.
func (m *Model) Warnings(s *qp.Solution) []string {
	type missed struct {
		worst goal
		steps int
	}
	var misses []*missed
	byKind := map[string]*missed{}
	for _, g := range m.goals {
		if s.Value(g.miss) < missTolerance {
			continue
		}
		kind := g.describe(0)
		if byKind[kind] == nil {
			byKind[kind] = &missed{worst: g}
			misses = append(misses, byKind[kind])
		}
		if byKind[kind].steps++; s.Value(g.miss) > s.Value(byKind[kind].worst.miss)+missTolerance {
			byKind[kind].worst = g
		}
	}
	var warnings []string
	for _, note := range m.notes {
		warnings = append(warnings, fmt.Sprintf("hub %s: %s", m.hub.Name, note))
	}
	for _, miss := range misses {
		g := miss.worst
		warnings = append(warnings, fmt.Sprintf("hub %s: %s %s", m.hub.Name, g.describe(s.Value(g.miss)), When(m.steps[g.step].From, miss.steps)))
	}
	return warnings
}

// When words the time of a breach that occurs in some steps, given the worst.
func When(worst time.Time, steps int) string {
	text := "in the step from " + worst.UTC().Format(time.RFC3339)
	if steps > 1 {
		text += fmt.Sprintf(", the worst of %d such steps", steps)
	}
	return text
}
