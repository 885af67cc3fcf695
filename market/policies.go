package market

import (
	"context"

	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/model/tariff"
	"github.com/peerwatt/peerwatt/internal/model/trade"
)

// policy sets the rates for one tariff period.
type policy interface {
	// choose returns the hubs' response to the rates that the policy chooses.
	choose(ctx context.Context, hubs follower) (r *response, warnings []string, err error)
}

// policyConstructors has a row for each policy of package tariff. Each constructor is in its
// policy's own file.
var policyConstructors = map[string]func(*community.Community, Horizon) (policy, error){
	tariff.LossAware: newLossAwarePolicy,
	tariff.Constant:  newConstantPolicy,
	tariff.Published: newPublishedPolicy,
	tariff.Distance:  newDistancePolicy,
	tariff.Profit:    newProfitPolicy,
	tariff.Quadratic: newQuadraticPolicy,
}

// newPolicy returns the site's tariff policy, or the default if the site names none.
func newPolicy(c *community.Community, h Horizon) (policy, error) {
	name := tariff.Named(c.Site.Market.Tariff.Policy).Name
	return policyConstructors[name](c, h)
}

// fixedRates is a policy whose rates are given: by the site, or by any policy for the rest of its period.
type fixedRates trade.Rates

func (f fixedRates) choose(ctx context.Context, hubs follower) (*response, []string, error) {
	r, err := hubs.respond(ctx, trade.Rates(f))
	return r, nil, err
}
