package testsite

import (
	"fmt"
	"regexp"
	"strings"
)

// devicesKey opens each hub's list of devices in the text of a random site.
const devicesKey = "devices: ["

// tariffToEnd matches a random site's tariff, and the brace that closes its market.
var tariffToEnd = regexp.MustCompile(`tariff: \{.*\}\}`)

// WithSessions gives each hub of a random site a flexible load and a generator.
func WithSessions(text string, seed uint64) string {
	g := newGenerator(seed, sessionsStream)
	text = editHubs(text, func() (keys, devices string) {
		kw := g.between(2, 50)
		return "", g.flexibleLoad(kw) + ", " + fuelGenerator(kw) + ", "
	})
	policy := g.pick("expected", "announced", "immediate")
	return strings.Replace(text, "market: {", "market: {lookahead: {policy: "+policy+"}, ", 1)
}

// WithDesigns gives a random site some of the further devices and market rules.
func WithDesigns(text string, seed uint64) string {
	g := newGenerator(seed, designsStream)
	text = editHubs(text, func() (keys, devices string) {
		kw := g.between(2, 60)
		connection := fmt.Sprintf("connection: {import_kw: %.0f, export_kw: %.0f}, ", 3*kw, kw)
		keys = g.pick("", "", connection)
		device := g.pick(g.onOffCHP(kw), regionCHP(kw), g.elasticLoad(kw), heatedRoom(kw), wornBattery(kw))
		return keys, device + ", "
	})
	rules := g.marketRules(strings.Count(text, devicesKey))
	tariff := g.furtherTariff(strings.Contains(text, "feeder:"))
	return tariffToEnd.ReplaceAllString(text, rules+"tariff: "+tariff+"}")
}

// editHubs calls additions once for each hub of a random site. It puts the keys before
// the hub's list of devices, and the devices at the list's start. Each text must be
// empty or end in a comma.
func editHubs(text string, additions func() (keys, devices string)) string {
	parts := strings.Split(text, devicesKey)
	for i := 1; i < len(parts); i++ {
		keys, devices := additions()
		parts[i-1] += keys
		parts[i] = devices + parts[i]
	}
	return strings.Join(parts, devicesKey)
}

func (g generator) flexibleLoad(kw float64) string {
	latenessCost := g.pick("0.001", "0.05", "100")
	arrivalHour := g.IntN(hoursPerDay)
	departureHour := g.IntN(hoursPerDay)
	spread := g.pick("0", "1h", "6h", "poisson")
	maxKWh := 8 * kw // eight hours at full power
	arrivals := fmt.Sprintf(
		`{arrival: "%02d:00", departure: "%02d:00", spread: %s, grace: 3h, chance: 0.8, `+
			`energy_kwh: {min: 0, max: %.1f}}`,
		arrivalHour, departureHour, spread, maxKWh)
	return fmt.Sprintf("{type: flexible_load, max_kw: %.1f, lateness_cost: %s, arrivals: %s}",
		kw, latenessCost, arrivals)
}

func fuelGenerator(kw float64) string {
	return fmt.Sprintf("{type: generator, max_kw: %.1f, fuel: {linear: 2, quadratic: %.3f}}", kw, 1/kw)
}

func (g generator) onOffCHP(kw float64) string {
	minRun := g.pick("1h", "4h")
	rampKW := kw * g.between(0.1, 1)
	return fmt.Sprintf("{name: engine, type: chp, max_kw: %.1f, min_load: 0.5, min_run: %s, ramp_kw: %.1f}",
		kw, minRun, rampKW)
}

// regionCHP has three corners: half load, and full load with and without heat.
func regionCHP(kw float64) string {
	halfLoad := fmt.Sprintf("{electric_kw: %.1f, heat_kw: 0, gas_kw: %.1f}", kw/2, 1.5*kw)
	withHeat := fmt.Sprintf("{electric_kw: %.1f, heat_kw: %f, gas_kw: %f}", kw, 1.5*kw, 3*kw)
	withoutHeat := fmt.Sprintf("{electric_kw: %f, heat_kw: 0, gas_kw: %f}", kw, 3*kw)
	return fmt.Sprintf("{name: engine, type: chp, region: [%s, %s, %s]}", halfLoad, withHeat, withoutHeat)
}

func (g generator) elasticLoad(kw float64) string {
	value := g.daily(0, 0.4)
	return fmt.Sprintf("{type: elastic_load, segments: [{kw: %.1f, value: 0.4}, {kw: %f, value: %s}]}", kw, kw, value)
}

// heatedRoom is a state-space device that holds a temperature between limits.
func heatedRoom(kw float64) string {
	next := fmt.Sprintf("{room: 0.9, electric_in: %.4f, constant: 1}", 3/kw)
	room := fmt.Sprintf("{name: room, min: 20, max: 23, start: 21, next: %s}", next)
	return fmt.Sprintf("{type: state_space, max_kw: {electric_in: %.1f}, states: [%s]}", kw, room)
}

func wornBattery(kw float64) string {
	return fmt.Sprintf("{name: worn, type: battery, capacity_kwh: %.1f, max_kw: %.1f, wear_cost: 0.03}", 2*kw, kw)
}

// marketRules returns keys of the market, each with a comma after it.
func (g generator) marketRules(hubs int) string {
	rules := g.pick("", "", "grid_price: {slope: 0.0001}, ", "grid_price: {slope: 0.00001, min_kw: 0, max_kw: 300}, ")
	rules += g.pick("", "trade_price: {min: 0.12, max: 0.2}, ")
	if hubs >= 3 { // the pairs name three hubs
		rules += g.pick("", "trading: listed, ")
		rules += "pairs: [{a: h0, b: h1, max_kw: 9}, {a: h2, b: h1, price: 0.15, preference_cost: 0.01}], "
	}
	return rules
}

func (g generator) furtherTariff(hasFeeder bool) string {
	tariffs := []string{"{}", "{policy: published}", "{policy: quadratic, value: 0.0002}"}
	if hasFeeder {
		tariffs = append(tariffs, "{policy: distance}", "{policy: profit, levels: 6}")
	}
	return g.pick(tariffs...)
}
