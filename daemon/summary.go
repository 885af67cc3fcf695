package daemon

import (
	"math"

	"github.com/peerwatt/peerwatt/internal/billing/ledger"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

// summaries returns each hub's mean trade price and its saving in a running period, by hub.
func summaries(soFar ledger.Settlement) map[string]wire.Summary {
	tradedKWh := map[string]float64{}
	tradedValue := map[string]float64{}
	for _, step := range soFar.Steps {
		for _, t := range step.Trades {
			kwh := t.KW * step.Hours()
			for _, h := range []int{t.Buyer, t.Seller} {
				tradedKWh[step.Hubs[h].Name] += kwh
				tradedValue[step.Hubs[h].Name] += kwh * t.Price
			}
		}
	}
	byHub := map[string]wire.Summary{}
	for _, bill := range soFar.Statement.Hubs {
		summary := wire.Summary{Saving: roundForSensor(bill.BaselineCost - bill.Cost)}
		if kwh := tradedKWh[bill.Name]; kwh > 0 {
			summary.Price = wire.Known(roundForSensor(tradedValue[bill.Name] / kwh))
		}
		byHub[bill.Name] = summary
	}
	return byHub
}

// roundForSensor rounds to five decimals. Adding 0 drops the sign of a negative zero.
func roundForSensor(v float64) float64 { return math.Round(v*1e5)/1e5 + 0 }
