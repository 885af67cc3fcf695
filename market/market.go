// Package market clears one horizon: the baseline, the tariffs, the trades and
// their fair prices. It touches no network, disk or clock.
//
// docs/market.md states the rules, and where they depart from the papers.
package market

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/clearing/admm"
	"github.com/peerwatt/peerwatt/internal/clearing/dispatch"
	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/model/hub"
	"github.com/peerwatt/peerwatt/internal/model/trade"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

// Horizon is what one clearing starts from.
type Horizon struct {
	Steps []forecast.Step
	// The baseline's stores follow their own path, so it has its own state.
	State, BaselineState []hub.State
	// Rates are those last set, if any. With KeepRates they still hold.
	// Otherwise they serve only if no new ones can be found.
	Rates     trade.Rates
	KeepRates bool
	// Absent lists the hubs that take no part in trading.
	Absent []int
	// Prices, if set, are what a look-ahead expects, by step and hub. The first step is
	// then cleared with these held fixed.
	Prices [][]float64

	// Agents reaches the private hubs, except for the Unreachable ones.
	Agents      wire.Agents
	Unreachable []int
	// Memory, if set, lets a distributed clearing start from the last horizon's.
	Memory *admm.Memory
}

// Outcome is a cleared horizon.
type Outcome struct {
	Baseline, Traded *dispatch.Dispatch
	Rates            trade.Rates
	KeptRates        bool // the rates were set by an earlier plan
	// TariffBasis, if set, is the dispatch whose loss factors the rates follow.
	TariffBasis *dispatch.Dispatch
	// ExtraLossCost is what trading adds to the cost of the feeder's losses.
	ExtraLossCost, TariffRevenue float64
	Warnings                     []string
	Effort                       dispatch.Effort
	// LeftOut names the private hubs whose agents took no part.
	LeftOut []string

	community *community.Community
}

// Clear works out what the hubs would do alone, sets the tariffs, and clears the
// trades.
func Clear(ctx context.Context, c *community.Community, h Horizon) (*Outcome, error) {
	hubs, err := newClearer(c, h)
	if err != nil {
		return nil, err
	}
	o := &Outcome{KeptRates: h.KeepRates, community: c}
	if o.Baseline, err = hubs.baseline(ctx); err != nil {
		return nil, err
	}

	tariff, err := newPolicy(c, h)
	if err != nil {
		return nil, err
	}
	if h.KeepRates {
		tariff = fixed(h.Rates)
	}
	chosen, warnings, err := tariff.choose(ctx, hubs)
	for errors.Is(err, admm.ErrLeftOut) {
		chosen, warnings, err = tariff.choose(ctx, hubs)
	}
	if err != nil {
		return nil, err
	}
	o.TariffBasis = chosen.basis
	if c, ok := hubs.(*central); ok && h.Prices != nil {
		if chosen, err = c.lookAhead(ctx, chosen); err != nil {
			return nil, err
		}
	}
	o.Traded, o.Rates, o.ExtraLossCost, o.TariffRevenue = chosen.dispatch, chosen.rates, chosen.extraLossCost, chosen.revenue
	o.Warnings = chosen.dispatch.Warnings
	for _, warning := range warnings {
		o.Warnings = append(o.Warnings, fmt.Sprintf("the tariff from %s: %s", h.Steps[0].From.UTC().Format(time.RFC3339), warning))
	}
	hubs.report(o)
	return o, nil
}

// clearer is a clearing method, for one horizon.
type clearer interface {
	// baseline comes before any response.
	baseline(ctx context.Context) (*dispatch.Dispatch, error)
	follower
	// report adds to an outcome what it took.
	report(o *Outcome)
}

func newClearer(c *community.Community, h Horizon) (clearer, error) {
	if c.Site.Market.Clearing != "central" {
		return newDistributed(c, h)
	}
	return newCentral(c, h)
}

// policy sets the rates for one tariff period.
type policy interface {
	// choose returns the hubs' response to the rates that it settles on.
	choose(ctx context.Context, hubs follower) (r *response, warnings []string, err error)
}

func newPolicy(c *community.Community, h Horizon) (policy, error) {
	t, hubs := c.Site.Market.Tariff, len(c.Hubs)
	switch t.Policy {
	case "constant":
		return fixed(trade.Uniform(hubs, t.Value)), nil
	case "quadratic": // its charge is among the rules
		return fixed(trade.Uniform(hubs, 0)), nil
	case "published":
		return published{hubs, t.Floor, t.Value, h.Rates}, nil
	case "distance", "profit":
		if err := c.CheckTariff(t.Policy); err != nil {
			return nil, err
		}
		distances, err := c.Network.Distances()
		p := byDistance{distances, t.Floor, t.Value, h.Rates}
		if t.Policy == "profit" {
			return mostProfitable{p, c.Site.Market.Levels, h.Steps}, err
		}
		return p, err
	}
	return recovering{hubs: hubs, floor: t.Floor, start: t.Value, previous: h.Rates}, nil
}
