// Package market clears one horizon: the baseline, the tariffs, the trades and
// their fair prices. It touches no network, disk or clock.
//
// docs/market.md states the rules, and where they depart from the papers.
package market

import (
	"context"
	"fmt"
	"time"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/community"
	"github.com/peerwatt/peerwatt/internal/dispatch"
	"github.com/peerwatt/peerwatt/internal/hub"
	"github.com/peerwatt/peerwatt/internal/trade"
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
}

// Outcome is a cleared horizon.
type Outcome struct {
	Baseline, Traded *dispatch.Dispatch
	Rates            trade.Rates
	KeptRates        bool // the rates were set by an earlier plan
	// ExtraLossCost is what trading adds to the cost of the feeder's losses.
	ExtraLossCost, TariffRevenue float64
	Warnings                     []string
	Effort                       dispatch.Effort
}

// Clear works out what the hubs would do alone, sets the tariffs, and clears the
// trades.
func Clear(ctx context.Context, c *community.Community, h Horizon) (*Outcome, error) {
	solver, err := dispatch.NewSolver(c, h.Steps)
	if err != nil {
		return nil, err
	}
	solver.Absent = h.Absent
	baseline, err := solver.Baseline(ctx, h.BaselineState)
	if err != nil {
		return nil, err
	}
	hubs := central{solver, h.State, baseline.LossCost()}

	tariff := newPolicy(c.Site.Market.Tariff, len(c.Hubs), h.Rates)
	if h.KeepRates {
		tariff = fixed(h.Rates)
	}
	chosen, warnings, err := tariff.choose(ctx, hubs)
	if err != nil {
		return nil, err
	}
	for i, warning := range warnings {
		warnings[i] = fmt.Sprintf("the tariff from %s: %s", h.Steps[0].From.UTC().Format(time.RFC3339), warning)
	}
	return &Outcome{
		Baseline: baseline, Traded: chosen.dispatch, Rates: chosen.rates, KeptRates: h.KeepRates,
		ExtraLossCost: chosen.extraLossCost, TariffRevenue: chosen.revenue,
		Warnings: append(chosen.dispatch.Warnings, warnings...), Effort: solver.Effort,
	}, nil
}

// policy sets the rates for one tariff period.
type policy interface {
	// choose returns the hubs' response to the rates that it settles on.
	choose(ctx context.Context, hubs follower) (r *response, warnings []string, err error)
}

func newPolicy(t config.Tariff, hubs int, previous trade.Rates) policy {
	if t.Policy == "constant" {
		return fixed(uniform(hubs, t.Value))
	}
	return lossAware{hubs: hubs, floor: t.Floor, start: t.Value, previous: previous}
}
