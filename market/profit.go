package market

import (
	"context"
	"math"

	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/model/trade"
)

// mostProfitable takes the price per distance at which revenue exceeds the extra loss cost by
// the most. The network charge paper finds it among discrete levels by an integer program.
// Clearing each in turn gives the same, and needs no such solver.
type mostProfitable struct {
	byDistance // its price is the highest level
	levels     int
	steps      []forecast.Step
}

func (p mostProfitable) choose(ctx context.Context, hubs follower) (best *response, warnings []string, err error) {
	top := p.price
	for level := range p.levels {
		r, err := hubs.respond(ctx, p.rates(top*float64(level)/float64(p.levels-1)))
		if err != nil {
			return nil, nil, err
		}
		if best == nil || r.surplus() > best.surplus()+r.noise {
			if best = r; level == p.levels-1 {
				warnings = []string{"its highest level is the most profitable, so a higher value may be more so"}
			}
		}
		if r.yield(p.distances) == 0 {
			break // higher levels can change nothing
		}
		if top == 0 {
			top = p.highest(r)
		}
	}
	return best, warnings, nil
}

// highest returns the price at which a trade over a third of the free trades' mean distance
// would gain nothing from the retailer's widest spread.
func (p mostProfitable) highest(free *response) float64 {
	spread := 0.0
	for _, s := range p.steps {
		spread = max(spread, math.Abs(s.Buy-s.Sell))
	}
	return 3 * spread * free.yield(trade.Uniform(len(p.distances), 1)) / free.yield(p.distances)
}
