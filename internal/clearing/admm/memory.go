package admm

import (
	"slices"
	"time"

	"github.com/peerwatt/peerwatt/forecast"
)

// Memory carries one horizon's results over to the next horizon of the same community. The
// zero value holds none.
type Memory struct {
	steps    []forecast.Step
	baseline *consensus
	traded   *consensus
	aloneKW  [][]float64 // by hub and step
}

// remember keeps the latest clearing for the next horizon, if the solver has a memory.
func (s *Solver) remember() {
	if s.memory == nil {
		return
	}
	*s.memory = Memory{steps: s.steps, baseline: s.baseline, traded: s.traded}
	for _, m := range s.members {
		s.memory.aloneKW = append(s.memory.aloneKW, m.aloneKW)
	}
}

func (m *Memory) isEmpty() bool { return m == nil || m.traded == nil }

// end returns the end of the remembered horizon.
func (m *Memory) end() time.Time { return m.steps[len(m.steps)-1].To }

// overlaps reports whether a horizon starts within the remembered horizon.
func (m *Memory) overlaps(steps []forecast.Step) bool {
	if m.isEmpty() {
		return false
	}
	start := steps[0].From
	return !start.Before(m.steps[0].From) && start.Before(m.end())
}

// guessAloneKW returns what a hub would draw alone in each step, as remembered of the same time or
// of that time on an earlier day. Without a memory the guess is zero.
func (m *Memory) guessAloneKW(hub int, steps []forecast.Step) []float64 {
	const day = 24 * time.Hour
	netKW := make([]float64, len(steps))
	if m.isEmpty() {
		return netKW
	}
	for t, step := range steps {
		at := step.From
		for !at.Before(m.end()) {
			at = at.Add(-day)
		}
		netKW[t] = m.aloneKW[hub][stepAt(m.steps, at)]
	}
	return netKW
}

// warmStart takes the powers, prices and penalties of each step from an earlier consensus, whose
// steps may be others.
func (c *consensus) warmStart(steps []forecast.Step, old *consensus, oldSteps []forecast.Step) {
	kw, price := split(c.point)
	oldKW, oldPrice := split(old.point)
	for t, step := range steps {
		oldStep := stepAt(oldSteps, step.From)
		oldFirst := old.netIndex(oldStep, 0)
		first := c.netIndex(t, 0)
		end := c.netIndex(t+1, 0)
		copy(kw[first:end], oldKW[oldFirst:])
		copy(price[first:end], oldPrice[oldFirst:])
		c.inherit(t, &old.penalties, oldStep)
	}
}

// stepAt returns the index of the step that holds a time, or of the nearest step if none does.
func stepAt(steps []forecast.Step, at time.Time) int {
	if i := slices.IndexFunc(steps, func(s forecast.Step) bool { return at.Before(s.To) }); i >= 0 {
		return i
	}
	return len(steps) - 1
}
