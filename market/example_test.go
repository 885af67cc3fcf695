package market_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/market"
)

// One sunny hour, from a forecast of the caller's own: a roof has 4 kW, and a bakery needs 3 kW.
func ExamplePlanSteps() {
	site, err := config.Parse("street.yaml", []byte(`
step: 1h
prices: {buy: 0}
weather: {irradiance: 0}
market: {tariff: {policy: constant, value: 0.01}}
hubs:
  - {name: roof, devices: [{type: pv, peak_kw: 4}]}
  - {name: bakery}
`))
	if err != nil {
		log.Fatal(err)
	}
	noon := time.Date(2025, time.June, 2, 12, 0, 0, 0, time.UTC)
	hour := forecast.Step{
		From:       noon,
		To:         noon.Add(time.Hour),
		Buy:        0.30,
		Sell:       0.10,
		Irradiance: 1000,
		Hubs:       []forecast.Demand{{}, {ElectricityKW: 3}},
	}
	plan, err := market.PlanSteps(context.Background(), site, []forecast.Step{hour})
	if err != nil {
		log.Fatal(err)
	}
	trade := plan.Trades[0]
	fmt.Printf("%s buys %.0f kW from %s\n", trade.B, -trade.KW[0], trade.A)
	fmt.Printf("tariffs bring in %.2f\n", plan.Feeder.TariffRevenue)
	// Output:
	// bakery buys 3 kW from roof
	// tariffs bring in 0.06
}

func ExampleFairPrices() {
	// A farm sold a shop 100 kWh, for which the retailer pays 0.10 and asks 0.30.
	members := []market.Member{
		{Name: "farm", Cost: 60, BaselineCost: 50, BaselineTurnover: 70},
		{Name: "shop", Cost: 120, BaselineCost: 150, BaselineTurnover: 150},
	}
	deliveries := []market.Delivery{{Buyer: 1, Seller: 0, KWh: 100, Sell: 0.1, Buy: 0.3}}
	pricing, err := market.FairPrices(context.Background(), members, deliveries, market.PriceRules{})
	if err != nil {
		panic(err)
	}
	fmt.Printf("at %.3f per kWh, the farm saves %.0f%% and the shop %.0f%%\n", pricing.Prices[0],
		100*(1-(60+pricing.Payments[0])/50), 100*(1-(120+pricing.Payments[1])/150))
	// Output: at 0.150 per kWh, the farm saves 10% and the shop 10%
}
