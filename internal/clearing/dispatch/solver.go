package dispatch

import (
	"context"
	"fmt"

	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/model/hub"
	"github.com/peerwatt/peerwatt/internal/model/trade"
	"github.com/peerwatt/peerwatt/internal/solver/qp"
)

const (
	// Before pass accuratePasses, the feeder's model is refined for accuracy. From then on
	// only an unsafe result earns another pass, up to maxPasses.
	accuratePasses = 6
	maxPasses      = 30
)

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
	// choices holds each hub's discrete choices. They are kept across the clearings, so that
	// the results vary smoothly with the rates.
	choices []hub.Choices
	// lastSolution lends its analysis of the matrix to the next solve.
	lastSolution *qp.Solution
	// energyPrice is what a kWh is typically worth to the hubs. Until there is a baseline, it is
	// the retailer's typical price.
	energyPrice float64
}

// task is what differs between a baseline and a clearing.
type task struct {
	start       []hub.State
	choices     []hub.Choices
	rates       trade.Rates // nil for no trades
	exchange    *exchange   // nil if each pair has its own variable
	networkCost NetworkCost
	// laterPrices, if set, replace the market after the first step. They are by step and hub.
	laterPrices [][]float64
}

// NewSolver prepares to dispatch a community over some steps.
func NewSolver(c *community.Community, steps []forecast.Step) (*Solver, error) {
	s := &Solver{
		community:   c,
		rules:       c.Rules(),
		steps:       steps,
		choices:     make([]hub.Choices, len(c.Hubs)),
		energyPrice: hub.PriceLevelOf(steps).Typical,
	}
	if c.Network == nil {
		return s, nil
	}
	const noMarginKW = 0
	var err error
	s.feeder, err = newFeederModel(c.Network, steps, DeviceRanges(c), noMarginKW)
	return s, err
}

// Baseline returns the cheapest dispatch without trades.
func (s *Solver) Baseline(ctx context.Context, start []hub.State) (*Dispatch, error) {
	c, err := s.solve(ctx, task{
		start:       start,
		choices:     make([]hub.Choices, len(start)),
		networkCost: NetworkCostNone,
	})
	if err != nil {
		return nil, fmt.Errorf("the baseline: %w", err)
	}
	s.energyPrice = c.medianPrice(hub.PriceLevelOf(s.steps))
	if s.feeder != nil {
		s.feeder.centreOn(c.Steps)
	}
	return c.Dispatch, nil
}

// Alone returns what each hub would do by itself, without regard to the feeder.
func Alone(ctx context.Context, c *community.Community, steps []forecast.Step, start []hub.State) (*Dispatch, error) {
	withoutFeeder := &Solver{community: c, steps: steps}
	return withoutFeeder.Baseline(ctx, start)
}

// Clear returns the cheapest dispatch with trades at the given rates.
func (s *Solver) Clear(ctx context.Context, start []hub.State, rates trade.Rates) (*Clearing, error) {
	c, err := s.clear(ctx, task{start: start, choices: s.choices, rates: rates})
	if err != nil {
		return nil, fmt.Errorf("the clearing: %w", err)
	}
	return c, nil
}

// clear solves a task under the rules of the site's market, and finds its trades.
func (s *Solver) clear(ctx context.Context, t task) (*Clearing, error) {
	market := s.community.Site.Market
	t.networkCost = NetworkCost(market.NetworkCost)
	everyPairMayTrade := market.Pairs == nil || !market.Pairs.Only
	switch {
	case !needsPairs(t.rates, s.rules):
		t.exchange = newExchange(t.rates, market.Tariff.Floor, s.tradeSizesKW(), s.energyPrice)
	case everyPairMayTrade:
		if err := CheckSize(len(t.rates), len(s.clearedSteps(t))); err != nil {
			return nil, err
		}
	}

	c, err := s.solve(ctx, t)
	if err != nil {
		return nil, err
	}
	c.readTrades(hub.PriceLevelOf(s.steps), s.Absent)
	if t.exchange != nil && t.exchange.tooCoarse {
		const warning = "the rates differ too much for %d zones, so the plan may not be the cheapest"
		c.Warnings = append(c.Warnings, fmt.Sprintf(warning, maxZones))
	}
	return c, nil
}

// solve optimises, checks the result against what a QP cannot express, and makes further passes
// until the result holds. A QP cannot express the hubs' discrete choices, or the AC power flow.
func (s *Solver) solve(ctx context.Context, t task) (*Clearing, error) {
	for pass := 1; ; pass++ {
		c, err := s.solveOnce(ctx, t)
		if err != nil {
			return nil, err
		}

		accurate := pass < accuratePasses
		choicesChanged := c.fixChoices(len(s.steps), !accurate)
		feederRefined := false
		var flowErr error
		if s.feeder != nil {
			feederRefined, flowErr = s.feeder.check(c.Steps, c.solution, t.networkCost, accurate)
		}
		switch {
		case (choicesChanged || feederRefined) && pass < maxPasses:
			continue
		case flowErr != nil:
			return nil, flowErr
		case choicesChanged:
			return nil, hub.ErrUndecided
		}
		c.addWarnings(s.community.Site.Market.GridPrice)
		return c, nil
	}
}

// solveOnce builds a task's QP, solves it, and reads the hubs' operation.
func (s *Solver) solveOnce(ctx context.Context, t task) (*Clearing, error) {
	c := s.build(t)
	c.problem.ReuseAnalysisOf = s.lastSolution
	solution, err := c.problem.Solve(ctx)
	if err != nil {
		return nil, err
	}
	s.lastSolution = solution
	s.Effort.Count(solution)
	c.solution = solution
	c.readOperations(s.clearedSteps(t))
	return c, nil
}
