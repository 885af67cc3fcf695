package mpc_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/peerwatt/peerwatt/internal/ledger"
	"github.com/peerwatt/peerwatt/internal/testenv"
)

func (r rig) close(now time.Time) ledger.Statement {
	r.t.Helper()
	out, err := r.Close(r.t.Context(), now)
	if err != nil || len(out.Statements) != 1 {
		r.t.Fatalf("got %v and %v, want one statement", out.Statements, err)
	}
	return out.Statements[0]
}

func (r rig) meter(hub string, at time.Time, importKWh, exportKWh float64) {
	r.t.Helper()
	r.report(hub, at, fmt.Sprintf(`{"import_kwh": %g, "export_kwh": %g}`, importKWh, exportKWh))
}

func wantWarning(t *testing.T, s ledger.Statement, part string) {
	t.Helper()
	if !strings.Contains(strings.Join(s.Warnings, "\n"), part) {
		t.Errorf("no warning says %q: %q", part, s.Warnings)
	}
}

const street = `
prices: {buy: 0.3, sell: 0.1}
weather: {irradiance: 1000}
market: {tariff: {policy: constant, value: 0.01}}
hubs:
- {name: roof, devices: [{type: pv, peak_kw: 100}]}
- {name: shop, electricity: 100}
`

func TestBillsFollowTheMeters(t *testing.T) {
	r := newRig(t, street)
	r.meter("roof", midnight, 5, 1000)
	r.meter("shop", midnight, 2000, 0)
	r.step(midnight)
	// The plan trades 100 kWh, but clouds leave 60 and the shop uses 120.
	r.report("roof", hour(1), `{"import_kwh": 5, "export_kwh": 1060, "devices": {"pv": {"electric_kw": 60}}}`)
	r.report("shop", hour(1), `{"import_kwh": 2120, "export_kwh": 0, "electricity_kw": 120}`)

	// The gain of 12.00 less 1.20 of tariffs goes 1:6, as the baselines do.
	s := r.close(hour(1))
	want := []ledger.HubBill{
		{Name: "roof", Bill: ledger.Bill{BaselineCost: -6, BaselineTurnover: 6, TariffPaid: 0.6, TradePayment: -8.14, Cost: -7.54}},
		{Name: "shop", Bill: ledger.Bill{BaselineCost: 36, BaselineTurnover: 36, EnergyCost: 18, TariffPaid: 0.6, TradePayment: 8.14, Cost: 26.74}},
	}
	if diff := cmp.Diff(want, s.Hubs); diff != "" || s.TradedKWh != 60 || s.Feeder.TariffRevenue != 1.2 || len(s.Warnings) > 0 {
		t.Errorf("%s\n%+v", diff, s)
	}
}

const shop = "prices: {buy: 100}\nhubs: [{name: shop, electricity: 7}]\n"

func TestCountersSurviveGlitchesAndResets(t *testing.T) {
	for want, readings := range map[float64][]float64{0.1: {936, 0, 936.1}, 0.2: {936, 0, 0.1, 0.2}} {
		r := newRig(t, shop)
		r.step(midnight)
		for i, kwh := range readings {
			r.meter("shop", hour(float64(i)/float64(len(readings)-1)), kwh, 0)
		}
		if bill := r.close(hour(1)).Hubs[0]; bill.Cost != 100*want || bill.EstimatedSteps != 0 {
			t.Errorf("the readings %v give %+v", readings, bill)
		}
	}
}

func TestSparseReadingsAreSpreadAndMarked(t *testing.T) {
	r := newRig(t, shop)
	r.meter("shop", hour(10), 50, 0)
	r.step(hour(10))
	if early := r.step(hour(11)).Bookings; len(early) > 0 {
		t.Error("a step was booked before its reading")
	}
	r.meter("shop", hour(12), 56, 0)
	bookings := r.step(hour(12)).Bookings
	for _, b := range bookings {
		if b.Metered.Meters[0].ImportKW != 3 || !b.Estimated[0] {
			t.Errorf("got %+v, estimated: %v", b.Metered.Meters[0], b.Estimated)
		}
	}
	if len(bookings) != 2 {
		t.Errorf("%d steps were booked", len(bookings))
	}
}

func TestADeadMeterDoesNotHoldUpTheOthers(t *testing.T) {
	r := newRig(t, "settle: 3h"+street+"- {name: flat, electricity: 10}")
	var statements []ledger.Statement
	for h := range 5 {
		now := hour(float64(h))
		r.meter("roof", now, 0, 100*float64(h))
		r.meter("shop", now, 100*float64(h), 0)
		if h < 2 {
			r.meter("flat", now, 10*float64(h), 0)
		}
		statements = append(statements, r.step(now).Statements...)
	}
	if len(statements) != 1 || !statements[0].To.Equal(hour(3)) {
		t.Fatalf("the statements are %+v", statements)
	}
	s := statements[0]
	wantWarning(t, s, "hub flat: 2 of 3 steps are estimated")
	if s.Hubs[0].EstimatedSteps+s.Hubs[1].EstimatedSteps > 0 || s.TradedKWh != 300 {
		t.Errorf("got %+v", s)
	}
}

func TestCurtailedOutputIsNotTakenForTheSun(t *testing.T) {
	// Trading lifts the roof's curtailment by 30 kW, and the rest stays curtailed.
	r := newRig(t, `
prices: {buy: 0.3, sell: -0.05}
weather: {irradiance: 1000}
hubs: [{name: roof, electricity: 20, devices: [{type: pv, peak_kw: 100}]}, {name: shop, electricity: 30}]`)
	r.step(midnight)
	r.report("roof", hour(1), `{"electricity_kw": 20, "devices": {"pv": {"electric_kw": 50}}}`)
	wantWarning(t, r.close(hour(1)), "hub roof: in 1 of 1 steps the baseline uses the forecast")
}

func TestTheBoilerTakesUpTheBaselinesHeatError(t *testing.T) {
	r := newRig(t, `
prices: {buy: 0.2, gas: 0.09}
hubs: [{name: a, heat: 50, devices: [{type: heat_pump, max_kw: 30}, {type: boiler, max_kw: 40}]}]`)
	r.step(midnight)
	r.report("a", hour(1), `{"heat_kw": 65, "electricity_kw": 5}`)
	testenv.Near(t, "the baseline's cost", r.close(hour(1)).Hubs[0].BaselineCost, (10+5)*0.2+35/0.9*0.09, 1e-9)
}

func TestATariffThatMissesTheLossCostIsReported(t *testing.T) {
	r := newRig(t, `
prices: {buy: 0.3, gas: 0.08}
feeder: {builtin: ieee33, load_factor: 0}
market: {tariff: {policy: constant, value: 0.001}}
hubs: [{name: plant, bus: 18, devices: [{type: chp, max_kw: 500, heat_efficiency: 0}]}, {name: shop, bus: 1, electricity: 500}]`)
	r.step(midnight)
	s := r.close(hour(1))
	// 500 kW through 11.06 ohms at 12.66 kV, at the plant's raised voltage of 1.033.
	testenv.Near(t, "the loss", s.Feeder.LossKWh, 500*500*11.06/(12.66*12.66*1.033*1.033)/1000, 0.02)
	wantWarning(t, s, fmt.Sprintf("tariffs fell %.2f short", 0.3*s.Feeder.LossKWh-2*0.001*500))
}
