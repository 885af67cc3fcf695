package daemon_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"os/signal"
	"time"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/daemon"
)

// A roof has 4 kW to spare for six hours a day, and a bakery needs 3 kW all the time.
func ExampleSimulate() {
	site, err := config.Parse("street.yaml", []byte(`
step: 1h
settle: 24h
prices: {buy: 0.30, sell: 0.10}
weather:
  irradiance: {default: 0, periods: [{from: "09:00", to: "15:00", value: 1000}]}
hubs:
  - {name: roof, devices: [{type: pv, peak_kw: 4}]}
  - {name: bakery, electricity: 3}
`))
	if err != nil {
		log.Fatal(err)
	}
	from := time.Date(2025, time.June, 2, 0, 0, 0, 0, time.UTC)
	scenario := daemon.Scenario{From: from, To: from.AddDate(0, 0, 2)}
	statements, err := daemon.Simulate(context.Background(), site, scenario)
	if err != nil {
		log.Fatal(err)
	}
	for _, s := range statements {
		saving := 0.0
		for _, bill := range s.Hubs {
			saving += bill.BaselineCost - bill.Cost
		}
		fmt.Printf("%s: %.0f kWh traded, %.2f saved\n", s.From.Format(time.DateOnly), s.TradedKWh, saving)
	}
	// Output:
	// 2025-06-02: 18 kWh traded, 3.60 saved
	// 2025-06-03: 18 kWh traded, 3.60 saved
}

// This runs a site until it is interrupted, as the run command does.
func ExampleRun() {
	site, err := config.Load("site.yaml")
	if err != nil {
		log.Fatal(err)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	if err := daemon.Run(ctx, site, daemon.Options{DataDir: "books", Statements: os.Stdout}); err != nil {
		log.Print(err)
	}
}
