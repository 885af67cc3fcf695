package main

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"strings"

	"github.com/peerwatt/peerwatt/internal/testing/refsite"
)

const (
	// retailPrice is per kWh.
	retailPrice = 0.1624
	// The passive consumers are the IEEE 33-bus feeder's own loads, at a share of their size.
	ieee33LoadKW      = 3715
	passiveLoadFactor = 0.2
	passiveKW         = passiveLoadFactor * ieee33LoadKW
	// gridPriceSlope doubles the price where the prosumers draw as much as the passive consumers.
	gridPriceSlope = retailPrice / passiveKW
	// The prosumers are on the feeder's trunk, at the buses 2 to 17.
	firstProsumerBus = 2
	prosumerBuses    = 16
	// demandScale halves the demands of town-100.
	demandScale = 0.5
)

// These match a key and its value in the text of a reference site.
var (
	irradianceKey  = regexp.MustCompile(`irradiance: .*`)
	electricityKey = regexp.MustCompile(`electricity: .*`)
)

// prosumers is a random community with the safe clearing paper's costs.
type prosumers struct {
	count int
	// connectivity is the share of all pairs that may trade.
	connectivity float64
	seed         uint64
	storage      bool
	clearing     string
	// ratings are the lines' ratings, in YAML.
	ratings string
}

// site takes the demands from town-100. Its negative sell price keeps hubs from selling to the retailer.
func (p prosumers) site() (refsite.Site, error) {
	town, err := refsite.Read("town-100")
	if err != nil {
		return refsite.Site{}, err
	}
	const head = `step: 1h
prices: {buy: %g, sell: -1, gas: 0.045}
weather: {%s}
feeder: {builtin: ieee33, load_factor: %g, ratings: [%s]}`
	irradiance := irradianceKey.FindString(town.Head)
	site := refsite.Site{Head: fmt.Sprintf(head, retailPrice, irradiance, passiveLoadFactor, p.ratings)}

	random := rand.New(rand.NewPCG(p.seed, 3))
	var pairs []string
	for h, townHub := range random.Perm(len(town.Hubs))[:p.count] {
		devices := p.devices(h, random)
		bus := firstProsumerBus + random.IntN(prosumerBuses)
		demand := refsite.Resized(electricityKey.FindString(town.Hubs[townHub]), demandScale)
		site.Hubs = append(site.Hubs, fmt.Sprintf("p%d\n  bus: %d\n  %s\n  devices: [%s]", h, bus, demand, devices))
		for other := range h {
			if random.Float64() < p.connectivity {
				pairs = append(pairs, fmt.Sprintf("{a: p%d, b: p%d, max_kw: 30, price: 0.08}", other, h))
			}
		}
	}
	const market = "clearing: %s, tariff: {policy: constant, value: 0.01}, grid_price: {slope: %g}, " +
		"trading: listed, pairs: [%s]"
	return withMarket(site, fmt.Sprintf(market, p.clearing, gridPriceSlope, strings.Join(pairs, ", "))), nil
}

// devices gives every second hub PV of 10 to 40 kW, and every fourth a generator of 20 to 60 kW.
func (p prosumers) devices(h int, random *rand.Rand) string {
	pvKW := 10 + 30*random.Float64()
	generatorKW := 20 + 40*random.Float64()
	var devices []string
	if h%2 == 0 {
		devices = append(devices, fmt.Sprintf("{type: pv, peak_kw: %.0f}", pvKW))
	}
	if h%4 == 1 {
		devices = append(devices, fmt.Sprintf("{type: generator, max_kw: %.0f, fuel: {linear: 1}}", generatorKW))
	}
	if p.storage {
		devices = append(devices, "{type: battery, capacity_kwh: 30, max_kw: 10, soc: {end: 0.5}}")
	}
	return strings.Join(devices, ", ")
}
