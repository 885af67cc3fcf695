package ledger

import (
	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/clearing/plan"
)

// bands says between which two prices a trade's price may lie.
type bands struct {
	caps *config.PriceCaps // nil if the site has none
	// fixed holds the prices that pairs have agreed, by buyer's and seller's name.
	fixed map[[2]string]float64
}

func newBands(m config.Market) bands {
	b := bands{caps: m.PriceCaps, fixed: map[[2]string]float64{}}
	if m.Pairs == nil {
		return b
	}
	for _, pair := range m.Pairs.List {
		if pair.Price != nil {
			b.fixed[[2]string{pair.A, pair.B}] = *pair.Price
			b.fixed[[2]string{pair.B, pair.A}] = *pair.Price
		}
	}
	return b
}

// of returns the seller's sell price and the buyer's buy price, as far as the caps allow. For a
// pair with a price of its own, it returns that price twice.
func (b bands) of(step Booking, t plan.Trade) (sell, buy float64) {
	if price, ok := b.fixed[[2]string{step.Hubs[t.Buyer].Name, step.Hubs[t.Seller].Name}]; ok {
		return price, price
	}
	return b.capped(step.HubPrices(t.Seller).Sell), b.capped(step.HubPrices(t.Buyer).Buy)
}

func (b bands) capped(price float64) float64 {
	if b.caps == nil {
		return price
	}
	return min(max(price, b.caps.Min), b.caps.Max)
}
