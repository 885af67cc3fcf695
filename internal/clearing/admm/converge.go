package admm

import (
	"context"
	"fmt"

	"github.com/peerwatt/peerwatt/internal/clearing/dispatch"
	"github.com/peerwatt/peerwatt/internal/model/hub"
	"github.com/peerwatt/peerwatt/internal/model/trade"
)

const (
	maxADMMRounds = 300
	// admmDualTolerance is the dual residual below which the prices have converged.
	admmDualTolerance = 1e-3
	// Within firmFactor times the tolerances, the hubs are asked for firm proposals.
	firmFactor = 10
)

// task is what differs between a baseline and a clearing.
type task struct {
	clearing    int         // its number within the horizon
	rates       trade.Rates // nil for no trades
	networkCost dispatch.NetworkCost
}

// converge runs rounds until the copies agree and the prices have converged, or the rounds run out.
func (s *Solver) converge(ctx context.Context, c *consensus, t task) (*dispatch.Dispatch, error) {
	var acceleration anderson
	for round := 1; ; round++ {
		if s.isLate(round) {
			c.firm = true
		}
		if newlyCoupled := s.coupleSteps(c, t); newlyCoupled {
			acceleration.reset()
		}
		next, r, err := s.runRound(ctx, c, t)
		if err != nil {
			return nil, err
		}

		pricesDone := r.dual < s.dualTolerance || s.isLate(round)
		agreed := c.firm && r.primalKW < s.toleranceKW && pricesDone
		lastRound := round == s.maxRounds
		if agreed || lastRound {
			// The agreement holds only if the AC flows of the hubs' own draws show nothing new.
			d, refined, err := s.operator.Check(s.draws())
			newlyCoupled := s.coupleSteps(c, t)
			confirmed := !refined && !newlyCoupled
			if confirmed || lastRound {
				c.point = next
				if err != nil {
					return nil, err
				}
				s.finish(d, t, round, r, agreed && confirmed)
				return d, nil
			}
			acceleration.reset()
		}

		if r.primalKW < firmFactor*s.toleranceKW && r.dual < firmFactor*s.dualTolerance {
			c.firm = true
		}
		switch {
		case round%adaptEvery == 0:
			c.adapt(s.toleranceKW, pricesDone)
			c.point = next
			acceleration.reset()
		case s.proximal:
			c.point = next
		default:
			c.point = acceleration.next(next, c.change(next))
		}
	}
}

// isLate reports whether a round is in the last third. From then on only agreement is sought, and
// no longer the least cost.
func (s *Solver) isLate(round int) bool { return 3*round > 2*s.maxRounds }

// coupleSteps marks the steps in which the feeder has come to care about the draws, and
// reports whether there are new ones.
func (s *Solver) coupleSteps(c *consensus, t task) (changed bool) {
	networkPriced := t.networkCost != dispatch.NetworkCostNone
	for step, coupled := range c.coupled {
		if !coupled && (networkPriced || s.operator.Limited(step)) {
			c.coupled[step] = true
			changed = true
		}
	}
	return changed
}

// draws returns the hubs' own latest draws, by hub and step.
func (s *Solver) draws() [][]float64 {
	var netKW [][]float64
	for _, m := range s.members {
		netKW = append(netKW, m.netKW())
	}
	return netKW
}

// finish completes a dispatch with the hubs' schedules, and records how the rounds went.
func (s *Solver) finish(d *dispatch.Dispatch, t task, rounds int, r residuals, agreed bool) {
	d.Clearing = t.clearing
	d.ApartKW = r.tradeKW
	s.addSchedules(d)
	switch {
	case !agreed:
		const warning = "after %d rounds the hubs were still %.2f kW apart, so they trade only what their draws allow"
		d.Warnings = append(d.Warnings, fmt.Sprintf(warning, rounds, r.primalKW))
	case r.dual >= s.dualTolerance:
		const warning = "the hubs took %d rounds to agree, and the plan may not be the cheapest"
		d.Warnings = append(d.Warnings, fmt.Sprintf(warning, rounds))
	}
	if t.clearing == baselineClearing {
		rounds++ // the survey
	}
	s.effort.Rounds = append(s.effort.Rounds, rounds)
}

// addSchedules adds the operations, meters and warnings of the hubs that solve in this process.
// Their warnings come before the feeder's.
func (s *Solver) addSchedules(d *dispatch.Dispatch) {
	var warnings []string
	for h, m := range s.members {
		if m.local == nil {
			continue
		}
		schedule, _ := m.local.Schedule(d.Clearing) // the last round is always firm
		for i, operations := range schedule.Operations {
			step := &d.Steps[i]
			netKW, gasKW := hub.Totals(step.Hubs[h], operations)
			step.Operations[h] = operations
			step.Meters[h] = trade.Steady(netKW, gasKW)
		}
		warnings = append(warnings, schedule.Warnings...)
	}
	d.Warnings = append(warnings, d.Warnings...)
}
