package ledger

import "github.com/peerwatt/peerwatt/config"

// bands says between which two prices a trade's may lie.
type bands struct {
	caps  *config.PriceCaps
	fixed map[[2]string]float64
}

func newBands(m config.Market) bands {
	b := bands{m.PriceCaps, map[[2]string]float64{}}
	if m.Pairs == nil {
		return b
	}
	for _, p := range m.Pairs.List {
		if p.Price != nil {
			b.fixed[[2]string{p.A, p.B}], b.fixed[[2]string{p.B, p.A}] = *p.Price, *p.Price
		}
	}
	return b
}

// between returns the retailer's two prices, as far as the caps allow, or the pair's own twice.
func (b bands) between(buyer, seller string, t Terms) (sell, buy float64) {
	if price, fixed := b.fixed[[2]string{buyer, seller}]; fixed {
		return price, price
	}
	if b.caps == nil {
		return t.Sell, t.Buy
	}
	return min(max(t.Sell, b.caps.Min), b.caps.Max), min(max(t.Buy, b.caps.Min), b.caps.Max)
}
