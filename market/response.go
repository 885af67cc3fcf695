package market

import (
	"context"
	"math"
	"sync"

	"github.com/peerwatt/peerwatt/internal/dispatch"
	"github.com/peerwatt/peerwatt/internal/hub"
	"github.com/peerwatt/peerwatt/internal/trade"
)

// follower is the community as the tariff's setter sees it.
type follower interface {
	respond(ctx context.Context, rates trade.Rates) (*response, error)
}

// response is the clearing at some rates.
type response struct {
	rates    trade.Rates
	dispatch *dispatch.Dispatch
	volumes  trade.Rates // kWh by pair

	hubCost                float64 // tariffs included
	revenue, extraLossCost float64
	// noise is the extra loss cost that the solver's accuracy could explain.
	noise float64
	// gradient gives that of revenue less extra loss cost, by each pair's rate.
	gradient func() trade.Rates
}

func (r *response) surplus() float64 { return r.revenue - r.extraLossCost }

func (r *response) recovers() bool { return r.surplus() >= 0 || r.extraLossCost <= r.noise }

// yield returns the revenue that some rates would bring at these volumes.
func (r *response) yield(rates trade.Rates) float64 { return 2 * r.volumes.Dot(rates) }

// central clears for all hubs in one optimisation.
type central struct {
	solver           *dispatch.Solver
	state            []hub.State
	baselineLossCost float64
}

func (c central) respond(ctx context.Context, rates trade.Rates) (*response, error) {
	clearing, err := c.solver.Clear(ctx, c.state, rates)
	if err != nil {
		return nil, err
	}
	r := &response{
		rates: rates, dispatch: clearing.Dispatch, volumes: clearing.Volumes(),
		extraLossCost: clearing.LossCost() - c.baselineLossCost, noise: 1e-5 * math.Abs(c.baselineLossCost),
		gradient: sync.OnceValue(clearing.SurplusGradient),
	}
	r.revenue = r.yield(rates)
	r.hubCost = clearing.EnergyCost() + r.revenue
	return r, nil
}
