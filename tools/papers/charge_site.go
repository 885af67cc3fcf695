package main

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/model/grid"
	"github.com/peerwatt/peerwatt/internal/testing/refsite"
)

// The network charge paper has no retailer, and values a line's losses at 0.01·x·P². Here the
// retailer's price values the losses, and lies far above any utility so that no hub buys at it.
// Each line gets the resistance at 1 kV that makes its losses cost what they do in the paper.
const (
	lossPrice     = 20
	ohmPerPerUnit = 0.01 * 1000 / lossPrice
)

const (
	hoursPerDay = 24
	// A prosumer's elastic load takes up to extraLoadKW more than a profile whose mean is meanLoadKW.
	meanLoadKW  = 20
	extraLoadKW = 30
)

// chargeSite puts a prosumer on each bus of the IEEE case with so many buses.
func (l lab) chargeSite(buses int, storage bool) (refsite.Site, error) {
	town, err := refsite.Read("town-100")
	if err != nil {
		return refsite.Site{}, err
	}
	c, start, err := l.load(town, june)
	if err != nil {
		return refsite.Site{}, err
	}
	boundaries := make([]time.Time, hoursPerDay+1)
	for hour := range boundaries {
		boundaries[hour] = start.Add(time.Duration(hour) * time.Hour)
	}
	steps, _, err := c.Forecast.Steps(boundaries)
	if err != nil {
		return refsite.Site{}, err
	}

	feeder, err := grid.ReadFile(filepath.Join(filepath.Dir(c.Site.Feeder.File), fmt.Sprintf("case%d.m", buses)))
	if err != nil {
		return refsite.Site{}, err
	}
	linesPath := filepath.Join(l.folder, fmt.Sprint("lines-", buses, storage, ".csv"))
	if err := os.WriteFile(linesPath, []byte(lineTable(feeder)), 0o600); err != nil {
		return refsite.Site{}, err
	}

	const head = `timezone: Europe/London
step: 1h
prices: {buy: %d, sell: -0.01, gas: 0}
weather: {%s}
feeder: {file: %q, voltage: {min: 0.5, max: 1.5}}`
	site := refsite.Site{Head: fmt.Sprintf(head, lossPrice, irradianceKey.FindString(town.Head), linesPath)}
	random := rand.New(rand.NewPCG(uint64(buses), 4))
	for h, bus := range feeder.Buses {
		devices := chargeDevices(maxLoadKW(steps, h%len(c.Hubs)), storage, random)
		site.Hubs = append(site.Hubs, fmt.Sprintf("p%d\n  bus: %d\n  devices: [%s]", h, bus.ID, devices))
	}
	return site, nil
}

// maxLoadKW returns the most that an elastic load takes in each hour. Its shape is a hub's demand.
func maxLoadKW(steps []forecast.Step, h int) []float64 {
	dailyKWh := 0.0
	for _, step := range steps {
		dailyKWh += step.Hubs[h].ElectricityKW
	}
	dailyKWh = max(dailyKWh, 1) // a hub may have no demand
	kw := make([]float64, len(steps))
	for hour, step := range steps {
		kw[hour] = extraLoadKW + meanLoadKW*hoursPerDay*step.Hubs[h].ElectricityKW/dailyKWh
	}
	return kw
}

// chargeDevices returns a prosumer's devices, with up to 80 kW of PV. A generator of 1 to 30 kW stands
// in for wind, as its gas costs nothing.
func chargeDevices(loadKW []float64, storage bool, random *rand.Rand) string {
	devices := []string{
		elasticLoad(loadKW, random),
		fmt.Sprintf("{type: pv, peak_kw: %.0f}", 80*random.Float64()),
		fmt.Sprintf("{type: generator, max_kw: %.0f}", 1+29*random.Float64()),
	}
	if storage {
		const battery = "{type: battery, capacity_kwh: 60, max_kw: 50, efficiency: 0.9, soc: {start: 0, end: 0}}"
		devices = append(devices, battery)
	}
	return strings.Join(devices, ", ")
}

// elasticLoad splits a load into two or three equal segments. In each hour, each segment has a random
// utility of 0 to 1 per kWh.
func elasticLoad(loadKW []float64, random *rand.Rand) string {
	segments := make([]string, 2+random.IntN(2))
	segmentKW := make([]float64, len(loadKW))
	for hour, kw := range loadKW {
		segmentKW[hour] = kw / float64(len(segments))
	}
	for i := range segments {
		utilities := make([]float64, len(loadKW))
		for hour := range utilities {
			utilities[hour] = random.Float64()
		}
		segments[i] = fmt.Sprintf("{kw: %s, value: %s}", dailySeries(segmentKW), dailySeries(utilities))
	}
	return fmt.Sprintf("{type: elastic_load, segments: [%s]}", strings.Join(segments, ", "))
}

// dailySeries writes a day's hourly values as a series of the site file.
func dailySeries(values []float64) string {
	return "{daily: " + strings.ReplaceAll(fmt.Sprintf("%.3f", values), " ", ", ") + "}"
}

// lineTable returns a case's lines without its loads, each leading away from the first bus.
func lineTable(feeder *grid.Feeder) string {
	order := breadthFirst(feeder)
	var text strings.Builder
	text.WriteString("voltage [kV],1\nfrom,to,r [ohm],x [ohm]\n")
	for _, line := range feeder.Lines {
		if slices.Index(order, line.From) > slices.Index(order, line.To) {
			line.From, line.To = line.To, line.From
		}
		ohm := ohmPerPerUnit * imag(line.Impedance)
		fmt.Fprintf(&text, "%d,%d,%g,%g\n", feeder.Buses[line.From].ID, feeder.Buses[line.To].ID, ohm, ohm)
	}
	return text.String()
}

// breadthFirst returns the buses' indices in the order in which a search from the first bus reaches them.
func breadthFirst(feeder *grid.Feeder) []int {
	order := []int{0}
	reach := func(bus int) {
		if !slices.Contains(order, bus) {
			order = append(order, bus)
		}
	}
	visited := 0
	for visited < len(order) { // which grows meanwhile
		bus := order[visited]
		visited++
		for _, line := range feeder.Lines {
			switch bus {
			case line.From:
				reach(line.To)
			case line.To:
				reach(line.From)
			}
		}
	}
	return order
}
