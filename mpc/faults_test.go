package mpc_test

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/peerwatt/peerwatt/internal/billing/ledger"
	"github.com/peerwatt/peerwatt/internal/testing/testenv"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
	"github.com/peerwatt/peerwatt/mpc"
)

func TestALatePlanFallsBackToTheLastAndThenToEachHubAlone(t *testing.T) {
	r := newRig(t, "horizon: 2h"+street)
	r.step(midnight)
	r.PlanTimeout = -1 // it has always run out
	for h, want := range []string{wire.LastPlan, wire.Alone} {
		now := hour(float64(h + 1))
		_, err := r.Step(t.Context(), now)
		if testenv.WantError(t, err, "longer than plan_timeout"); r.Fallback() != want || !r.setpoint("roof").Holds(now) {
			t.Errorf("hour %d falls back to %q, with the setpoints %v", h+1, r.Fallback(), r.Setpoints())
		}
	}
	if r.PlanTimeout = 0; r.step(hour(3)).Plan == nil || r.Fallback() != "" {
		t.Error("planning did not resume")
	}
	s := r.close(hour(4))
	testenv.Near(t, "the energy traded in three of four hours", s.TradedKWh, 300, 0.001)
	wantWarning(t, s, "the last plan served")
	wantWarning(t, s, "each hub ran alone")
}

func TestAStepThatCannotBeForecastGetsNoSetpoints(t *testing.T) {
	r := newRig(t, `
horizon: 2h
prices: {buy: 0.3, gas: 0.1}
hubs: [{name: a, heat: {default: 5, periods: [{from: "02:00", to: "03:00", value: -1}]}, devices: [{type: boiler, max_kw: 9}]}]`)
	r.step(midnight)
	for h, want := range []string{wire.LastPlan, wire.NoSetpoints} {
		_, err := r.Step(t.Context(), hour(float64(h+1)))
		if testenv.WantError(t, err, "hubs[0].heat"); r.Fallback() != want || len(r.Setpoints()) != 1-h {
			t.Errorf("hour %d falls back to %q, with the setpoints %v", h+1, r.Fallback(), r.Setpoints())
		}
	}
	r.step(hour(3))
	s := r.close(hour(4))
	testenv.Near(t, "the cost of three hours", s.Hubs[0].Cost, 1.67, 1e-9)
	wantWarning(t, s, "from 2025-05-05T02:00:00Z to 2025-05-05T03:00:00Z is not billed")
}

func TestAMissingHubDropsOutAndComesBack(t *testing.T) {
	r := newRig(t, "replan: 24h"+strings.Replace(street, "peak_kw: 100", "peak_kw: 200", 1)+"- {name: flat, electricity: 10, timeout: 3h}")
	var missing []int
	for h := range 7 {
		if h == 0 || h > 4 {
			r.meter("flat", hour(float64(h)), 10*float64(h), 0)
		}
		out := r.step(hour(float64(h)))
		if slices.Contains(r.Missing(), "flat") {
			missing = append(missing, h)
		}
		if planned := out.Plan != nil; planned != (h == 0 || h == 3 || h == 5) || len(r.Setpoints()) != 3 {
			t.Errorf("in hour %d, planned is %v and the setpoints are %v", h, planned, r.Setpoints())
		}
	}
	s := r.close(hour(7))
	// The flat shares the six hours that its readings cover, missing or not.
	testenv.Near(t, "the traded energy", s.TradedKWh, 7*100+6*10, 0.001)
	if wantWarning(t, s, "hub flat has not reported since 2025-05-05T00:00:00Z"); !slices.Equal(missing, []int{3, 4}) {
		t.Errorf("the flat is missing in the hours %v", missing)
	}
}

func TestSetpointsThatNeverWentOutTradeNothing(t *testing.T) {
	r := newRig(t, street)
	r.step(midnight)
	r.Withdraw()
	r.step(hour(1))
	s := r.close(hour(2))
	testenv.Near(t, "the traded energy", s.TradedKWh, 100, 0.001)
	wantWarning(t, s, "could not be sent")
}

// restart goes on from a checkpoint that has been through its stored form.
func (r rig) restart(site string) rig {
	r.t.Helper()
	before, after := r.Checkpoint(), mpc.Checkpoint{}
	text, err := json.Marshal(before)
	if err == nil {
		err = json.Unmarshal(text, &after)
	}
	if err != nil {
		r.t.Fatal(err)
	}
	after.Plan, after.Billing.Unsettled = before.Plan, before.Billing.Unsettled
	return rig{mpc.Resume(patient(r.t, site), after), r.t}
}

func TestPeriodsMissedWhileDownAreSettledOnReturn(t *testing.T) {
	const site = "settle: 4h" + street
	r := newRig(t, site)
	meters := func(h float64) {
		r.meter("roof", hour(h), 0, 80*h)
		r.meter("shop", hour(h), 90*h, 0)
	}
	meters(0)
	r.step(midnight)
	r = r.restart(site)
	meters(13.5)
	statements := r.step(hour(13.5)).Statements()
	if from := r.setpoint("shop").ValidFrom; len(statements) != 3 || !from.Equal(hour(13.5)) {
		t.Fatalf("the setpoints hold from %v, after the statements %+v", from, statements)
	}
	for i, s := range statements {
		if !s.From.Equal(hour(4*float64(i))) || !s.To.Equal(hour(4*float64(i+1))) || s.TradedKWh != []float64{80, 0, 0}[i] {
			t.Errorf("statement %d is %+v", i, s)
		}
		wantWarning(t, s, "no setpoints from 2025-05-05T01:00:00Z to 2025-05-05T13:30:00Z")
	}
	if bill := statements[1].Hubs[1]; bill.Cost != 108 || bill.BaselineCost != 108 { // 4 h of 90 kW at 0.30
		t.Errorf("while the daemon was down, the shop has the bill %+v", bill)
	}
}

func TestHubsJoinAndLeaveWithinAPeriod(t *testing.T) {
	r := newRig(t, "replan: 24h"+street)
	r.step(midnight)
	before := r.setpoint("roof")
	r = r.restart("replan: 24h" + strings.Replace(street, "name: shop, electricity: 100", "name: cafe, electricity: 40", 1))
	if diff := cmp.Diff(map[string]wire.Setpoint{"roof": before}, r.Setpoints()); diff != "" {
		t.Error("the running step changed:", diff)
	}
	r.step(hour(1))
	s, names, payments := r.close(hour(2)), "", 0.0
	for _, bill := range s.Hubs {
		names, payments = names+bill.Name+" ", payments+bill.TradePayment
	}
	if testenv.Near(t, "the payments", payments, 0, 1e-9); names != "roof shop cafe " || s.TradedKWh != 140 {
		t.Errorf("got %+v", s)
	}
}

func TestAChangedSiteKeepsTheBooksStraight(t *testing.T) {
	const mapped = "measure: {import_kwh: {topic: %s}}, electricity: 100"
	r := newRig(t, strings.Replace(street, "electricity: 100", fmt.Sprintf(mapped, "old"), 1))
	r.meter("shop", midnight, 101, 0)
	r.step(midnight)
	before := r.setpoint("roof")

	// The roof gets a battery, the shop another meter, and the periods shrink.
	r = r.restart("horizon: 2h\nsettle: 4h" + strings.NewReplacer("electricity: 100", fmt.Sprintf(mapped, "new"),
		"peak_kw: 100}", "peak_kw: 100}, {type: battery, capacity_kwh: 1, max_kw: 1}").Replace(street))
	if diff := cmp.Diff(before, r.setpoint("roof")); diff != "" {
		t.Error("the running step changed:", diff)
	}
	var books ledger.Books
	for h := 1.0; h <= 4; h++ {
		r.meter("shop", hour(h), 200+100*h, 0)
		books = books.Plus(r.step(hour(h)).Books)
	}
	var booked, billed, traded, energyCost float64
	for _, p := range books.Tariffs {
		booked += p.TariffPaid["shop"]
	}
	for _, s := range books.Statements() {
		billed += s.Hubs[1].TariffPaid
		traded += s.TradedKWh
		energyCost += s.Hubs[1].EnergyCost
	}
	// No reading covers the hour in which the meter changed, so the retailer supplies its estimate.
	testenv.Near(t, "the shop's energy", energyCost, 100*0.3, 1e-9)
	if booked != 3 || billed != 3 || traded != 300 {
		t.Errorf("the shop's tariffs are booked as %g and billed as %g, for %g kWh", booked, billed, traded)
	}
}

func TestImplausibleValuesGiveAWarning(t *testing.T) {
	r := newRig(t, `
prices: {buy: 0.3}
weather: {irradiance: 500}
hubs: [{name: a, electricity: 1, heat: 3, devices: [{type: battery, capacity_kwh: 9, max_kw: 3}, {type: pv, peak_kw: 5}, {type: heat_pump, max_kw: 6}]}]`)
	r.step(hour(5))
	r.report("a", hour(5), `{"import_kwh": 100, "electricity_kw": 9, "devices": {"pv": {"electric_kw": -0.02}, "battery": {"electric_kw": -3}}}`)
	for payload, want := range map[string]string{
		`{"electricity_kw": 850}`:                          "electricity_kw is implausibly large",
		`{"electricity_kw": 85000}`:                        "electricity_kw is impossibly large",
		`{"electricity_kw": -4}`:                           "check its sign",
		`{"import_kwh": 100850}`:                           "import_kwh rose implausibly fast",
		`{"export_kwh": -7}`:                               "export_kwh is negative",
		`{"devices": {"pv": {"electric_kw": 2400}}}`:       "pv.electric_kw is far beyond",
		`{"devices": {"pv": {"electric_kw": -2.4}}}`:       "pv.electric_kw must be positive",
		`{"devices": {"heat_pump": {"electric_kw": 1.5}}}`: "heat_pump.electric_kw must be negative",
	} {
		testenv.WantError(t, r.observe("a", hour(5).Add(time.Minute), payload), want)
	}
	testenv.WantError(t, r.observe("a", hour(3), `{"devices": {"battery": {"soc": 0}}}`), "check the hub's clock")
}
