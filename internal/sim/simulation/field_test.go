package simulation_test

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/peerwatt/peerwatt/internal/billing/ledger"
	"github.com/peerwatt/peerwatt/internal/sim/emulator"
	"github.com/peerwatt/peerwatt/internal/sim/simulation"
	"github.com/peerwatt/peerwatt/internal/testing/testenv"
	"github.com/peerwatt/peerwatt/internal/testing/testsite"
)

// These cases come from users of home energy managers. In each, the world differs from the site file.

const flatPrices = "prices: {buy: 0.3, sell: 0.08}\n"

var fieldStart = time.Date(2025, time.May, 5, 0, 0, 0, 0, time.UTC)

// field is a site, and how the truth differs from it.
type field struct {
	site  string
	truth []string // pairs of old and new text
	hours float64
	hubs  map[string]emulator.HubImperfections
	tick  time.Duration
}

// played is what came of it.
type played struct {
	simulation.Result
	total ledger.Statement
	ticks []simulation.Tick
}

func (f field) play(t *testing.T) (p played) {
	t.Helper()
	var err error
	p.Result, err = simulation.Simulation{
		Span:          emulator.Span{From: fieldStart, To: fieldStart.Add(time.Duration(f.hours * float64(time.Hour)))},
		Truth:         testsite.Parse(t, strings.NewReplacer(f.truth...).Replace(f.site)),
		Imperfections: emulator.Imperfections{Seed: 1, Hubs: f.hubs},
		TickEvery:     f.tick,
		WatchTick:     func(tick simulation.Tick) { p.ticks = append(p.ticks, tick) },
	}.Run(t.Context(), testsite.Parse(t, f.site))
	if err != nil {
		t.Fatal(err)
	}
	p.total = ledger.Total(p.Statements, time.UTC)
	return p
}

// after returns the ticks whose means lie wholly after some minutes.
func (p played) after(minutes float64) []simulation.Tick {
	for i, tick := range p.ticks {
		if tick.Time.Sub(fieldStart).Minutes() >= minutes {
			return p.ticks[i+1:]
		}
	}
	return nil
}

func (p played) wantWarning(t *testing.T, parts ...string) {
	t.Helper()
	testenv.WantError(t, fmt.Errorf("%q", p.total.Warnings), parts...)
}

func TestABatteryMakesRoomForTheHouseWithinItsConnection(t *testing.T) {
	p := field{
		site: `
prices: {buy: {default: 0.4, periods: [{from: "00:00", to: "02:00", value: 0.1}]}}
hubs:
- name: home
  electricity: {default: 5, periods: [{from: "00:00", to: "02:00", value: 1}]}
  connection: {import_kw: 9}
  devices: [{type: battery, capacity_kwh: 40, max_kw: 8, soc: {start: 0}}]`,
		hubs: map[string]emulator.HubImperfections{"home": {ExtraDemandKW: func(at time.Time) float64 {
			if at.Sub(fieldStart) < 20*time.Minute {
				return 0
			}
			return 5
		}}},
		hours: 2,
		tick:  10 * time.Second,
	}.play(t)
	testenv.Near(t, "the first setpoint", p.ticks[0].Setpoints["home"].Devices["battery"].ElectricKW.Value, -8, 0.01)
	for _, tick := range p.after(20.1) {
		testenv.Near(t, "the battery at "+tick.Time.Format(time.TimeOnly), tick.States["home"].Devices["battery"].ElectricKW.Value, -3, 0.01)
	}
}

func TestInFogTheBatteryServesTheHouseAndExportsNothing(t *testing.T) {
	p := field{
		site: flatPrices + `
weather: {irradiance: {default: 0, periods: [{from: "00:00", to: "08:00", value: 600}]}}
hubs: [{name: home, electricity: 1, devices: [{type: pv, peak_kw: 10}, {type: battery, capacity_kwh: 10, max_kw: 5, soc: {start: 0.9}}]}]`,
		truth: []string{"value: 600", "value: 50"},
		hours: 2,
	}.play(t)
	for _, tick := range p.after(1) {
		testenv.Near(t, "the draw", tick.DrawKW["home"], 0, 0.01)
		testenv.Near(t, "net_kw", tick.Setpoints["home"].NetKW, 0, 0.01)
	}
	// It gives 0.5 kW for two hours at 95%. In the first minute it may have charged at up to 5 kW.
	last := p.ticks[len(p.ticks)-1]
	left := 2 - last.Time.Sub(fieldStart).Hours()
	testenv.Near(t, "the end", last.States["home"].Devices["battery"].SOC.Value-0.5*left/0.95/10, 0.795, 0.01)
}

func TestUnforeseenSunIsCurtailedToTheConnection(t *testing.T) {
	p := field{
		site: flatPrices + `
weather: {irradiance: 400}
hubs: [{name: home, electricity: 1, connection: {export_kw: 4}, devices: [{type: pv, peak_kw: 10}]}]`,
		truth: []string{"400", "900"},
		hours: 1,
	}.play(t)
	for _, tick := range p.after(1) {
		testenv.Near(t, "limit_kw", tick.Setpoints["home"].Devices["pv"].LimitKW.Value, 5, 0.01)
		testenv.Near(t, "the draw", tick.DrawKW["home"], -4, 0.01)
	}
}

func TestAtANegativePriceSunIsCurtailedOnlyIfNoNeighbourTakesIt(t *testing.T) {
	const site = `
prices: {buy: 0.3, sell: -0.2}
weather: {irradiance: 80}
hubs:
- {name: roof, electricity: 1, devices: [{type: pv, peak_kw: 10}]}
`
	alone := field{site: site, truth: []string{"80", "900"}, hours: 2}.play(t)
	// Only the first minute's 8 kW go out.
	testenv.Near(t, "the cost", alone.total.Hubs[0].Cost, 8.0/60*0.2, 0.006)

	beside := field{site: site + "- {name: shop, electricity: 12}", truth: []string{"80", "900"}, hours: 2}.play(t)
	testenv.Near(t, "the shared energy", beside.total.TradedKWh, 16, 0.01)
}

func TestUnderSnowTheBatteryLearnsToFillAtNight(t *testing.T) {
	p := field{
		site: `
step: 1h
settle: 24h
prices: {buy: {default: 0.35, periods: [{from: "00:00", to: "05:00", value: 0.1}]}, sell: 0.08}
weather: {irradiance: {default: 0, periods: [{from: "08:00", to: "16:00", value: 400}]}}
hubs: [{name: home, electricity: 0.5, devices: [{type: pv, peak_kw: 10}, {type: battery, capacity_kwh: 10, max_kw: 5, soc: {start: 0}}]}]`,
		truth: []string{"value: 400", "value: 0"},
		hours: 5 * 24,
	}.play(t)
	// The night's 2.5 kWh, and the day's 9.5 kWh through the battery, all at 0.10.
	for _, day := range p.Statements[1:] {
		testenv.Near(t, "a day's cost", day.Hubs[0].Cost, 0.1*(2.5+9.5/0.95/0.95), 0.015)
	}
}

const roofAndFlat = flatPrices + `
step: 1h
weather: {irradiance: 400}
hubs:
- {name: roof, electricity: 0, devices: [{type: pv, peak_kw: 10}]}
- {name: flat, electricity: 3}
`

func TestAHubWithoutDevicesIsItsOwnBaselineWhateverItReports(t *testing.T) {
	bills := map[string]string{}
	for name, flaws := range map[string]emulator.HubImperfections{"true": {}, "none": {OmitsDemand: true}, "low": {DemandError: -0.2}} {
		p := field{
			site:  roofAndFlat,
			truth: []string{"electricity: 3", "electricity: 1"},
			hours: 24,
			hubs:  map[string]emulator.HubImperfections{"flat": flaws},
		}.play(t)
		bills[name] = fmt.Sprint(p.total.Hubs)
		testenv.Near(t, "alone", p.total.Hubs[1].BaselineCost, 7.2, 1e-9)
		if warned := strings.Contains(fmt.Sprint(p.total.Warnings), "hub flat: its electricity_kw disagrees"); warned != (name == "low") {
			t.Errorf("with the demand %s, the warnings are %q", name, p.total.Warnings)
		}
	}
	if bills["true"] != bills["none"] || bills["true"] != bills["low"] {
		t.Errorf("the bills differ: %v", bills)
	}
}

// In this street a battery could store the roof's surplus for the evening.
const dayAndEvening = flatPrices + `
step: 1h
weather: {irradiance: {default: 0, periods: [{from: "09:00", to: "15:00", value: 500}]}}
hubs:
- {name: roof, electricity: 0.3, devices: [{type: pv, peak_kw: 10}]}
- {name: shop, electricity: 1}
- name: flat
  electricity: {default: 0.4, periods: [{from: "17:00", to: "22:00", value: 2}]}
  devices: [{type: battery, name: cellar, capacity_kwh: 10, max_kw: 3}]
`

func TestABatteryThatDoesNothingGainsItsOwnerNothing(t *testing.T) {
	without := field{site: dayAndEvening[:strings.LastIndex(dayAndEvening, "  devices")], hours: 4 * 24}.play(t)
	for want, flaws := range map[string]emulator.HubImperfections{
		"cellar never reports":  {OmitsDemand: true, Devices: map[string]emulator.DeviceImperfections{"cellar": {Deaf: true, Silent: true}}},
		"cellar did not follow": {Devices: map[string]emulator.DeviceImperfections{"cellar": {Deaf: true}}},
	} {
		p := field{site: dayAndEvening, hours: 4 * 24, hubs: map[string]emulator.HubImperfections{"flat": flaws}}.play(t)
		p.wantWarning(t, "hub flat: "+want)
		for h, bill := range p.total.Hubs {
			testenv.Near(t, want+": "+bill.Name+" alone", bill.BaselineCost, without.total.Hubs[h].BaselineCost, 0.011)
			testenv.Near(t, want+": "+bill.Name+"'s cost", bill.Cost, without.total.Hubs[h].Cost, 0.011)
		}
	}
}

func TestTheBaselineServesADemandThatComesLate(t *testing.T) {
	p := field{
		site: flatPrices + `
weather: {irradiance: {default: 0, periods: [{from: "09:00", to: "15:00", value: 200}]}}
hubs:
- name: home
  electricity: {default: 0, periods: [{from: "17:00", to: "19:00", value: 2}]}
  devices: [{type: pv, peak_kw: 10}, {type: battery, capacity_kwh: 10, max_kw: 5, efficiency: 1, soc: {start: 0}}]`,
		truth: []string{`from: "17:00", to: "19:00"`, `from: "19:00", to: "21:00"`},
		hours: 24,
	}.play(t)
	// A plain battery stores 10 of the 12 kWh, and serves the demand whenever it comes.
	testenv.Near(t, "alone", p.total.Hubs[0].BaselineCost, -2*0.08, 0.005)
}

func TestAFalseDeclarationNeverMakesABaselineDearerThanAPlainBattery(t *testing.T) {
	// A home that declares a heavy evening fills its battery at night, and has no room for its sun.
	const site = `
step: 1h
settle: 24h
prices: {buy: {default: 0.4, periods: [{from: "00:00", to: "05:00", value: 0.2}]}, sell: 0.02}
weather: {irradiance: {default: 0, periods: [{from: "09:00", to: "15:00", value: 300}]}}
hubs:
- {name: shop, electricity: 2}
- {name: home, electricity: 9, devices: [{type: pv, peak_kw: 10}, {type: battery, capacity_kwh: 10, max_kw: 5}]}`
	truth := []string{"electricity: 9", "electricity: 0.5"}
	liar := field{site: site, truth: truth, hours: 6 * 24}.play(t)
	honest := field{site: strings.NewReplacer(truth...).Replace(site), hours: 6 * 24}.play(t)
	for day, s := range liar.Statements {
		// With a plain battery it buys nothing. It sells its surplus, less what the battery takes.
		if alone := s.Hubs[1].BaselineCost; alone > 0 {
			t.Errorf("on day %d, alone is %.2f", day, alone)
		}
	}
	if gain := honest.total.Hubs[1].Cost - liar.total.Hubs[1].Cost; gain > 0 {
		t.Errorf("the false declaration gains %.2f", gain)
	}
	testenv.Near(t, "the last day's baseline", liar.Statements[5].Hubs[1].BaselineCost, honest.Statements[5].Hubs[1].BaselineCost, 0.011)
}

// Three homes have batteries, and all demands jump about. The batteries can cover all of it.
const threeBatteries = flatPrices + `
hubs:
- {name: a, electricity: 2, devices: [{type: battery, capacity_kwh: 60, max_kw: 6, soc: {start: 0.9}}]}
- {name: b, electricity: 2, devices: [{type: battery, capacity_kwh: 60, max_kw: 6, soc: {start: 0.9}}]}
- {name: c, electricity: 1, devices: [{type: battery, capacity_kwh: 60, max_kw: 6, soc: {start: 0.9}}]}
- {name: d, electricity: 3}
`

func TestCorrectionsStayStableOnRealDevices(t *testing.T) {
	battery := func(d emulator.DeviceImperfections) map[string]emulator.DeviceImperfections {
		return map[string]emulator.DeviceImperfections{"battery": d}
	}
	late := emulator.DeviceImperfections{Delay: 30 * time.Second}
	for name, spoil := range map[string]func(hub string, h *emulator.HubImperfections){
		"nothing":        func(string, *emulator.HubImperfections) {},
		"noise":          func(_ string, h *emulator.HubImperfections) { h.NoiseKW = 0.03 },
		"late readings":  func(_ string, h *emulator.HubImperfections) { h.ReportDelay = 20 * time.Second },
		"lost readings":  func(_ string, h *emulator.HubImperfections) { h.DropChance = 0.3 },
		"only counters":  func(_ string, h *emulator.HubImperfections) { h.OmitsDemand = true },
		"late batteries": func(_ string, h *emulator.HubImperfections) { h.Devices = battery(late) },
		"a weak battery": func(hub string, h *emulator.HubImperfections) {
			if hub == "a" {
				h.Devices = battery(emulator.DeviceImperfections{Shortfall: 0.4})
			}
		},
		"all at once": func(hub string, h *emulator.HubImperfections) {
			h.NoiseKW = 0.03
			h.ReportDelay = 10 * time.Second
			h.DropChance = 0.2
			h.OmitsDemand = hub == "b"
			h.Devices = battery(late)
			if hub == "a" {
				h.Devices = battery(emulator.DeviceImperfections{Delay: late.Delay, Shortfall: 0.4})
			}
		},
	} {
		const swingEvery = 10 * time.Minute
		hubs := map[string]emulator.HubImperfections{}
		for i, hub := range []string{"a", "b", "c", "d"} {
			h := emulator.HubImperfections{ExtraDemandKW: emulator.Swings(uint64(i), 1.5, swingEvery)}
			if spoil(hub, &h); hub == "d" {
				h.Devices = nil
			}
			hubs[hub] = h
		}
		p := field{site: threeBatteries, hours: 3, hubs: hubs, tick: 10 * time.Second}.play(t)

		// Well after a jump the street must be near balance, and its batteries at rest. In a chase
		// they would travel far more than the demand does.
		var worstKW, travelKW, jumpsKW float64
		for i, tick := range p.ticks[1:] {
			totalKW := 0.0
			for hub, s := range tick.States {
				before := p.ticks[i].States[hub]
				totalKW += tick.DrawKW[hub]
				travelKW += math.Abs(s.Devices["battery"].ElectricKW.Value - before.Devices["battery"].ElectricKW.Value)
				jumpsKW += math.Abs(s.ElectricityKW.Value - before.ElectricityKW.Value)
			}
			if tick.Time.Sub(tick.Time.Truncate(swingEvery)) > 4*time.Minute {
				worstKW = max(worstKW, math.Abs(totalKW))
			}
		}
		retail := p.total.Sum().EnergyCost
		t.Logf("%-14s worst %.2f kW, travel %.1f times the demand's, %.2f with the retailer", name, worstKW, travelKW/jumpsKW, retail)
		if worstKW > 1 || travelKW > 2*jumpsKW || retail > 0.05 {
			t.Errorf("with %s, the corrections are not steady", name)
		}
	}
}
