package market

import (
	"context"
	"slices"
	"sync"

	"github.com/peerwatt/peerwatt/internal/clearing/dispatch"
	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/model/trade"
)

// central clears for all hubs in one optimisation.
type central struct {
	solver  *dispatch.Solver
	horizon Horizon
	valuer
}

func newCentral(c *community.Community, h Horizon) (*central, error) {
	if err := c.CheckModelled(); err != nil {
		return nil, err
	}
	solver, err := dispatch.NewSolver(c, h.Steps)
	if err != nil {
		return nil, err
	}
	solver.Absent = h.Absent
	return &central{solver: solver, horizon: h, valuer: newValuer(c, 1e-5)}, nil
}

func (c *central) baseline(ctx context.Context) (*dispatch.Dispatch, error) {
	var err error
	c.alone, err = c.solver.Baseline(ctx, c.horizon.BaselineState)
	return c.alone, err
}

func (c *central) respond(ctx context.Context, rates trade.Rates) (*response, error) {
	clearing, err := c.solver.Clear(ctx, c.horizon.State, rates)
	if err != nil {
		return nil, err
	}
	r := c.value(rates, clearing.Dispatch)
	if clearing.HasGradient() {
		r.gradient = sync.OnceValue(clearing.SurplusGradient)
	}
	return r, nil
}

// lookAhead replaces a response's first step. The others remain as a plan to fall back on.
func (c *central) lookAhead(ctx context.Context, r *response) (*response, error) {
	present, err := c.solver.ClearPresent(ctx, c.horizon.State, r.rates, c.horizon.Prices)
	if err != nil {
		return nil, err
	}
	r.dispatch.Steps[0] = present.Steps[0]
	for _, warning := range present.Warnings {
		if !slices.Contains(r.dispatch.Warnings, warning) {
			r.dispatch.Warnings = append(r.dispatch.Warnings, warning)
		}
	}
	return c.value(r.rates, r.dispatch), nil
}

func (c *central) report(o *Outcome) { o.Effort = c.solver.Effort }
