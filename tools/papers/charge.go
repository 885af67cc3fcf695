package main

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/peerwatt/peerwatt/internal/clearing/dispatch"
	"github.com/peerwatt/peerwatt/internal/testing/refsite"
	"github.com/peerwatt/peerwatt/market"
)

// The markets that the network charge paper compares, besides no trading.
const (
	freeMarket   = "tariff: {policy: constant, value: 0}"
	socialMarket = freeMarket + ", network_cost: losses"
	profitMarket = "tariff: {policy: profit, value: 1, levels: 51}"
)

// charge reruns the network charge paper's Table III.
func (l lab) charge(ctx context.Context) (table, error) {
	// The slowest cases start first, which keeps the cores busy until the end.
	cases := []struct {
		buses   int
		storage bool
	}{
		{buses: 118, storage: true}, {buses: 118},
		{buses: 57, storage: true}, {buses: 57},
		{buses: 39, storage: true}, {buses: 39},
		{buses: 9, storage: true}, {buses: 9},
	}
	rows, err := runAll(len(cases), func(i int) ([]string, error) {
		return l.chargeRow(ctx, cases[i].buses, cases[i].storage)
	})
	if err != nil {
		return nil, err
	}
	slices.Reverse(rows)
	heading := []string{
		"Buses", "Storage", "Social optimum", "Gap: no trading", "Free", "Optimal",
		"Its price", "Operator's share of its gain",
	}
	return append(table{heading}, rows...), nil
}

// chargeRow compares the four markets on one case.
func (l lab) chargeRow(ctx context.Context, buses int, storage bool) ([]string, error) {
	site, err := l.chargeSite(buses, storage)
	if err != nil {
		return nil, err
	}
	social, err := l.plan(ctx, withMarket(site, socialMarket), june)
	if err != nil {
		return nil, err
	}
	free, err := l.plan(ctx, withMarket(site, freeMarket), june)
	if err != nil {
		return nil, err
	}
	charged, err := l.plan(ctx, withMarket(site, profitMarket), june)
	if err != nil {
		return nil, err
	}
	price, err := l.networkPrice(site, charged)
	if err != nil {
		return nil, err
	}

	optimum := welfare(social.Traded)
	gap := func(d *dispatch.Dispatch) string { return percent(1 - welfare(d)/optimum) }
	operatorProfit := charged.TariffRevenue - charged.ExtraLossCost
	gain := welfare(charged.Traded) - welfare(charged.Baseline)
	hasStorage := "no"
	if storage {
		hasStorage = "yes"
	}
	return []string{
		fmt.Sprint(buses),
		hasStorage,
		fmt.Sprintf("%.0f", optimum),
		gap(free.Baseline),
		gap(free.Traded),
		gap(charged.Traded),
		fmt.Sprintf("%.2f", price),
		percent(operatorProfit / gain),
	}, nil
}

// networkPrice returns the price per kWh and unit of distance that the operator chose, to two decimals.
// Any pair of hubs tells it.
func (l lab) networkPrice(site refsite.Site, charged *market.Outcome) (float64, error) {
	c, _, err := l.load(site, june)
	if err != nil {
		return 0, err
	}
	distances, err := c.Network.Distances()
	if err != nil {
		return 0, err
	}
	const sides = 2 // the buyer and the seller each pay the rate
	hundredths := 100 * sides * charged.Rates[0][1] / distances[0][1]
	return math.Round(hundredths) / 100, nil
}

// welfare is the devices' utility, less their wear and the cost of energy and of losses.
func welfare(d *dispatch.Dispatch) float64 { return -d.OwnCost() - d.EnergyCost() - d.LossCost() }
