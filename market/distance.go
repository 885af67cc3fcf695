package market

import (
	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/model/trade"
)

// newDistancePolicy charges by electrical distance, with the site's tariff value as the price.
// Without a value, it takes the lowest price that recovers the extra loss cost.
func newDistancePolicy(c *community.Community, h Horizon) (policy, error) {
	charge, err := newDistanceCharge(c)
	if err != nil {
		return nil, err
	}
	if price := c.Site.Market.Tariff.Value; price > 0 {
		return fixedRates(charge.rates(price)), nil
	}
	return recoveryPolicy{
		hubCount: len(c.Hubs),
		floor:    charge.floor,
		shape:    charge.distances,
		previous: h.Rates,
	}, nil
}

// distanceCharge is equation 1 of the network charge paper: a price for each kWh and unit of
// electrical distance, of which each side pays half.
type distanceCharge struct {
	distances trade.Rates
	floor     float64 // the rate at no distance
}

func newDistanceCharge(c *community.Community) (distanceCharge, error) {
	settings := c.Site.Market.Tariff
	if err := c.CheckTariff(settings.Policy); err != nil {
		return distanceCharge{}, err
	}
	distances, err := c.Network.Distances()
	if err != nil {
		return distanceCharge{}, err
	}
	return distanceCharge{distances: distances, floor: settings.Floor}, nil
}

// rates returns what each side pays at a price per kWh and unit of distance.
func (d distanceCharge) rates(price float64) trade.Rates {
	return trade.NewRates(len(d.distances), func(a, b int) float64 {
		return d.floor + price*d.distances[a][b]/2
	})
}
