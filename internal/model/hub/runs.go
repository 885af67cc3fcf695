package hub

import (
	"slices"

	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/solver/qp"
)

// instant is less than any step, in hours.
const instant = 1e-4

// runs is when an engine is on.
type runs struct {
	surroundings
	schedule []move
	// It has failed to run in the barred steps.
	barred []bool
}

func (r *runs) on(t int) bool { return r.schedule[t].ElectricKW > 0 }

func (r *runs) stopsWithin(hours float64, steps []forecast.Step) bool {
	for t := 0; t < len(steps) && hours > instant; t++ {
		if hours -= steps[t].Hours(); !r.on(t) {
			return true
		}
	}
	return false
}

// engineModel is an engine with a least load, in one problem.
type engineModel struct {
	engine
	m     *deviceModel
	slack power
}

// chooseRuns takes the engines in turn. Each makes up for what the earlier ones have rounded.
func (m *Model) chooseRuns(s *qp.Solution, pool *Pool) {
	if pool == nil || !m.trades {
		pool = m.ownPool(s)
	}
	m.choices.runs = map[int]*runs{}
	wishes, roundedHeatKW := make([][]Operation, len(m.steps)), make([]float64, len(m.steps))
	for t := range wishes {
		wishes[t] = m.Operations(s, t)
	}
	for _, e := range m.engines {
		r := &runs{surroundings: e.m.survey(s, wishes, pool, roundedHeatKW), barred: make([]bool, len(m.steps))}
		r.schedule, m.choices.runs[e.m.device] = e.search(r), r
		for t, chosen := range r.schedule {
			wished := wishes[t][e.m.device]
			pool.roundedKW[t] += chosen.ElectricKW - wished.ElectricKW
			roundedHeatKW[t] += chosen.HeatKW - wished.HeatKW
		}
	}
}

// mend bars the steps in which it could not reach its least load, and reports whether there
// were any. With final, it starts no new runs, which ends that.
func (e engineModel) mend(s *qp.Solution, final bool) (changed bool) {
	r := e.m.choices.runs[e.m.device]
	for t := range r.schedule {
		failed := r.on(t) && s.Value(e.slack.at(t)) > overlapTolerance*e.most.ElectricKW
		r.barred[t], changed = r.barred[t] || failed || final && !r.on(t), changed || failed
	}
	if changed {
		r.schedule = e.search(r)
	}
	return changed
}

// storedKW returns the flow into the heat stores that the engines' runs count on, or 0 without any.
func (m *Model) storedKW(t int) float64 {
	for device := range slices.Backward(m.hub.Devices) { // the last has allowed for the others
		if r := m.choices.runs[device]; r != nil {
			return r.schedule[t].storedKW
		}
	}
	return 0
}
