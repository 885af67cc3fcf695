package admm

import (
	"context"
	"math"

	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/clearing/dispatch"
	"github.com/peerwatt/peerwatt/internal/model/hub"
	"github.com/peerwatt/peerwatt/internal/solver/qp"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

// After so many solves of one round, a store that still overlaps is fixed in every
// step, and after twice as many the round fails.
const gentleSolves = 6

// Hub is one hub's side of the clearings of one horizon, wherever it runs.
type Hub struct {
	Effort dispatch.Effort

	model *hub.Hub
	steps []forecast.Step
	index int // of its demands in each step
	// The baseline has its own start and its own choices.
	baseline, traded path
	schedules        map[int]Schedule // by clearing
	last             *qp.Solution
}

type path struct {
	start   hub.State
	choices hub.Choices
}

// Schedule is what a hub's devices do behind one of its proposals.
type Schedule struct {
	Operations [][]hub.Operation // by step and device
	Warnings   []string
}

// NewHub prepares a hub whose demands are those at index in each step.
func NewHub(model *hub.Hub, steps []forecast.Step, index int, start, baselineStart hub.State) *Hub {
	return &Hub{
		model: model, steps: steps, index: index,
		baseline: path{start: baselineStart}, traded: path{start: start}, schedules: map[int]Schedule{},
	}
}

// Schedule returns the one behind the hub's last proposal in a clearing, if that
// was firm.
func (h *Hub) Schedule(clearing int) (s Schedule, ok bool) {
	s, ok = h.schedules[clearing]
	return s, ok
}

// Propose solves the hub's subproblem, which is equation 14 of the pricing paper.
func (h *Hub) Propose(ctx context.Context, r wire.Round) (wire.Proposal, error) {
	from := &h.traded
	if r.Clearing == 0 {
		from = &h.baseline
	}
	delete(h.schedules, r.Clearing)
	for solves := 1; solves <= 2*gentleSolves; solves++ {
		p, m, bought := h.build(r, from)
		p.Like = h.last
		solution, err := p.Solve(ctx)
		if h.last = solution; err != nil {
			return wire.Proposal{}, err
		}
		// Early prices can be far off, and a direction that is fixed stays so.
		if h.Effort.Count(solution); r.Firm && m.Fix(solution, solves >= gentleSolves, nil) {
			continue
		}
		var proposal wire.Proposal
		schedule := Schedule{Warnings: m.Warnings(solution)}
		for t, step := range h.steps {
			operations := m.Operations(solution, t)
			netKW, _ := hub.Totals(step.Hubs[h.index], operations)
			schedule.Operations, proposal.NetKW = append(schedule.Operations, operations), append(proposal.NetKW, netKW)
		}
		for _, kw := range bought {
			proposal.BoughtKW = append(proposal.BoughtKW, solution.Value(kw))
		}
		if r.Firm {
			h.schedules[r.Clearing] = schedule
		}
		return proposal, nil
	}
	return wire.Proposal{}, hub.ErrUndecided
}

func (h *Hub) build(r wire.Round, from *path) (p *qp.Problem, m *hub.Model, bought []qp.Var) {
	p = &qp.Problem{}
	m = h.model.Model(p, h.steps, h.index, from.start, &from.choices)
	sizeKW, typical := 1e-3, hub.Level(h.steps).Typical
	for _, d := range h.model.Devices {
		sizeKW += d.RatingKW / 20
	}
	for t, step := range h.steps {
		demand := step.Hubs[h.index]
		p.Scale += typical * (sizeKW + math.Abs(demand.ElectricityKW) + demand.HeatKW) * step.Hours()
		if dispatch.AddPull(p, m.Net[t], r.Net, t, step.Hours()); r.Bought.KW != nil {
			bought = append(bought, p.Free())
			m.Buys(t, bought[t].Times(1))
			dispatch.AddPull(p, bought[t], r.Bought, t, step.Hours())
		}
	}
	return p, m, bought
}
