// Package testsite builds communities for tests.
package testsite

import (
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"

	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/testing/refsite"
	"github.com/peerwatt/peerwatt/internal/testing/testenv"
)

// Parse loads a site from its text.
func Parse(t testing.TB, text string) *community.Community {
	t.Helper()
	return load(t, testenv.File(t, "site.yaml", text))
}

// Reference loads a site of the reference data, such as "campus-5", or one that is derived from them.
func Reference(t testing.TB, name string) *community.Community {
	t.Helper()
	testenv.Data(t, "sites")
	site, err := refsite.Named(name)
	if err != nil {
		t.Fatal(err)
	}
	return load(t, testenv.File(t, name+".yaml", site.String()))
}

func load(t testing.TB, path string) *community.Community {
	t.Helper()
	c, err := community.LoadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

const degenerate = `
step: 1h
prices: {buy: 0.3, sell: 0.1}
weather: {irradiance: 500}
feeder: {builtin: ieee33, load_factor: 0.2}
hubs: `

// Degenerate holds the texts of sites in which something is missing or coincides.
var Degenerate = map[string]string{
	"one hub":            degenerate + "[{name: a, bus: 9, electricity: 5, devices: [{type: pv, peak_kw: 20}]}]",
	"no devices":         degenerate + "[{name: a, bus: 9, electricity: 5}, {name: b, bus: 20, electricity: 7}]",
	"two hubs on a bus":  degenerate + "[{name: a, bus: 9, electricity: 5}, {name: b, bus: 9, devices: [{type: pv, peak_kw: 20}]}]",
	"hubs at the source": degenerate + "[{name: a, bus: 1, electricity: 5}, {name: b, bus: 1, devices: [{type: pv, peak_kw: 20}]}]",
	"no demand":          degenerate + "[{name: a, bus: 9}, {name: b, bus: 20, devices: [{type: battery, capacity_kwh: 9, max_kw: 3}]}]",
	"nothing at all":     "step: 1h\nprices: {buy: 0}\nhubs: [{name: a}, {name: b}]",
}

// Random returns the text of a small site with awkward prices, limits and
// devices, from the size of a flat to that of a factory.
func Random(seed uint64) string { return random(seed, 1, 5, 2.6) }

// Crowded is Random with 25 to 50 smaller hubs.
func Crowded(seed uint64) string { return random(seed, 25, 50, 1.7) }

func random(seed uint64, leastHubs, mostHubs int, decades float64) string {
	g := generator{Rand: rand.New(rand.NewPCG(seed, 7))}
	g.size = math.Pow(10, g.between(0, decades))

	var text strings.Builder
	fmt.Fprintf(&text, "timezone: Europe/Zurich\nstep: %s\nhorizon: 12h\nreplan: %s\nsettle: 24h\n", g.pick("1h", "2h"), g.pick("2h", "6h", "12h"))
	fmt.Fprintf(&text, "prices: {buy: %s, sell: %s, gas: %.3f}\n",
		g.pick("0.25", g.daily(0.15, 0.4), g.daily(0.15, 0.4), g.daily(-0.15, 0.5)),
		g.pick("0", "0.1", g.daily(0.02, 0.14), g.daily(-0.1, 0.2)), g.between(0.04, 0.13))
	fmt.Fprintf(&text, "weather: {irradiance: %s}\n", g.daily(-300, 900))
	fmt.Fprintf(&text, "market: {network_cost: %s, tariff: %s}\n", g.pick("none", "none", "none", "losses", "imports"),
		g.pick("{}", "{}", "{}", "{value: 0.03}", "{floor: 0.0005}", "{policy: constant, value: 0.01}"))
	if g.IntN(6) > 0 {
		fmt.Fprintf(&text, "feeder: {builtin: ieee33, load_factor: %s, voltage: %s, ratings: %s}\n",
			g.pick("0", "0.05", g.daily(0, 0.5)), g.pick("{}", "{}", "{min: 0.96, max: 1.02}"),
			g.pick("[]", "[]", fmt.Sprintf("[{from: 6, to: 7, kva: %.0f}]", g.between(100, 700))))
	}
	text.WriteString("hubs:\n")
	for h := range leastHubs + g.IntN(mostHubs-leastHubs+1) {
		fmt.Fprintf(&text, "- {name: h%d, bus: %d, electricity: %s, heat: %s, devices: [%s]}\n", h, 1+g.IntN(33),
			g.pick("0", g.daily(0, g.size), g.daily(0, g.size)), g.pick("0", g.daily(0, g.size)), g.devices())
	}
	return text.String()
}

// WithSessions gives each hub of a random site a flexible load and a generator.
func WithSessions(text string, seed uint64) string {
	g, parts := generator{Rand: rand.New(rand.NewPCG(seed, 8))}, strings.Split(text, "devices: [")
	for i := 1; i < len(parts); i++ {
		kw := g.between(2, 50)
		parts[i] = fmt.Sprintf(`{type: flexible_load, max_kw: %.1f, lateness_cost: %s, arrivals: {arrival: "%02d:00", departure: "%02d:00", spread: %s, grace: 3h, chance: 0.8, energy_kwh: {min: 0, max: %.1f}}}, `,
			kw, g.pick("0.001", "0.05", "100"), g.IntN(24), g.IntN(24), g.pick("0", "1h", "6h", "poisson"), 8*kw) +
			fmt.Sprintf("{type: generator, max_kw: %.1f, fuel: {linear: 2, quadratic: %.3f}}, ", kw, 1/kw) + parts[i]
	}
	return strings.Replace(strings.Join(parts, "devices: ["), "market: {", "market: {lookahead: {policy: "+g.pick("expected", "announced", "immediate")+"}, ", 1)
}

// WithDesigns gives a random site some of the further devices and market rules.
func WithDesigns(text string, seed uint64) string {
	g, parts := generator{Rand: rand.New(rand.NewPCG(seed, 9))}, strings.Split(text, "devices: [")
	for i := 1; i < len(parts); i++ {
		kw := g.between(2, 60)
		parts[i-1] += g.pick("", "", fmt.Sprintf("connection: {import_kw: %.0f, export_kw: %.0f}, ", 3*kw, kw))
		parts[i] = g.pick(
			fmt.Sprintf("{name: engine, type: chp, max_kw: %.1f, min_load: 0.5, min_run: %s, ramp_kw: %.1f}, ", kw, g.pick("1h", "4h"), kw*g.between(0.1, 1)),
			fmt.Sprintf("{name: engine, type: chp, region: [{electric_kw: %.1f, heat_kw: 0, gas_kw: %.1f}, {electric_kw: %.1f, heat_kw: %[2]f, gas_kw: %[4]f}, {electric_kw: %[3]f, heat_kw: 0, gas_kw: %[4]f}]}, ", kw/2, 1.5*kw, kw, 3*kw),
			fmt.Sprintf("{type: elastic_load, segments: [{kw: %.1f, value: 0.4}, {kw: %[1]f, value: %s}]}, ", kw, g.daily(0, 0.4)),
			fmt.Sprintf("{type: state_space, max_kw: {electric_in: %.1f}, states: [{name: room, min: 20, max: 23, start: 21, next: {room: 0.9, electric_in: %.4f, constant: 1}}]}, ", kw, 3/kw),
			fmt.Sprintf("{name: worn, type: battery, capacity_kwh: %.1f, max_kw: %.1f, wear_cost: 0.03}, ", 2*kw, kw),
		) + parts[i]
	}
	rules := g.pick("", "", "grid_price: {slope: 0.0001}, ", "grid_price: {slope: 0.00001, min_kw: 0, max_kw: 300}, ") + g.pick("", "trade_price: {min: 0.12, max: 0.2}, ")
	if len(parts) > 3 {
		rules += g.pick("", "trading: listed, ") + "pairs: [{a: h0, b: h1, max_kw: 9}, {a: h2, b: h1, price: 0.15, preference_cost: 0.01}], "
	}
	policies := []string{"{}", "{policy: published}", "{policy: quadratic, value: 0.0002}"}
	if strings.Contains(text, "feeder:") {
		policies = append(policies, "{policy: distance}", "{policy: profit, levels: 6}")
	}
	return regexp.MustCompile(`tariff: \{.*\}\}`).ReplaceAllString(strings.Join(parts, "devices: ["), rules+"tariff: "+g.pick(policies...)+"}")
}

type generator struct {
	*rand.Rand
	size float64 // kW
}

func (g generator) between(low, high float64) float64 { return low + (high-low)*g.Float64() }

func (g generator) pick(choices ...string) string { return choices[g.IntN(len(choices))] }

func (g generator) daily(low, high float64) string {
	values := make([]string, 24)
	for i := range values {
		values[i] = fmt.Sprintf("%.3f", g.between(low, high))
	}
	return "{daily: [" + strings.Join(values, ",") + "]}"
}

func (g generator) devices() string {
	const store = ", capacity_kwh: %.2f, efficiency: %s, retention: %s, soc: {min: 0.1, max: 0.9, start: %s, end: 0.5}"
	var devices []string
	for _, kind := range []string{
		"pv, peak_kw", "solar_thermal, area_m2", "chp, max_kw", "boiler, max_kw", "heat_pump, max_kw",
		"heat_dump, max_kw", "battery, max_kw", "heat_store, max_kw",
	} {
		if g.IntN(2) == 0 {
			continue
		}
		device := fmt.Sprintf("{type: %s: %.2f", kind, g.size*g.between(0.2, 2))
		if strings.HasPrefix(kind, "battery") || strings.HasPrefix(kind, "heat_store") {
			device += fmt.Sprintf(store, g.size*g.between(0.5, 4), g.pick("0.9", "0.95", "1"), g.pick("1", "0.99"), g.pick("0.5", "0.5", "0.05", "1"))
		}
		devices = append(devices, device+"}")
	}
	return strings.Join(devices, ", ")
}
