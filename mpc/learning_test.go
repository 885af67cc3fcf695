package mpc_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/testing/testenv"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
	"github.com/peerwatt/peerwatt/mpc"
)

// office uses 30 kW from 08:00 to 18:00 on working days, and else 5.
func office(from time.Time) float64 {
	if day := from.Weekday(); from.Hour() >= 8 && from.Hour() < 18 && day != time.Saturday && day != time.Sunday {
		return 30
	}
	return 5
}

// wantForecast compares a whole plan with what is to come.
func wantForecast(t *testing.T, out mpc.Output, value func(forecast.Step) float64, want func(time.Time) float64, tolerance float64) {
	t.Helper()
	for _, s := range out.Plan.Traded.Steps {
		testenv.Near(t, "the forecast for "+s.From.Format("Mon 15:04"), value(s.Step), want(s.From), tolerance)
	}
}

func electricity(s forecast.Step) float64 { return s.Hubs[0].ElectricityKW }

func TestOnDayOneTheLastReadingServesAndThenYesterday(t *testing.T) {
	r := newRig(t, "prices: {buy: 0.3}\nhubs: [{name: a, heat: {default: 7, learn: true}}]")
	r.report("a", midnight, `{"electricity_kw": 5}`)
	r.step(midnight)
	for h := 1.0; h <= 24; h++ {
		r.report("a", hour(h), fmt.Sprintf(`{"electricity_kw": %g}`, office(hour(h-1))))
		switch out := r.step(hour(h)); h {
		case 2:
			wantForecast(t, out, electricity, func(time.Time) float64 { return 5 }, 1e-9)
			wantForecast(t, out, func(s forecast.Step) float64 { return s.Hubs[0].HeatKW }, func(time.Time) float64 { return 7 }, 1e-9)
		case 24:
			wantForecast(t, out, electricity, office, 1e-9)
		}
	}
}

func TestAMeterAloneTeachesTheWeek(t *testing.T) {
	r, kwh := newRig(t, "replan: 24h\nprices: {buy: 0.3}\nhubs: [{name: a}]"), 0.0
	for h := 0.0; h <= 21*24; h++ {
		r.report("a", hour(h), fmt.Sprintf(`{"import_kwh": %g}`, kwh))
		if out := r.step(hour(h)); h >= 18*24 && out.Plan != nil { // Friday to Monday
			wantForecast(t, out, electricity, office, 0.5)
		}
		kwh += office(hour(h))
	}
}

func TestAnExportSeedsTheForecastWithItsPastAlone(t *testing.T) {
	for name, weeksAgo := range map[string]int{"one that reaches beyond now": 3, "an old one": 20, "last year's": 55} {
		rows := []string{"time,demand [kW]"}
		for h := range 6 * 168 {
			at := hour(float64(h - 168*weeksAgo))
			kw := office(at)
			if !at.Before(midnight) {
				kw = 999
			}
			rows = append(rows, fmt.Sprintf("%s,%g", at.Format(time.RFC3339), kw))
		}
		t.Run(name, func(t *testing.T) {
			r := newRig(t, fmt.Sprintf("prices: {buy: 0.3}\nhubs: [{name: a, electricity: {file: '%s', learn: true, scale: 2}}]", testenv.File(t, "a.csv", strings.Join(rows, "\n"))))
			wantForecast(t, r.step(midnight), electricity, func(at time.Time) float64 { return 2 * office(at) }, 1)
		})
	}
}

// At its own loads, the 33-bus feeder imports their 3715 kW and the published 202.68 kW of losses.
func TestTheFeedersOtherLoadIsLearnedFromItsMeter(t *testing.T) {
	r := newRig(t, "prices: {buy: 0.3}\nfeeder: {builtin: ieee33, load_factor: {default: 0.2, learn: true}}\nhubs: [{name: a, bus: 1, electricity: 100}]")
	for h, want := range []float64{0.2, 1} {
		r.ObserveFeeder(wire.FeederState{Time: hour(float64(24 * h)), ImportKW: wire.Known(100 + 3715 + 202.68)})
		wantForecast(t, r.step(hour(float64(24*h))), func(s forecast.Step) float64 { return s.LoadFactor }, func(time.Time) float64 { return want }, 1e-5)
		for i := 1; i < 24; i++ {
			r.ObserveFeeder(wire.FeederState{Time: hour(float64(24*h + i)), ImportKW: wire.Known(100 + 3715 + 202.68)})
			r.step(hour(float64(24*h + i)))
		}
	}
}

func TestAMeterTeachesTheElectricityOfAHubWhoseGasIsNotMetered(t *testing.T) {
	r := newRig(t, "prices: {buy: 0.3, gas: 0.1}\nhubs: [{name: a, heat: 5, devices: [{type: boiler, max_kw: 9}]}]")
	for h := range 3 {
		r.report("a", hour(float64(h)), fmt.Sprintf(`{"import_kwh": %d}`, 4*h))
		if out := r.step(hour(float64(h))); h == 2 {
			wantForecast(t, out, electricity, func(time.Time) float64 { return 4 }, 1e-9)
		}
	}
}

func TestReadingsInWattsAreForgottenOnceTheyEnd(t *testing.T) {
	for _, lasting := range []float64{1, 30} {
		r := newRig(t, "replan: 24h\nprices: {buy: 0.3}\nhubs: [{name: a}]")
		for h := 0.0; h <= 10*24; h++ {
			kw := office(hour(h - 1))
			if wrong := 10*24 - 4 - h; wrong >= 0 && wrong < lasting {
				kw *= 300
			}
			_ = r.observe("a", hour(h), fmt.Sprintf(`{"electricity_kw": %g}`, kw)) // it warns of those
			if out := r.step(hour(h)); h == 10*24 {
				wantForecast(t, out, electricity, office, 1)
			}
		}
	}
}

func TestADemandThatGrowsManyTimesIsFollowed(t *testing.T) {
	r := newRig(t, "prices: {buy: 0.3}\nhubs: [{name: a, electricity: {default: 50, learn: true}}]")
	for h := 0.0; h <= 5*24+4; h++ {
		kw := 1
		if h > 5*24 {
			kw = 100
		}
		r.report("a", hour(h), fmt.Sprintf(`{"electricity_kw": %d}`, kw))
		if out := r.step(hour(h)); h == 5*24+4 && electricity(out.Plan.Traded.Steps[0].Step) < 50 {
			t.Errorf("after four hours of 100 kW, the forecast is %g", electricity(out.Plan.Traded.Steps[0].Step))
		}
	}
}

func TestAHeatForecastIsNeverNegative(t *testing.T) {
	rows := []string{"time,heat [kW]"}
	for h := -72.0; h < 0; h++ {
		kw := office(hour(h+72)) - 5
		if h == -50 {
			kw = -0.2 // a heat meter's noise
		} else if h >= -24 {
			kw = 0
		}
		rows = append(rows, fmt.Sprintf("%s,%g", hour(h).Format(time.RFC3339), kw))
	}
	r := newRig(t, fmt.Sprintf("horizon: 12h\nprices: {buy: 0.3, gas: 0.1}\nhubs: [{name: a, heat: {file: '%s', learn: true}, devices: [{type: boiler, max_kw: 50}]}]",
		testenv.File(t, "a.csv", strings.Join(rows, "\n"))))
	for h := range 24 {
		for _, s := range r.step(hour(float64(h))).Plan.Traded.Steps {
			if s.Hubs[0].HeatKW < 0 {
				t.Fatal(s.Step)
			}
		}
	}
}
