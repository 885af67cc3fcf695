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

const (
	// From this solve of a round on, the hub's discrete choices are final: a store that still
	// charges and discharges at once gets a fixed direction in every step.
	finalChoicesFrom = 6
	// After maxSolves, the round fails.
	maxSolves = 2 * finalChoicesFrom
)

// Hub is one hub's side of the clearings of one horizon, wherever it runs.
type Hub struct {
	Effort dispatch.Effort

	model *hub.Hub
	steps []forecast.Step
	index int // of the hub's demands in each step

	baseline  scenario
	traded    scenario
	schedules map[int]Schedule // by clearing
	// lastSolution lends its analysis of the matrix to the next solve.
	lastSolution *qp.Solution
}

// scenario is what the baseline and the clearings with trades each have of their own.
type scenario struct {
	start   hub.State
	choices hub.Choices
}

// Schedule is what a hub's devices do behind one of its proposals.
type Schedule struct {
	Operations [][]hub.Operation // by step and device
	Warnings   []string
}

// NewHub prepares a hub that finds its demands at index in each step.
func NewHub(model *hub.Hub, steps []forecast.Step, index int, start, baselineStart hub.State) *Hub {
	return &Hub{
		model:     model,
		steps:     steps,
		index:     index,
		baseline:  scenario{start: baselineStart},
		traded:    scenario{start: start},
		schedules: map[int]Schedule{},
	}
}

// Schedule returns the schedule behind the hub's last proposal in a clearing, if that
// proposal was firm.
func (h *Hub) Schedule(clearing int) (s Schedule, ok bool) {
	s, ok = h.schedules[clearing]
	return s, ok
}

// Propose solves the hub's subproblem, which is equation 14 of the pricing paper.
func (h *Hub) Propose(ctx context.Context, r wire.Round) (wire.Proposal, error) {
	delete(h.schedules, r.Clearing)
	for solve := 1; solve <= maxSolves; solve++ {
		sub := h.build(r)
		solution, err := sub.problem.Solve(ctx)
		h.lastSolution = solution
		if err != nil {
			return wire.Proposal{}, err
		}
		h.Effort.Count(solution)

		// Only a firm round makes discrete choices. Early prices can be far off, and a
		// choice stays once it is made.
		if r.Firm {
			if changed := sub.model.Fix(solution, solve >= finalChoicesFrom, nil); changed {
				continue
			}
		}
		proposal, schedule := h.read(sub, solution)
		if r.Firm {
			h.schedules[r.Clearing] = schedule
		}
		return proposal, nil
	}
	return wire.Proposal{}, hub.ErrUndecided
}

// subproblem is a hub's optimisation in one round.
type subproblem struct {
	problem *qp.Problem
	model   *hub.Model
	bought  []qp.Var // the sum of the hub's trades, by step; nil if it does not trade
}

func (h *Hub) build(r wire.Round) subproblem {
	from := &h.traded
	if r.Clearing == baselineClearing {
		from = &h.baseline
	}
	p := &qp.Problem{ReuseAnalysisOf: h.lastSolution}
	sub := subproblem{problem: p, model: h.model.Model(p, h.steps, h.index, from.start, &from.choices)}
	p.ObjectiveScale = h.typicalCost()
	for t, step := range h.steps {
		dispatch.AddPull(p, sub.model.Net[t], r.Net, t, step.Hours())
		if r.Bought.KW != nil {
			bought := p.Free()
			sub.model.AddTrade(t, bought.Times(1))
			dispatch.AddPull(p, bought, r.Bought, t, step.Hours())
			sub.bought = append(sub.bought, bought)
		}
	}
	return sub
}

// typicalCost returns what the energy of the hub's demands and devices is roughly worth over the
// horizon. The solver's tolerance refers to that cost.
func (h *Hub) typicalCost() float64 {
	devicesKW := dispatch.MinTypicalKW
	for _, d := range h.model.Devices {
		devicesKW += d.RatingKW / dispatch.RatingPerTypicalKW
	}
	price := hub.PriceLevelOf(h.steps).Typical
	cost := 0.0
	for _, step := range h.steps {
		demand := step.Hubs[h.index]
		cost += price * (devicesKW + math.Abs(demand.ElectricityKW) + demand.HeatKW) * step.Hours()
	}
	return cost
}

// read returns the proposal that a solution makes, and the schedule behind it.
func (h *Hub) read(sub subproblem, solution *qp.Solution) (wire.Proposal, Schedule) {
	var proposal wire.Proposal
	schedule := Schedule{Warnings: sub.model.Warnings(solution)}
	for t, step := range h.steps {
		operations := sub.model.Operations(solution, t)
		netKW, _ := hub.Totals(step.Hubs[h.index], operations)
		schedule.Operations = append(schedule.Operations, operations)
		proposal.NetKW = append(proposal.NetKW, netKW)
	}
	for _, kw := range sub.bought {
		proposal.BoughtKW = append(proposal.BoughtKW, solution.Value(kw))
	}
	return proposal, schedule
}
