package admm

import (
	"slices"
	"time"

	"github.com/peerwatt/peerwatt/forecast"
)

// Memory carries one horizon's results over to the next of the same community. The
// zero value holds none.
type Memory struct {
	steps            []forecast.Step
	baseline, traded *consensus
	aloneKW          [][]float64 // by hub and step
}

// stepFor returns the remembered step that a new one starts from: the same, or the
// last if it lies beyond them.
func (m *Memory) stepFor(from time.Time) int {
	if i := slices.IndexFunc(m.steps, func(s forecast.Step) bool { return from.Before(s.To) }); i >= 0 {
		return i
	}
	return len(m.steps) - 1
}

// overlaps reports whether a horizon starts within the remembered one.
func (m *Memory) overlaps(steps []forecast.Step) bool {
	return m != nil && m.traded != nil && !steps[0].From.Before(m.steps[0].From) && steps[0].From.Before(m.steps[len(m.steps)-1].To)
}

// warm starts a consensus for some steps from a remembered one.
func (m *Memory) warm(c, from *consensus, steps []forecast.Step) {
	kw, price := split(c.point)
	oldKW, oldPrice := split(from.point)
	for t, step := range steps {
		old := m.stepFor(step.From)
		copy(kw[c.net(t, 0):c.net(t+1, 0)], oldKW[from.net(old, 0):])
		copy(price[c.net(t, 0):c.net(t+1, 0)], oldPrice[from.net(old, 0):])
		c.inherit(t, &from.penalties, old)
	}
}

// guessKW returns what a hub would draw alone, as remembered of the same time or of the
// day before. Without a memory it is zero.
func (m *Memory) guessKW(hub int, steps []forecast.Step) []float64 {
	netKW := make([]float64, len(steps))
	for t := 0; m != nil && m.steps != nil && t < len(steps); t++ {
		from := steps[t].From
		for !from.Before(m.steps[len(m.steps)-1].To) {
			from = from.Add(-24 * time.Hour)
		}
		netKW[t] = m.aloneKW[hub][m.stepFor(from)]
	}
	return netKW
}
