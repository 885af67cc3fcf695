package dispatch

import (
	"context"
	"fmt"
	"slices"

	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/model/hub"
	"github.com/peerwatt/peerwatt/internal/model/trade"
)

// ClearPresent clears the first step alone. In the later ones each hub buys and sells at
// given prices, by step and hub. This is Algorithm 2 of the look-ahead paper.
//
// Prices keep no one within the feeder's limits. If the step would leave more for later than
// those allow, all steps are cleared instead.
func (s *Solver) ClearPresent(ctx context.Context, start []hub.State, rates trade.Rates, prices [][]float64) (*Clearing, error) {
	c, err := s.clear(ctx, task{start: start, choices: make([]hub.Choices, len(start)), rates: rates, prices: prices})
	if err != nil {
		return nil, fmt.Errorf("clearing the present step: %w", err)
	}
	if s.feeder == nil || len(s.steps) == 1 {
		return c, nil
	}
	if ok, err := s.canFollow(ctx, start, c.Steps[0]); err != nil {
		return nil, fmt.Errorf("looking past the present step: %w", err)
	} else if !ok {
		return s.Clear(ctx, start, rates)
	}
	return c, nil
}

// canFollow reports whether the steps after a first one can meet every goal and limit. Trades
// make no difference to that.
func (s *Solver) canFollow(ctx context.Context, start []hub.State, first Step) (bool, error) {
	next := make([]hub.State, len(start))
	for h, each := range s.community.Hubs {
		next[h] = each.Advance(start[h], first.Operations[h], first.Step)
	}
	later, err := NewSolver(s.community, s.steps[1:])
	if err != nil {
		return false, err
	}
	rest, err := later.Baseline(ctx, next)
	s.Effort.Add(later.Effort)
	return err == nil && len(rest.Warnings) == 0, err
}

// cleared returns the steps in which a task has trades and a feeder.
func (s *Solver) cleared(t task) []forecast.Step {
	if t.prices != nil {
		return s.steps[:1]
	}
	return s.steps
}

// seenBy returns the steps with the prices that one hub meets in them.
func (s *Solver) seenBy(h int, t task) []forecast.Step {
	if t.prices == nil || slices.Contains(s.Absent, h) {
		return s.steps
	}
	steps := slices.Clone(s.steps)
	for i := 1; i < len(steps); i++ {
		steps[i].Buy, steps[i].Sell = t.prices[i][h], t.prices[i][h]
	}
	return steps
}

// Prices returns what a further kWh of a hub's demand would cost, by step and hub.
func (c *Clearing) Prices() [][]float64 {
	prices := make([][]float64, len(c.Steps))
	for i := range prices {
		for _, m := range c.hubs {
			prices[i] = append(prices[i], m.Price(c.solution, i))
		}
	}
	return prices
}
