package market

import (
	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/model/trade"
)

// newQuadraticPolicy charges for the square of each trade's power, and nothing per kWh. So its rates
// are zero, and the charge reaches the clearing and the bills as trade.Rules.Quadratic.
func newQuadraticPolicy(c *community.Community, _ Horizon) (policy, error) {
	return fixedRates(trade.Uniform(len(c.Hubs), 0)), nil
}
