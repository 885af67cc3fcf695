package market

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/peerwatt/peerwatt/internal/clearing/admm"
	"github.com/peerwatt/peerwatt/internal/clearing/dispatch"
	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/model/trade"
)

// distributed clears by rounds in which each hub solves for itself.
type distributed struct {
	solver *admm.Solver
	valuer
}

func newDistributed(c *community.Community, h Horizon) (*distributed, error) {
	solver, err := admm.NewSolver(c, h.Steps, admm.Options{
		State: h.State, BaselineState: h.BaselineState, Absent: h.Absent, Unreachable: h.Unreachable, Agents: h.Agents, Memory: h.Memory,
	})
	return &distributed{solver: solver, valuer: newValuer(c, 1e-4)}, err
}

func (c *distributed) baseline(ctx context.Context) (*dispatch.Dispatch, error) {
	var err error
	c.alone, err = c.solver.Baseline(ctx)
	return c.alone, err
}

func (c *distributed) respond(ctx context.Context, rates trade.Rates) (*response, error) {
	d, err := c.solver.Clear(ctx, rates)
	if err != nil {
		return nil, err
	}
	r := c.value(rates, d)
	r.resolution = c.solver.Resolution()
	return r, nil
}

func (c *distributed) report(o *Outcome) {
	reasons := c.solver.LeftOut()
	o.Effort, o.LeftOut = c.solver.Effort(), slices.Sorted(maps.Keys(reasons))
	for _, name := range o.LeftOut {
		o.Warnings = append(o.Warnings, fmt.Sprintf("hub %s does not trade, as %s; the feeder's limits are checked with a guess of its draw", name, reasons[name]))
	}
}
