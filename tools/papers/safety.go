package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/peerwatt/peerwatt/internal/clearing/dispatch"
	"github.com/peerwatt/peerwatt/internal/model/grid"
	"github.com/peerwatt/peerwatt/internal/testing/refsite"
)

// prosumers is a random community with the safe clearing paper's costs.
type prosumers struct {
	count        int
	connectivity float64
	seed         uint64
	storage      bool
	clearing     string
}

var (
	irradianceKey  = regexp.MustCompile(`irradiance: .*`)
	electricityKey = regexp.MustCompile(`electricity: .*`)
)

// site takes the demands from town-100, at half their size. Nothing is sold to the retailer.
func (p prosumers) site(ratings string) (refsite.Site, error) {
	town, err := refsite.Read("town-100")
	if err != nil {
		return town, err
	}
	random, pairs := rand.New(rand.NewPCG(p.seed, 3)), []string{}
	s := refsite.Site{Head: fmt.Sprintf("step: 1h\nprices: {buy: 0.1624, sell: -1, gas: 0.045}\nweather: {%s}\nfeeder: {builtin: ieee33, load_factor: 0.2, ratings: [%s]}",
		irradianceKey.FindString(town.Head), ratings)}
	for h, from := range random.Perm(len(town.Hubs))[:p.count] {
		var devices []string
		if kw := 10 + 30*random.Float64(); h%2 == 0 {
			devices = append(devices, fmt.Sprintf("{type: pv, peak_kw: %.0f}", kw))
		}
		if kw := 20 + 40*random.Float64(); h%4 == 1 {
			devices = append(devices, fmt.Sprintf("{type: generator, max_kw: %.0f, fuel: {linear: 1}}", kw))
		}
		if p.storage {
			devices = append(devices, "{type: battery, capacity_kwh: 30, max_kw: 10}")
		}
		s.Hubs = append(s.Hubs, fmt.Sprintf("p%d\n  bus: %d\n  %s\n  devices: [%s]",
			h, 2+random.IntN(16), refsite.Resized(electricityKey.FindString(town.Hubs[from]), 0.5), strings.Join(devices, ", ")))
		for other := range h {
			if random.Float64() < p.connectivity {
				pairs = append(pairs, fmt.Sprintf("{a: p%d, b: p%d, max_kw: 30, price: 0.08}", other, h))
			}
		}
	}
	// The price doubles where the prosumers draw as much as the passive consumers.
	const passiveKW = 0.2 * 3715
	return withMarket(s, fmt.Sprintf("clearing: %s, tariff: {policy: constant, value: 0.01}, grid_price: {slope: %g}, trading: listed, pairs: [%s]",
		p.clearing, 0.1624/passiveKW, strings.Join(pairs, ", "))), nil
}

// overload adds a large consumer with a dear generator, at the end of a weak line.
func (l lab) overload(ctx context.Context) (table, error) {
	const ratingKVA = 300
	ratings := []string{"", fmt.Sprintf("{from: 17, to: 18, kva: %d}", ratingKVA)}
	rows, err := each(2, func(i int) (table, error) {
		site, err := prosumers{24, 0.6, 1, false, "proximal"}.site(ratings[i])
		if err != nil {
			return nil, err
		}
		site.Hubs = append(site.Hubs, `large
  bus: 18
  electricity: {default: 150, periods: [{from: "08:00", to: "18:00", value: 450}]}
  devices: [{type: generator, max_kw: 300, fuel: {linear: 12}}]`)
		o, err := l.plan(ctx, site, march)
		if err != nil {
			return nil, err
		}
		highest, hours := 0.0, 0
		for _, step := range o.Traded.Steps {
			line := slices.IndexFunc(step.Flow.Lines(), func(line grid.Line) bool { return step.Flow.Buses()[line.To].ID == 18 })
			loading := step.Flow.LoadingKVA(line) / ratingKVA
			if highest = max(highest, loading); loading > 1.001 {
				hours++
			}
		}
		return table{{[]string{"Without the operator", "With it"}[i], percent(highest), fmt.Sprint(hours)}}, nil
	})
	return append(table{{"25 prosumers", "Highest loading of line 17-18", "Hours overloaded"}}, slices.Concat(rows...)...), err
}

func (l lab) peak(ctx context.Context) (table, error) {
	rows, err := each(2, func(i int) (table, error) {
		site, err := prosumers{50, 0.6, 1, i == 1, "central"}.site("")
		if err != nil {
			return nil, err
		}
		o, err := l.plan(ctx, site, december)
		if err != nil {
			return nil, err
		}
		var supplied []float64
		for _, step := range o.Traded.Steps {
			supplied = append(supplied, suppliedKW(step))
		}
		return table{{[]string{"Without storage", "With 30 kWh each"}[i], fmt.Sprintf("%.0f kW", floats.Max(supplied)), fmt.Sprintf("%.0f kW", floats.Min(supplied))}}, nil
	})
	return append(table{{"50 prosumers", "Peak of import and generation", "Its trough"}}, slices.Concat(rows...)...), err
}

// suppliedKW adds the hubs' draw and their generators, whose gas equals their electricity.
func suppliedKW(step dispatch.Step) (kw float64) {
	for _, m := range step.Meters {
		kw += m.NetKW() + m.GasKW
	}
	return kw
}

func (l lab) rounds(ctx context.Context) (table, error) {
	const seeds = 3
	cases := []prosumers{{count: 10, connectivity: 0.6}, {count: 20, connectivity: 0.6}, {count: 30, connectivity: 0.6}, {count: 50, connectivity: 0.6},
		{count: 30, connectivity: 0.1}, {count: 30, connectivity: 0.3}, {count: 30, connectivity: 1}}
	rounds, err := each(seeds*len(cases), func(i int) (float64, error) {
		p := cases[i/seeds]
		p.seed, p.clearing = uint64(i%seeds), "proximal"
		site, err := p.site("")
		if err != nil {
			return 0, err
		}
		o, err := l.plan(ctx, site, march)
		if err != nil {
			return 0, err
		}
		return float64(o.Effort.Rounds[len(o.Effort.Rounds)-1]), nil
	})
	t := table{{"Prosumers", "Share of pairs that may trade", "Rounds, in the mean", "Least and most"}}
	for i, p := range cases {
		runs := rounds[i*seeds:][:seeds]
		t = append(t, []string{fmt.Sprint(p.count), fmt.Sprint(p.connectivity), fmt.Sprintf("%.0f", floats.Sum(runs)/seeds), fmt.Sprint(floats.Min(runs), ", ", floats.Max(runs))})
	}
	return t, err
}
