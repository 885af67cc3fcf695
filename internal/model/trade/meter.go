package trade

import (
	"math"

	"github.com/peerwatt/peerwatt/forecast"
)

// Meter is what a hub's meters show for a step, as mean powers.
type Meter struct{ ImportKW, ExportKW, GasKW float64 }

// Steady returns the meter of a hub whose draw is constant through the step.
func Steady(netKW, gasKW float64) Meter {
	return Meter{ImportKW: max(netKW, 0), ExportKW: max(-netKW, 0), GasKW: gasKW}
}

// NetKW returns the draw from the feeder.
func (m Meter) NetKW() float64 { return m.ImportKW - m.ExportKW }

// Retail returns what is left for the retailer once a hub has bought (or, if
// negative, sold) some power from its peers.
func (m Meter) Retail(boughtKW float64) Meter {
	purchasesKW := max(boughtKW, 0)
	salesKW := max(-boughtKW, 0)
	return Meter{
		ImportKW: max(m.ImportKW-purchasesKW, 0),
		ExportKW: max(m.ExportKW-salesKW, 0),
		GasKW:    m.GasKW,
	}
}

// Cost returns the retailer's bill for a step, and the bill's turnover: purchases plus sales.
// Both are in the site's currency.
func (m Meter) Cost(prices forecast.Prices, hours float64) (cost, turnover float64) {
	bought := m.ImportKW * prices.Buy * hours
	sold := m.ExportKW * prices.Sell * hours
	gas := m.GasKW * prices.Gas * hours
	return bought - sold + gas, math.Abs(bought) + math.Abs(sold) + math.Abs(gas)
}
