package market

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/peerwatt/peerwatt/internal/clearing/dispatch"
	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/model/trade"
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
	// basis is the dispatch whose loss factors the rates follow, if they do.
	basis *dispatch.Dispatch

	hubCost                float64 // tariffs included, and private hubs' gas not
	revenue, extraLossCost float64
	// noise is the extra loss cost that the solver's accuracy could explain.
	noise float64
	// resolution is the least change of a rate that the clearing would notice.
	resolution float64
	// gradient gives that of revenue less extra loss cost, by each pair's rate. It
	// is nil where the hubs solve for themselves, or the clearing had no variable for each pair.
	gradient func() trade.Rates
}

// valuer puts figures on one horizon's dispatches.
type valuer struct {
	rules trade.Rules
	slope float64 // of the grid price
	// accuracy is the share of the baseline's loss cost that is noise.
	accuracy float64
	alone    *dispatch.Dispatch
}

func newValuer(c *community.Community, accuracy float64) valuer {
	v := valuer{rules: c.Rules(), accuracy: accuracy}
	if g := c.Site.Market.GridPrice; g != nil {
		v.slope = g.Slope
	}
	return v
}

func (v valuer) value(rates trade.Rates, d *dispatch.Dispatch) *response {
	r := &response{rates: rates, dispatch: d, volumes: d.Volumes(), revenue: d.Revenue(rates, v.rules), noise: v.accuracy * math.Abs(v.alone.LossCost())}
	r.hubCost = d.EnergyCost() + d.OwnCost() + r.revenue
	for i, step := range d.Steps {
		totalKW := floats.Sum(step.NetKW())
		r.hubCost += v.slope * totalKW * totalKW * step.Hours()
		r.extraLossCost += (step.Buy + v.slope*totalKW) * (step.LossKW() - v.alone.Steps[i].LossKW()) * step.Hours()
	}
	return r
}

// at returns the same dispatch at rates that differ by less than the resolution.
func (r *response) at(rates trade.Rates) *response {
	same := *r
	same.rates, same.revenue = rates, r.yield(rates)
	same.hubCost += same.revenue - r.revenue
	return &same
}

func (r *response) surplus() float64 { return r.revenue - r.extraLossCost }

func (r *response) recovers() bool { return r.surplus() >= 0 || r.extraLossCost <= r.noise }

// yield returns the revenue that some rates would bring at these volumes.
func (r *response) yield(rates trade.Rates) float64 { return 2 * r.volumes.Dot(rates) }
