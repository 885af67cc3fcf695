package market

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/peerwatt/peerwatt/internal/clearing/dispatch"
	"github.com/peerwatt/peerwatt/internal/model/trade"
)

// These are the pricing paper's, in its units of CHF and kWh.
const (
	publishedStart      = 0.01
	publishedTolerance  = 0.2
	publishedIterations = 30
	publishedStep       = 2e-6 // which falls to a tenth after every ten
	// The paper gives no ADMM penalty. This one is per kW² and hour.
	publishedPenalty = 0.01
)

// published is Algorithm III of the pricing paper, as it is printed. docs/papers.md lists
// what we chose where it is silent.
type published struct {
	hubs         int
	floor, start float64
	previous     trade.Rates
}

func (p published) choose(ctx context.Context, hubs follower) (*response, []string, error) {
	start := trade.Uniform(p.hubs, max(cmp.Or(p.start, publishedStart), p.floor))
	r, err := hubs.respond(ctx, start)
	for k := 0; k < publishedIterations && err == nil; k++ {
		last, size, shift := r, publishedStep*math.Pow(0.1, float64(k/10)), sensitivity(r.dispatch)
		// Equation 12.
		moved := trade.NewRates(p.hubs, func(a, b int) float64 {
			rate := last.rates[a][b]
			return rate - size*(4*rate+last.volumes[a][b]+shift[a][b]*rate)
		})
		if r, err = hubs.respond(ctx, p.project(moved, last)); err != nil {
			break
		}
		// Projected rates recover exactly, but for rounding.
		if math.Abs(r.revenue-last.yield(r.rates)) <= publishedTolerance && (r.recovers() || r.surplus() > -r.noise) {
			return r, nil, nil
		}
	}
	if err != nil {
		return nil, nil, err
	}
	fallback, words := start, "its start value"
	if p.previous != nil {
		fallback, words = p.previous, "the previous rates"
	}
	if r, err = hubs.respond(ctx, fallback); err != nil {
		return nil, nil, err
	}
	return r, []string{fmt.Sprintf("it did not converge in %d iterations, so %s serve, and bring in %s", publishedIterations, words, amounts(r))}, nil
}

// project is equation 13: the nearest rates that would recover a response's extra loss cost at
// its volumes. They are the given ones plus a multiple of those, where that is above the floor.
func (p published) project(rates trade.Rates, at *response) trade.Rates {
	raised := func(multiple float64) trade.Rates {
		return trade.NewRates(p.hubs, func(a, b int) float64 { return max(rates[a][b]+multiple*at.volumes[a][b], p.floor) })
	}
	low, high := 0.0, 0.0
	if at.yield(raised(0)) < at.extraLossCost && at.yield(at.volumes) > 0 {
		high = (at.extraLossCost - at.yield(rates)) / at.yield(at.volumes)
		for range 60 {
			if middle := (low + high) / 2; at.yield(raised(middle)) < at.extraLossCost {
				low = middle
			} else {
				high = middle
			}
		}
	}
	return raised(high)
}

// sensitivity is equation 16, solved by hand: how the kWh of each pair change with its rate, in the
// mean of its two hubs' own ADMM steps. A hub that deals with the retailer gives way by one over the
// penalty. Any other must share that with its further trades and its draw.
func sensitivity(d *dispatch.Dispatch) trade.Rates {
	const traceKW = 1e-3
	shift := trade.Uniform(len(d.Steps[0].Meters), 0)
	for _, step := range d.Steps {
		open, retail := make([]float64, len(shift)), step.Retail()
		for _, t := range step.Trades {
			open[t.Buyer]++
			open[t.Seller]++
		}
		for _, t := range step.Trades {
			for _, h := range []int{t.Buyer, t.Seller} {
				share := 1.0
				if math.Abs(retail[h].NetKW()) < traceKW {
					share -= 1 / (open[h] + 1)
				}
				shift[t.Buyer][t.Seller] -= share / publishedPenalty * step.Hours() / 2
			}
			shift[t.Seller][t.Buyer] = shift[t.Buyer][t.Seller]
		}
	}
	return shift
}
