package market

import (
	"context"
	"fmt"

	"github.com/peerwatt/peerwatt/internal/model/trade"
)

// recovering sets the rates that cost the hubs least while their revenue covers
// the extra losses that trading causes. Without a shape for them, it is the loss-aware policy.
type recovering struct {
	hubs         int
	floor, start float64
	shape        trade.Rates
	previous     trade.Rates
}

func (p recovering) choose(ctx context.Context, hubs follower) (*response, []string, error) {
	floor, err := hubs.respond(ctx, trade.Uniform(p.hubs, p.floor))
	if err != nil {
		return nil, nil, err
	}
	if floor.recovers() {
		if floor.extraLossCost > floor.noise && overRecovers(floor) {
			return floor, []string{"its floor brings in " + amounts(floor)}, nil
		}
		return floor, nil, nil
	}
	if floor.yield(trade.Uniform(p.hubs, 1)) == 0 {
		return floor, nil, nil // there is no trade to charge
	}

	s := search{hubs: hubs, floor: floor}
	distance := p.shape
	if p.shape == nil {
		distance = floor.dispatch.LossFactors().Distances()
	}
	r, err := s.recover(ctx, distance, p.start-p.floor)
	if err == nil && r != nil && r.gradient != nil && p.shape == nil {
		r, err = s.improve(ctx, distance, r)
	}
	if r != nil {
		r.basis = floor.dispatch
	}
	switch {
	case err != nil:
		return nil, nil, err
	case r == nil:
		return p.fallBack(ctx, s)
	case r.revenue == 0:
		return r, []string{"it stops the trades whose losses no lower rate recovers"}, nil
	case overRecovers(r):
		return r, []string{"traded volume jumps near these rates, so the least revenue that recovers is " + amounts(r)}, nil
	}
	return r, nil, nil
}

// fallBack uses the previous rates if they recover, and else a constant one.
func (p recovering) fallBack(ctx context.Context, s search) (*response, []string, error) {
	const reason = "no rates of its kind recover the losses; "
	if p.previous != nil {
		r, err := s.hubs.respond(ctx, p.previous)
		if err != nil {
			return nil, nil, err
		}
		if r.recovers() {
			return r, []string{reason + "the previous rates stay, and bring in " + amounts(r)}, nil
		}
	}
	flat := trade.Uniform(p.hubs, 1)
	r, err := s.recover(ctx, flat, 0)
	if err == nil && r == nil {
		r, err = s.hubs.respond(ctx, s.rates(flat, -s.floor.surplus()/s.floor.yield(flat)))
	}
	if err != nil {
		return nil, nil, err
	}
	return r, []string{fmt.Sprintf("%sa constant rate of %.5f brings in %s", reason, r.rates[0][1], amounts(r))}, nil
}

func amounts(r *response) string {
	decimals := 2
	if r.revenue < 1 { // enough to show a margin of 1%
		decimals = 5
	}
	return fmt.Sprintf("%.*f, against an extra loss cost of %.*f", decimals, r.revenue, decimals, r.extraLossCost)
}
