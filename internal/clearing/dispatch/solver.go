package dispatch

import (
	"context"
	"fmt"
	"math"

	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/model/hub"
	"github.com/peerwatt/peerwatt/internal/model/trade"
	"github.com/peerwatt/peerwatt/internal/solver/qp"
)

const (
	// For so many rounds the local model is refined for accuracy. After them
	// only what is unsafe earns another round, up to maxRounds.
	accurateRounds = 6
	maxRounds      = 30
	// maxOffers keeps a clearing within some gigabytes.
	maxOffers = 2_000_000
)

// Effort counts the solver's work.
type Effort struct {
	Solves, Iterations int
	// Inaccurate counts the solves that ended at a relative error above 1e-9,
	// though within 1e-6.
	Inaccurate int
	// Rounds holds those of the baseline and of each clearing, if the hubs solved
	// for themselves.
	Rounds []int
}

// TotalRounds adds up the rounds.
func (e *Effort) TotalRounds() (total int) {
	for _, rounds := range e.Rounds {
		total += rounds
	}
	return total
}

// Add adds another's solves.
func (e *Effort) Add(other Effort) {
	e.Solves, e.Iterations, e.Inaccurate = e.Solves+other.Solves, e.Iterations+other.Iterations, e.Inaccurate+other.Inaccurate
}

// Count adds one solve.
func (e *Effort) Count(s *qp.Solution) {
	e.Solves++
	e.Iterations += s.Iterations
	if s.Inaccurate {
		e.Inaccurate++
	}
}

// Solver dispatches one horizon, as often as asked. What it learns of the
// feeder carries over from one call to the next.
type Solver struct {
	Effort Effort
	// Absent lists the hubs that take no part in trading.
	Absent []int

	community *community.Community
	rules     trade.Rules
	steps     []forecast.Step
	feeder    *feederModel // nil without a feeder
	// choices is kept across the clearings, so that their results vary
	// smoothly with the rates.
	choices []hub.Choices
	last    *qp.Solution
	// worth is a typical price of the hubs' energy: the retailer's, until there is a baseline.
	worth float64
}

// NewSolver prepares to dispatch a community over some steps.
func NewSolver(c *community.Community, steps []forecast.Step) (*Solver, error) {
	s := &Solver{community: c, rules: c.Rules(), steps: steps, choices: make([]hub.Choices, len(c.Hubs)), worth: hub.Level(steps).Typical}
	if c.Network == nil {
		return s, nil
	}
	var err error
	s.feeder, err = newFeederModel(c.Network, steps, DeviceRanges(c), 0)
	return s, err
}

// Baseline returns the cheapest dispatch without trades.
func (s *Solver) Baseline(ctx context.Context, start []hub.State) (*Dispatch, error) {
	c, err := s.solve(ctx, task{start: start, choices: make([]hub.Choices, len(start)), networkCost: "none"})
	if err != nil {
		return nil, fmt.Errorf("the baseline: %w", err)
	}
	if s.worth = c.worth(hub.Level(s.steps)); s.feeder != nil {
		s.feeder.centre(c.Steps)
	}
	return c.Dispatch, nil
}

// Alone returns what each hub would do by itself, without regard to the feeder.
func Alone(ctx context.Context, c *community.Community, steps []forecast.Step, start []hub.State) (*Dispatch, error) {
	return (&Solver{community: c, steps: steps}).Baseline(ctx, start)
}

// Clear returns the cheapest dispatch with trades at the given rates.
func (s *Solver) Clear(ctx context.Context, start []hub.State, rates trade.Rates) (*Clearing, error) {
	c, err := s.clear(ctx, task{start: start, choices: s.choices, rates: rates})
	if err != nil {
		return nil, fmt.Errorf("the clearing: %w", err)
	}
	return c, nil
}

// clear solves a task with the site's market.
func (s *Solver) clear(ctx context.Context, t task) (*Clearing, error) {
	m := s.community.Site.Market
	if t.networkCost = m.NetworkCost; !needsPairs(t.rates, s.rules) {
		t.exchange = newExchange(t.rates, m.Tariff.Floor, s.sizeKW(), s.worth)
	} else if err := CheckSize(len(t.rates), len(s.cleared(t))); err != nil && (m.Pairs == nil || !m.Pairs.Only) {
		return nil, err
	}
	c, err := s.solve(ctx, t)
	if err != nil {
		return nil, err
	}
	if c.readTrades(hub.Level(s.steps), s.Absent); t.exchange != nil && t.exchange.coarse {
		c.Warnings = append(c.Warnings, fmt.Sprintf("the rates differ too much for %d zones, so the plan may not be the cheapest", mostZones))
	}
	return c, nil
}

// sizeKW returns how much each hub might trade.
func (s *Solver) sizeKW() []float64 {
	sizes := DeviceRanges(s.community)
	for _, step := range s.steps {
		for h, d := range step.Hubs {
			sizes[h] += 2 * math.Abs(d.ElectricityKW) / float64(len(s.steps))
		}
	}
	return sizes
}

// CheckSize refuses a clearing with a variable for each pair that would not fit in memory.
func CheckSize(hubs, steps int) error {
	if offers := int64(hubs) * int64(hubs-1) * int64(steps); offers > maxOffers {
		return fmt.Errorf("%d hubs over %d steps make %d possible trades, and the limit is %d", hubs, steps, offers, maxOffers)
	}
	return nil
}

// task is what differs between a baseline and a clearing.
type task struct {
	start       []hub.State
	choices     []hub.Choices
	rates       trade.Rates // nil for no trades
	exchange    *exchange   // nil for a variable for each pair
	networkCost string
	prices      [][]float64 // if set, they hold after the first step
}

// solve optimises, checks the result against what a QP cannot express, and
// goes round again until the result holds.
func (s *Solver) solve(ctx context.Context, t task) (*Clearing, error) {
	for round := 1; ; round++ {
		c := s.build(t)
		var err error
		c.problem.Like = s.last
		if c.solution, err = c.problem.Solve(ctx); err != nil {
			return nil, err
		}
		s.last = c.solution
		s.Effort.Count(c.solution)
		c.read(s.cleared(t))

		overlap, refined, accurate := false, false, round < accurateRounds
		pool := c.pool(len(s.steps))
		for _, m := range c.hubs {
			overlap = m.Fix(c.solution, !accurate, pool) || overlap
		}
		if s.feeder != nil {
			refined, err = s.feeder.check(c.Steps, c.solution, t.networkCost != "none", accurate)
		}
		switch {
		case (overlap || refined) && round < maxRounds:
			continue
		case err != nil:
			return nil, err
		case overlap:
			return nil, hub.ErrUndecided
		}
		c.warn(s.community.Site.Market.GridPrice)
		return c, nil
	}
}
