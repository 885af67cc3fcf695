package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/peerwatt/peerwatt/internal/clearing/dispatch"
	"github.com/peerwatt/peerwatt/internal/model/grid"
	"github.com/peerwatt/peerwatt/internal/testing/refsite"
)

// The network charge paper has no retailer, and values a line's losses at 0.01·x·P². Here the
// retailer's price is far above any utility, and values the losses of lines whose resistance
// at 1 kV makes that come out the same.
const (
	lossPrice     = 20
	ohmPerPerUnit = 0.01 * 1000 / lossPrice
)

// lineTable returns a case's lines without its loads, each leading away from the first bus.
func lineTable(f *grid.Feeder) string {
	order := []int{0}
	for i := 0; i < len(order); i++ {
		for _, line := range f.Lines {
			if other := line.From + line.To - order[i]; (line.From == order[i] || line.To == order[i]) && !slices.Contains(order, other) {
				order = append(order, other)
			}
		}
	}
	var text strings.Builder
	text.WriteString("voltage [kV],1\nfrom,to,r [ohm],x [ohm]\n")
	for _, line := range f.Lines {
		if slices.Index(order, line.From) > slices.Index(order, line.To) {
			line.From, line.To = line.To, line.From
		}
		fmt.Fprintf(&text, "%d,%d,%g,%[3]g\n", f.Buses[line.From].ID, f.Buses[line.To].ID, ohmPerPerUnit*imag(line.Impedance))
	}
	return text.String()
}

func daily(values []float64) string {
	return "{daily: " + strings.ReplaceAll(fmt.Sprintf("%.3f", values), " ", ", ") + "}"
}

// chargeSite puts a prosumer on each bus of a case. Its elastic load takes up to 30 kW more
// than a profile of town-100 whose mean is 20 kW.
func (l lab) chargeSite(buses int, storage bool) (s refsite.Site, err error) {
	town, err := refsite.Read("town-100")
	if err != nil {
		return s, err
	}
	c, start, err := l.load(town, june)
	if err != nil {
		return s, err
	}
	times := make([]time.Time, 25)
	for i := range times {
		times[i] = start.Add(time.Duration(i) * time.Hour)
	}
	steps, _, err := c.Forecast.Steps(times)
	if err != nil {
		return s, err
	}
	feeder, err := grid.ReadFile(filepath.Join(filepath.Dir(c.Site.Feeder.File), fmt.Sprintf("case%d.m", buses)))
	if err != nil {
		return s, err
	}
	lines := filepath.Join(l.folder, fmt.Sprint("lines-", buses, storage, ".csv"))
	s.Head = fmt.Sprintf("timezone: Europe/London\nstep: 1h\nprices: {buy: %d, sell: -0.01, gas: 0}\nweather: {%s}\nfeeder: {file: %q, voltage: {min: 0.5, max: 1.5}}",
		lossPrice, irradianceKey.FindString(town.Head), lines)

	random := rand.New(rand.NewPCG(uint64(buses), 4))
	for h, bus := range feeder.Buses {
		kw, total, segments := make([]float64, 24), 0.0, make([]string, 2+random.IntN(2))
		for _, step := range steps {
			total += step.Hubs[h%len(c.Hubs)].ElectricityKW
		}
		for i, step := range steps {
			kw[i] = (30 + 20*24*step.Hubs[h%len(c.Hubs)].ElectricityKW/max(total, 1)) / float64(len(segments))
		}
		for k := range segments {
			values := make([]float64, 24)
			for i := range values {
				values[i] = random.Float64()
			}
			segments[k] = fmt.Sprintf("{kw: %s, value: %s}", daily(kw), daily(values))
		}
		// A generator that burns nothing of value stands in for wind.
		devices := fmt.Sprintf("{type: elastic_load, segments: [%s]}, {type: pv, peak_kw: %.0f}, {type: generator, max_kw: %.0f}",
			strings.Join(segments, ", "), 80*random.Float64(), 1+29*random.Float64())
		if storage {
			devices += ", {type: battery, capacity_kwh: 60, max_kw: 50, efficiency: 0.9, soc: {start: 0}}"
		}
		s.Hubs = append(s.Hubs, fmt.Sprintf("p%d\n  bus: %d\n  devices: [%s]", h, bus.ID, devices))
	}
	return s, os.WriteFile(lines, []byte(lineTable(feeder)), 0o600)
}

func welfare(d *dispatch.Dispatch) float64 { return -d.OwnCost() - d.EnergyCost() - d.LossCost() }

// chargeRow compares the four markets of the paper's Table III.
func (l lab) chargeRow(ctx context.Context, buses int, storage bool) ([]string, error) {
	site, err := l.chargeSite(buses, storage)
	if err != nil {
		return nil, err
	}
	const free = "tariff: {policy: constant, value: 0}"
	row := []string{fmt.Sprint(buses), map[bool]string{false: "no", true: "yes"}[storage]}
	social, err := l.plan(ctx, withMarket(site, free+", network_cost: losses"), june)
	if err != nil {
		return nil, err
	}
	gap := func(d *dispatch.Dispatch) string { return percent(1 - welfare(d)/welfare(social.Traded)) }
	o, err := l.plan(ctx, withMarket(site, free), june)
	if err != nil {
		return nil, err
	}
	row = append(row, fmt.Sprintf("%.0f", welfare(social.Traded)), gap(o.Baseline), gap(o.Traded))

	c, _, err := l.load(site, june)
	if err != nil {
		return nil, err
	}
	distances, err := c.Network.Distances()
	if err != nil {
		return nil, err
	}
	if o, err = l.plan(ctx, withMarket(site, "tariff: {policy: profit, value: 1, levels: 51}"), june); err != nil {
		return nil, err
	}
	price, profit := math.Round(200*o.Rates[0][1]/distances[0][1])/100, o.TariffRevenue-o.ExtraLossCost
	return append(row, gap(o.Traded), fmt.Sprintf("%.2f", price), percent(profit/(welfare(o.Traded)-welfare(o.Baseline)))), nil
}

func (l lab) charge(ctx context.Context) (table, error) {
	cases := []int{118, 57, 39, 9} // the slowest first
	rows, err := each(2*len(cases), func(i int) (table, error) {
		row, err := l.chargeRow(ctx, cases[i/2], i%2 == 0)
		return table{row}, err
	})
	slices.Reverse(rows)
	return append(table{{"Buses", "Storage", "Social optimum", "Gap: no trading", "Free", "Optimal", "Its price", "Operator's share of its gain"}}, slices.Concat(rows...)...), err
}
