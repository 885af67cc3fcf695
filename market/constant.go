package market

import (
	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/model/trade"
)

// newConstantPolicy gives every pair the site's tariff value as its rate.
func newConstantPolicy(c *community.Community, _ Horizon) (policy, error) {
	return fixedRates(trade.Uniform(len(c.Hubs), c.Site.Market.Tariff.Value)), nil
}
