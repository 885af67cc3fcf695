package testsite

import (
	"fmt"
	"math"
	"regexp"
	"strings"
)

// feederBuses is the number of buses of the feeder ieee33.
const feederBuses = 33

// siteShape bounds a random site.
type siteShape struct {
	minHubs, maxHubs int
	// sizeDecades is by how many powers of ten the hubs' size may exceed 1 kW.
	sizeDecades float64
}

// Random returns the text of a small site with awkward prices, limits and
// devices, from the size of a flat to that of a factory.
func Random(seed uint64) string { return withOpenEnds(RandomWithStatedEnds(seed), seed) }

// RandomWithStatedEnds is Random with a soc.end for every store.
func RandomWithStatedEnds(seed uint64) string {
	return randomSite(seed, siteShape{minHubs: 1, maxHubs: 5, sizeDecades: 2.6})
}

// Crowded is Random with 25 to 50 smaller hubs.
func Crowded(seed uint64) string {
	return withOpenEnds(randomSite(seed, siteShape{minHubs: 25, maxHubs: 50, sizeDecades: 1.7}), seed)
}

// statedEnd closes each store's soc in the text of a random site.
var statedEnd = regexp.MustCompile(`, end: [0-9.]+\}`)

// withOpenEnds drops each store's soc.end with a chance of one half.
func withOpenEnds(text string, seed uint64) string {
	g := newGenerator(seed, endsStream)
	return statedEnd.ReplaceAllStringFunc(text, func(end string) string { return g.pick(end, "}") })
}

func randomSite(seed uint64, shape siteShape) string {
	g := newGenerator(seed, siteStream)
	sizeKW := math.Pow(10, g.between(0, shape.sizeDecades))

	var text strings.Builder
	text.WriteString(g.timing())
	text.WriteString(g.prices())
	text.WriteString(g.weather())
	text.WriteString(g.market())
	hasFeeder := g.IntN(6) > 0 // in five sites of six
	if hasFeeder {
		text.WriteString(g.feeder())
	}
	text.WriteString("hubs:\n")
	hubs := shape.minHubs + g.IntN(shape.maxHubs-shape.minHubs+1)
	for number := range hubs {
		text.WriteString(g.hub(number, sizeKW))
	}
	return text.String()
}

func (g generator) timing() string {
	step := g.pick("1h", "2h")
	replan := g.pick("2h", "6h", "12h")
	return fmt.Sprintf("timezone: Europe/Zurich\nstep: %s\nhorizon: 12h\nreplan: %s\nsettle: 24h\n", step, replan)
}

func (g generator) prices() string {
	buy := g.pick("0.25", g.daily(0.15, 0.4), g.daily(0.15, 0.4), g.daily(-0.15, 0.5))
	sell := g.pick("0", "0.1", g.daily(0.02, 0.14), g.daily(-0.1, 0.2))
	gas := g.between(0.04, 0.13)
	return fmt.Sprintf("prices: {buy: %s, sell: %s, gas: %.3f}\n", buy, sell, gas)
}

func (g generator) weather() string {
	return fmt.Sprintf("weather: {irradiance: %s}\n", g.daily(-300, 900))
}

func (g generator) market() string {
	networkCost := g.pick("none", "none", "none", "losses", "imports")
	tariff := g.pick("{}", "{}", "{}", "{value: 0.03}", "{floor: 0.0005}", "{policy: constant, value: 0.01}")
	return fmt.Sprintf("market: {network_cost: %s, tariff: %s}\n", networkCost, tariff)
}

func (g generator) feeder() string {
	loadFactor := g.pick("0", "0.05", g.daily(0, 0.5))
	voltage := g.pick("{}", "{}", "{min: 0.96, max: 1.02}")
	oneRating := fmt.Sprintf("[{from: 6, to: 7, kva: %.0f}]", g.between(100, 700))
	ratings := g.pick("[]", "[]", oneRating)
	return fmt.Sprintf("feeder: {builtin: ieee33, load_factor: %s, voltage: %s, ratings: %s}\n",
		loadFactor, voltage, ratings)
}

func (g generator) hub(number int, sizeKW float64) string {
	bus := 1 + g.IntN(feederBuses)
	electricity := g.pick("0", g.daily(0, sizeKW), g.daily(0, sizeKW))
	heat := g.pick("0", g.daily(0, sizeKW))
	devices := g.devices(sizeKW)
	return fmt.Sprintf("- {name: h%d, bus: %d, electricity: %s, heat: %s, devices: [%s]}\n",
		number, bus, electricity, heat, devices)
}

// deviceKinds lists the devices that a random hub may have, each with the key of its size.
var deviceKinds = []struct {
	name, sizeKey string
	isStore       bool
}{
	{name: "pv", sizeKey: "peak_kw"},
	{name: "solar_thermal", sizeKey: "area_m2"},
	{name: "chp", sizeKey: "max_kw"},
	{name: "boiler", sizeKey: "max_kw"},
	{name: "heat_pump", sizeKey: "max_kw"},
	{name: "heat_dump", sizeKey: "max_kw"},
	{name: "battery", sizeKey: "max_kw", isStore: true},
	{name: "heat_store", sizeKey: "max_kw", isStore: true},
}

// devices gives a hub each kind of device with a chance of one half.
func (g generator) devices(sizeKW float64) string {
	var devices []string
	for _, kind := range deviceKinds {
		if g.IntN(2) == 0 {
			continue
		}
		keys := fmt.Sprintf("type: %s, %s: %.2f", kind.name, kind.sizeKey, sizeKW*g.between(0.2, 2))
		if kind.isStore {
			keys += ", " + g.storeKeys(sizeKW)
		}
		devices = append(devices, "{"+keys+"}")
	}
	return strings.Join(devices, ", ")
}

// storeKeys may start a store outside the limits of its state of charge.
func (g generator) storeKeys(sizeKW float64) string {
	const format = "capacity_kwh: %.2f, efficiency: %s, retention: %s, soc: {min: 0.1, max: 0.9, start: %s, end: 0.5}"
	capacityKWh := sizeKW * g.between(0.5, 4)
	efficiency := g.pick("0.9", "0.95", "1")
	retention := g.pick("1", "0.99")
	start := g.pick("0.5", "0.5", "0.05", "1")
	return fmt.Sprintf(format, capacityKWh, efficiency, retention, start)
}
