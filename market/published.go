package market

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/peerwatt/peerwatt/internal/clearing/dispatch"
	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/model/trade"
)

// These are the pricing paper's parameters, in its units of CHF and kWh.
const (
	publishedStartRate  = 0.01
	publishedTolerance  = 0.2 // on the change in revenue that an iteration's new volumes cause
	publishedIterations = 30
	// The step size falls by publishedStepDecay after every publishedDecayEvery iterations.
	publishedStepSize   = 2e-6
	publishedStepDecay  = 0.1
	publishedDecayEvery = 10
)

// publishedPenalty is the ADMM penalty per kW² and hour that the sensitivity assumes. The paper gives none.
const publishedPenalty = 0.01

// publishedPolicy is Algorithm III of the pricing paper, as it is printed. docs/papers.md lists
// what we chose where the paper is silent.
type publishedPolicy struct {
	hubCount  int
	floor     float64 // the least rate
	startRate float64
	previous  trade.Rates // the last period's, if any
}

// newPublishedPolicy starts from the site's tariff value, or else from the paper's start rate.
func newPublishedPolicy(c *community.Community, h Horizon) (policy, error) {
	settings := c.Site.Market.Tariff
	return publishedPolicy{
		hubCount:  len(c.Hubs),
		floor:     settings.Floor,
		startRate: max(cmp.Or(settings.Value, publishedStartRate), settings.Floor),
		previous:  h.Rates,
	}, nil
}

func (p publishedPolicy) choose(ctx context.Context, hubs follower) (*response, []string, error) {
	last, err := hubs.respond(ctx, p.startRates())
	if err != nil {
		return nil, nil, err
	}
	for iteration := range publishedIterations {
		rates := p.project(p.descend(last, iteration), last)
		r, err := hubs.respond(ctx, rates)
		if err != nil {
			return nil, nil, err
		}
		volumesSteady := math.Abs(r.revenue-last.revenueAt(r.rates)) <= publishedTolerance
		// Projected rates recover exactly, but for rounding.
		recovers := r.recovers() || r.surplus() > -r.noise
		if volumesSteady && recovers {
			return r, nil, nil
		}
		last = r
	}
	return p.fallBack(ctx, hubs)
}

func (p publishedPolicy) startRates() trade.Rates { return trade.Uniform(p.hubCount, p.startRate) }

// descend is equation 12: a gradient step from a response's rates.
func (p publishedPolicy) descend(from *response, iteration int) trade.Rates {
	decays := iteration / publishedDecayEvery
	stepSize := publishedStepSize * math.Pow(publishedStepDecay, float64(decays))
	sensitivity := volumeSensitivity(from.dispatch)
	return trade.NewRates(p.hubCount, func(a, b int) float64 {
		rate := from.rates[a][b]
		gradient := 4*rate + from.volumes[a][b] + sensitivity[a][b]*rate
		return rate - stepSize*gradient
	})
}

// project is equation 13: the nearest rates that would recover a response's extra loss cost at its
// volumes. They are the given rates plus a multiple of the volumes, or the floor if that is more.
func (p publishedPolicy) project(rates trade.Rates, at *response) trade.Rates {
	raised := func(multiple float64) trade.Rates {
		return trade.NewRates(p.hubCount, func(a, b int) float64 {
			return max(rates[a][b]+multiple*at.volumes[a][b], p.floor)
		})
	}
	fallsShort := func(multiple float64) bool { return at.revenueAt(raised(multiple)) < at.extraLossCost }
	revenuePerMultiple := at.revenueAt(at.volumes)
	if !fallsShort(0) || revenuePerMultiple <= 0 {
		return raised(0)
	}

	const bisections = 60 // more than a float64 has bits of precision
	low := 0.0
	high := (at.extraLossCost - at.revenueAt(rates)) / revenuePerMultiple // enough even without the floor
	for range bisections {
		middle := (low + high) / 2
		if fallsShort(middle) {
			low = middle
		} else {
			high = middle
		}
	}
	return raised(high)
}

// fallBack uses the previous rates, or else the start rates.
func (p publishedPolicy) fallBack(ctx context.Context, hubs follower) (*response, []string, error) {
	rates := p.startRates()
	source := "its start value"
	if p.previous != nil {
		rates = p.previous
		source = "the previous rates"
	}
	r, err := hubs.respond(ctx, rates)
	if err != nil {
		return nil, nil, err
	}
	warning := fmt.Sprintf("it did not converge in %d iterations, so %s serve, and bring in %s",
		publishedIterations, source, r.describeRevenue())
	return r, []string{warning}, nil
}

// volumeSensitivity is equation 16 in closed form: how the kWh of each pair change with its rate, in
// the mean of its two hubs' own ADMM steps.
//
// A hub that deals with the retailer changes a trade by one over the penalty. Any other hub changes it
// by less, as its other trades and its draw must make up for the change.
func volumeSensitivity(d *dispatch.Dispatch) trade.Rates {
	// Below minRetailKW, a hub does not count as dealing with the retailer.
	const minRetailKW = 1e-3
	hubs := len(d.Steps[0].Meters)
	sensitivity := trade.Uniform(hubs, 0)
	for _, step := range d.Steps {
		retail := step.Retail()
		tradeCount := make([]float64, hubs)
		for _, t := range step.Trades {
			tradeCount[t.Buyer]++
			tradeCount[t.Seller]++
		}
		for _, t := range step.Trades {
			for _, h := range []int{t.Buyer, t.Seller} {
				share := 1.0
				if math.Abs(retail[h].NetKW()) < minRetailKW {
					share -= 1 / (tradeCount[h] + 1)
				}
				sensitivity[t.Buyer][t.Seller] -= share / publishedPenalty * step.Hours() / 2
			}
			sensitivity[t.Seller][t.Buyer] = sensitivity[t.Buyer][t.Seller]
		}
	}
	return sensitivity
}
