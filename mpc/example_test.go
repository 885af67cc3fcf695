package mpc_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/mpc"
)

// A home's battery fills in the cheap hour, and serves the home in the dear one.
func ExamplePlanSite() {
	site, err := config.Parse("home.yaml", []byte(`
step: 1h
horizon: 2h
prices:
  buy: {default: 0.40, periods: [{from: "00:00", to: "01:00", value: 0.10}]}
hubs:
  - name: home
    electricity: 2
    devices:
      - {type: battery, capacity_kwh: 10, max_kw: 5, efficiency: 1, soc: {start: 0, end: 0}}
`))
	if err != nil {
		log.Fatal(err)
	}
	midnight := time.Date(2025, time.June, 2, 0, 0, 0, 0, time.UTC)
	plan, err := mpc.PlanSite(context.Background(), site, midnight)
	if err != nil {
		log.Fatal(err)
	}
	home := plan.Hubs[0]
	fmt.Printf("battery %.0f kW, cost %.2f\n", home.Devices[0].ElectricKW, home.Cost)
	// Output:
	// battery [-2 2] kW, cost 0.40
}

// A program reads the meters itself, and steps the controller through two sunny hours.
func ExampleLoop() {
	site, err := config.Parse("street.yaml", []byte(`
step: 1h
prices: {buy: 0.30, sell: 0.10}
weather: {irradiance: 1000}
hubs:
  - {name: roof, devices: [{type: pv, peak_kw: 4}]}
  - {name: bakery, electricity: 3}
`))
	if err != nil {
		log.Fatal(err)
	}
	loop, err := mpc.NewLoop(site)
	if err != nil {
		log.Fatal(err)
	}

	ctx := context.Background()
	start := time.Date(2025, time.June, 2, 11, 0, 0, 0, time.UTC)
	readMeters := func(now time.Time) {
		hours := now.Sub(start).Hours()
		for hub, m := range map[string]mpc.Measurement{
			"roof":   {Time: now, ImportKWh: new(0.0), ExportKWh: new(4 * hours)},
			"bakery": {Time: now, ImportKWh: new(3 * hours), ElectricityKW: new(3.0)},
		} {
			if err := loop.Measure(hub, m); err != nil {
				log.Print(err)
			}
		}
	}

	now := start
	for range 2 {
		readMeters(now)
		result, err := loop.Step(ctx, now)
		if err != nil {
			log.Fatal(err)
		}
		pv := result.Setpoints["roof"].Devices["pv"]
		fmt.Printf("%s: the roof gives %.0f kW\n", now.Format("15:04"), *pv.ElectricKW)
		now = result.Next
	}
	readMeters(now)
	statements, err := loop.Close(ctx, now)
	if err != nil {
		log.Fatal(err)
	}
	for _, bill := range statements[0].Hubs {
		fmt.Printf("%s pays %.2f, and alone %.2f\n", bill.Name, bill.Cost, bill.BaselineCost)
	}
	// Output:
	// 11:00: the roof gives 4 kW
	// 12:00: the roof gives 4 kW
	// roof pays -1.17, and alone -0.80
	// bakery pays 0.97, and alone 1.80
}
