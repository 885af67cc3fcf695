package market

import (
	"context"

	"github.com/peerwatt/peerwatt/internal/model/trade"
)

// byDistance charges a price for each kWh and unit of electrical distance, of which each side
// pays half. This is equation 1 of the network charge paper.
type byDistance struct {
	distances trade.Rates
	// Without a price, it takes the lowest that recovers the extra loss cost.
	floor, price float64
	previous     trade.Rates
}

func (p byDistance) rates(price float64) trade.Rates {
	return trade.NewRates(len(p.distances), func(a, b int) float64 { return p.floor + price*p.distances[a][b]/2 })
}

func (p byDistance) choose(ctx context.Context, hubs follower) (*response, []string, error) {
	if p.price > 0 {
		return fixed(p.rates(p.price)).choose(ctx, hubs)
	}
	return recovering{hubs: len(p.distances), floor: p.floor, shape: p.distances, previous: p.previous}.choose(ctx, hubs)
}
