package market

import (
	"context"
	"fmt"

	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/model/trade"
)

// newLossAwarePolicy recovers the extra loss cost by rates that follow the hubs' loss factors.
// The site's tariff value is the mean rate at which the search begins.
func newLossAwarePolicy(c *community.Community, h Horizon) (policy, error) {
	settings := c.Site.Market.Tariff
	return recoveryPolicy{
		hubCount:  len(c.Hubs),
		floor:     settings.Floor,
		startRate: settings.Value,
		previous:  h.Rates,
	}, nil
}

// recoveryPolicy sets the rates that cost the hubs least while their revenue covers
// the extra losses that trading causes.
type recoveryPolicy struct {
	hubCount  int
	floor     float64 // the least rate
	startRate float64
	// shape, if set, is what the rates above the floor are a multiple of. Otherwise they follow the
	// loss distance, and may be bent where that helps the hubs.
	shape    trade.Rates
	previous trade.Rates // the last period's, if any
}

func (p recoveryPolicy) choose(ctx context.Context, hubs follower) (*response, []string, error) {
	floor, err := hubs.respond(ctx, trade.Uniform(p.hubCount, p.floor))
	if err != nil {
		return nil, nil, err
	}
	if floor.recovers() {
		if floor.extraLossCost > floor.noise && floor.overRecovers() {
			return floor, []string{"its floor brings in " + floor.describeRevenue()}, nil
		}
		return floor, nil, nil
	}
	if floor.revenueAt(trade.Uniform(p.hubCount, 1)) == 0 {
		return floor, nil, nil // there is no trade to charge
	}

	s := search{hubs: hubs, floor: floor}
	r, err := p.searchAboveFloor(ctx, s)
	if err != nil {
		return nil, nil, err
	}
	if r == nil {
		return p.fallBack(ctx, s)
	}
	r.tariffBasis = floor.dispatch
	switch {
	case r.revenue == 0:
		return r, []string{"it stops the trades whose losses no lower rate recovers"}, nil
	case r.overRecovers():
		const warning = "traded volume jumps near these rates, so the least revenue that recovers is "
		return r, []string{warning + r.describeRevenue()}, nil
	}
	return r, nil, nil
}

// searchAboveFloor returns the response to the best rates of the policy's shape, or nil if it
// finds none that recover.
func (p recoveryPolicy) searchAboveFloor(ctx context.Context, s search) (*response, error) {
	startAboveFloor := p.startRate - p.floor
	if p.shape != nil {
		return s.leastRecovering(ctx, p.shape, startAboveFloor)
	}
	distances := s.floor.dispatch.LossFactors().Distances()
	r, err := s.leastRecovering(ctx, distances, startAboveFloor)
	if err != nil {
		return nil, err
	}
	if r == nil || r.gradient == nil {
		return r, nil // bending the rates takes a gradient
	}
	return s.improve(ctx, distances, r)
}

// fallBack uses the previous rates if they recover, and else a constant rate.
func (p recoveryPolicy) fallBack(ctx context.Context, s search) (*response, []string, error) {
	const reason = "no rates of its kind recover the losses; "
	if p.previous != nil {
		r, err := s.hubs.respond(ctx, p.previous)
		if err != nil {
			return nil, nil, err
		}
		if r.recovers() {
			return r, []string{reason + "the previous rates stay, and bring in " + r.describeRevenue()}, nil
		}
	}
	r, err := p.constantRate(ctx, s)
	if err != nil {
		return nil, nil, err
	}
	warning := fmt.Sprintf("%sa constant rate of %.5f brings in %s", reason, r.rates[0][1], r.describeRevenue())
	return r, []string{warning}, nil
}

// constantRate returns the response to the least constant rate that recovers. If there is no such
// rate, it takes the rate that would recover at the floor's volumes.
func (p recoveryPolicy) constantRate(ctx context.Context, s search) (*response, error) {
	flat := trade.Uniform(p.hubCount, 1)
	r, err := s.leastRecovering(ctx, flat, noStartRate)
	if err != nil || r != nil {
		return r, err
	}
	shortfall := -s.floor.surplus()
	return s.hubs.respond(ctx, s.rates(flat, shortfall/s.floor.revenueAt(flat)))
}
