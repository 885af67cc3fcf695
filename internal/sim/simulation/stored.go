package simulation

import (
	"maps"
	"slices"
	"time"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/sim/emulator"
)

// StoredValue is what the stores' change of charge over a run is worth, by the hub's name, in the
// site's currency. It is positive if they end fuller than they began.
type StoredValue map[string]float64

// Sum adds up all hubs, in an order that is the same on each call.
func (v StoredValue) Sum() (sum float64) {
	for _, name := range slices.Sorted(maps.Keys(v)) {
		sum += v[name]
	}
	return sum
}

// Total returns the Sum in whole minor units of a currency.
func (v StoredValue) Total(currency string) float64 { return rounding(currency)(v.Sum()) }

// endSOC returns the state of charge in which a run has left a store of the hub with an index.
type endSOC func(hub int, store config.Device) float64

// measuredSOC reads the states of charge from emulated hubs.
func measuredSOC(hubs *emulator.Emulator) endSOC {
	states := hubs.States()
	return func(hub int, store config.Device) float64 { return states[hub].Devices[store.Name].SOC.Value }
}

// valueStores values each store's change of charge at the span's mean prices. Electricity counts at
// the mean of the buy and sell prices.
func valueStores(c *community.Community, span emulator.Span, soc endSOC) (StoredValue, error) {
	whole, _, err := c.Forecast.Steps([]time.Time{span.From, span.To})
	if err != nil {
		return nil, err
	}
	value := StoredValue{}
	for h, entry := range c.Site.Hubs {
		prices := whole[0].HubPrices(h)
		for i, device := range entry.Devices {
			traits := c.Hubs[h].Devices[i].Traits
			if !traits.Store {
				continue
			}
			perKWh := electricityValue(prices)
			if traits.Heat {
				perKWh = heatValue(entry, prices)
			}
			gainedKWh := (soc(h, device) - device.SOC.Start) * device.CapacityKWh
			value[entry.Name] += gainedKWh * perKWh
		}
	}
	return value, nil
}

func electricityValue(prices forecast.Prices) float64 { return (prices.Buy + prices.Sell) / 2 }

// heatValue returns what a kWh of heat is worth to a hub: the gas price or, without one, the
// electricity that its best heat pump takes for it. Without either, the hub has no heat to pay for.
func heatValue(entry config.Hub, prices forecast.Prices) float64 {
	bestCOP := 0.0
	for _, device := range entry.Devices {
		bestCOP = max(bestCOP, device.COP)
	}
	if prices.Gas != 0 || bestCOP == 0 {
		return prices.Gas
	}
	return electricityValue(prices) / bestCOP
}
