package mpc_test

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"github.com/peerwatt/peerwatt/internal/testing/testenv"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
	"github.com/peerwatt/peerwatt/mpc"
)

const garage = `
replan: 24h
prices: {buy: {daily: [5, 4, 3, 6, 2.8, 2.4, 1, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9, 9]}}
hubs: [{name: a, devices: [{name: car, type: flexible_load, max_kw: 10, lateness_cost: 1}]}]
`

// session is a state in which the car arrives at midnight.
func session(departure, deadline int, rest string) string {
	return fmt.Sprintf(`{"devices": {"car": {"session": {"arrival": "2025-05-05T00:00:00Z", "departure": "2025-05-05T%02d:00:00Z", "deadline": "2025-05-05T%02d:00:00Z", %s}}}}`,
		departure, deadline, rest)
}

func wantCharging(t *testing.T, out mpc.Output, want ...float64) {
	t.Helper()
	if out.Plan == nil {
		t.Fatal("there is no new plan")
	}
	for i, step := range out.Plan.Traded.Steps {
		testenv.Near(t, "the car's power at "+step.From.Format("15:04"), -step.Operations[0][0].ElectricKW, append(want, 0)[min(i, len(want))], 1e-4)
	}
}

// With half an hour's lateness on average, a kWh from 04:00 costs 3.3, the next 3.9 and the next 3.5.
func TestASessionWeighsPricesAgainstLateness(t *testing.T) {
	for _, c := range []struct {
		policy, state string
		want          []float64
	}{
		{"expected", session(4, 7, `"energy_kwh": 35`), []float64{0, 0, 10, 0, 10, 5, 10}},
		{"expected", session(4, 4, `"energy_kwh": 15`), []float64{0, 5, 10}},
		{"expected", session(4, 4, `"energy_kwh": 15, "max_kw": 6`), []float64{3, 6, 6}},
		{"immediate", session(4, 7, `"energy_kwh": 15`), []float64{10, 5}},
	} {
		r := newRig(t, "market: {lookahead: {policy: "+c.policy+"}}"+garage)
		r.report("a", midnight, c.state)
		wantCharging(t, r.step(midnight), c.want...)
	}

	r := newRig(t, strings.Replace(garage, ", lateness_cost: 1", "", 1))
	r.report("a", midnight, session(2, 7, `"energy_kwh": 25`))
	wantCharging(t, r.step(midnight), 10, 10, 5)
}

func TestAnAnnouncementBringsANewPlanAndARepeatDoesNot(t *testing.T) {
	r := newRig(t, garage)
	wantCharging(t, r.step(midnight))
	r.report("a", hour(0.5), session(4, 4, `"energy_kwh": 15`))
	wantCharging(t, r.step(hour(1)), 5, 10)
	r.report("a", hour(1.5), session(4, 4, `"energy_kwh": 15`))
	if r.step(hour(2)).Plan != nil || r.setpoint("a").Devices["car"].ElectricKW.Value != -10 {
		t.Errorf("the plan did not go on: %+v", r.setpoint("a"))
	}

	// The charger has given less than it was told to, and the driver wants more.
	r.report("a", hour(2.5), `{"devices": {"car": {"delivered_kwh": 7}}}`)
	r.report("a", hour(2.6), session(6, 6, `"energy_kwh": 24`))
	wantCharging(t, r.step(hour(3)), 0, 2, 10)
}

func TestAChargerThatFallsBehindIsPlannedForAgain(t *testing.T) {
	r := newRig(t, garage)
	r.report("a", midnight, session(4, 4, `"energy_kwh": 15`))
	r.step(midnight)
	r.step(hour(1))
	r.report("a", hour(2), `{"devices": {"car": {"delivered_kwh": 1}}}`)
	wantCharging(t, r.step(hour(2)), 10, 4)
}

func TestADeadlineThatCannotBeMetIsNamed(t *testing.T) {
	r := newRig(t, garage)
	r.report("a", midnight, session(2, 2, `"energy_kwh": 23`))
	out := r.step(midnight)
	if wantCharging(t, out, 10, 10); !strings.Contains(fmt.Sprint(out.Plan.Warnings), "hub a: car is 3.00 kWh short at its deadline") {
		t.Error(out.Plan.Warnings)
	}
}

func TestAnExpectedSessionIsPlannedForButNeverCommanded(t *testing.T) {
	r := newRig(t, strings.Replace(garage, "lateness_cost: 1", `arrivals: {arrival: "01:00", departure: "03:00", spread: 0, energy_kwh: 14}`, 1))
	wantCharging(t, r.step(midnight), 0, 4, 10)
	if r.step(hour(1)); r.setpoint("a").Devices["car"].ElectricKW.Value != 0 {
		t.Errorf("a car that has not come gets %+v", r.setpoint("a"))
	}
}

func TestABadAnnouncementIsNamedAndTheGoodOneStays(t *testing.T) {
	r := newRig(t, garage)
	r.report("a", midnight, session(4, 4, `"energy_kwh": 15`))
	for state, want := range map[string]string{
		session(4, 3, `"energy_kwh": 1`):                                     "in that order",
		session(4, 4, `"energy_kwh": -1`):                                    "negative",
		session(4, 4, `"energy_kwh": 15000`):                                 "check its unit",
		session(4, 4, `"energy_kwh": "full"`):                                "must be an object of numbers",
		session(4, 4, `"max_kw": 1`):                                         "needs arrival, departure and energy_kwh",
		session(4, 44, `"energy_kwh": 1`):                                    "RFC 3339",
		session(4, 4, `"energy_kwh": 1, "deadline": "2052-05-05T00:00:00Z"`): "within 60 days",
		`{"devices": {"car": {"session": 7}}}`:                               "must be an object",
	} {
		testenv.WantError(t, r.observe("a", midnight, state), "devices.car.session", want)
	}
	wantCharging(t, r.step(midnight), 0, 5, 10)
}

// Its next kWh costs 0.1 × (2 + 2 × 0.05 × kW), which is the retailer's 0.3 at 10 kW.
func TestAGeneratorRunsUpToItsMarginalCost(t *testing.T) {
	out := newRig(t, "prices: {buy: 0.3, gas: 0.1}\nhubs: [{name: a, electricity: 40, devices: [{type: generator, max_kw: 30, fuel: {linear: 2, quadratic: 0.05}}]}]").step(midnight)
	op := out.Plan.Traded.Steps[0].Operations[0][0]
	testenv.Near(t, "the output", op.ElectricKW, 10, 1e-4)
	testenv.Near(t, "the gas", op.GasKW, 25, 1e-3)
}

// charging returns what the car is told to take in the latest step, with trading and without.
func (r rig) charging() (tradedKW, baselineKW float64) {
	p := r.Checkpoint().Current.Hubs[0]
	return -p.Planned[0].ElectricKW, -p.Baseline[0].ElectricKW
}

// wantBaseline compares what the baseline's car has yet to take in a new plan.
func wantBaseline(t *testing.T, out mpc.Output, wantKWh float64) {
	t.Helper()
	kwh := 0.0
	for _, step := range out.Plan.Baseline.Steps {
		kwh -= step.Operations[0][0].ElectricKW * step.Hours()
	}
	testenv.Near(t, "the baseline's energy", kwh, wantKWh, 1e-3)
}

func TestAReadingDoesNotOvertakeAnAnnouncement(t *testing.T) {
	r := newRig(t, garage)
	r.report("a", hour(0.5), `{"devices": {"car": {"delivered_kwh": 0}}}`)
	r.report("a", hour(0.49), session(4, 4, `"energy_kwh": 15`))
	wantCharging(t, r.step(hour(1)), 5, 10)

	r.report("a", hour(1.5), `{"devices": {"car": {"delivered_kwh": 2.5}}}`)
	r.report("a", hour(1.49), session(4, 4, `"energy_kwh": 20`))
	wantCharging(t, r.step(hour(2)), 10, 5)
}

func TestARetainedAnnouncementDoesNotUndoALaterOne(t *testing.T) {
	r := newRig(t, garage)
	r.report("a", hour(0.2), session(4, 4, `"energy_kwh": 5`))
	r.report("a", hour(0.4), session(4, 4, `"energy_kwh": 15`))
	r.Controller = mpc.Resume(patient(t, garage), r.Checkpoint())
	r.report("a", hour(0.2), session(4, 4, `"energy_kwh": 5`))
	wantCharging(t, r.step(hour(1)), 5, 10)
}

func TestTheLastSessionsCountIsNotTakenForTheNew(t *testing.T) {
	r := newRig(t, garage)
	r.step(midnight)
	stale := strings.Replace(session(4, 4, `"energy_kwh": 15`), `"session"`, `"delivered_kwh": 24, "session"`, 1)
	testenv.WantError(t, r.observe("a", hour(0.1), stale), "devices.car.delivered_kwh", "since the arrival")
	out := r.step(hour(1))
	wantCharging(t, out, 5, 10)
	wantBaseline(t, out, 15)

	r.Controller = mpc.Resume(patient(t, garage), r.Checkpoint())
	testenv.WantError(t, r.observe("a", hour(1.9), stale), "devices.car.delivered_kwh")
	r.report("a", hour(2), `{"devices": {"car": {"delivered_kwh": 4}}}`)
	wantCharging(t, r.step(hour(2)), 10, 1)
}

// A time without setpoints is its own baseline, and so has billed that energy already.
func TestWhatACarTookWithoutSetpointsCountsForTheBaseline(t *testing.T) {
	const took = `{"devices": {"car": {"delivered_kwh": 12}}}`
	for _, readFirst := range []bool{true, false} {
		r := newRig(t, garage)
		r.report("a", midnight, session(7, 7, `"energy_kwh": 15`))
		r.step(midnight)
		r.Controller = mpc.Resume(patient(t, garage), r.Checkpoint())
		if readFirst {
			r.report("a", hour(3), took)
		} else {
			r.step(hour(3))
			r.report("a", hour(3.1), took)
		}
		wantBaseline(t, r.step(hour(4)), 3)
	}
}

func TestAStrayUnderSetpointsLeavesTheBaselineAlone(t *testing.T) {
	r := newRig(t, garage)
	r.report("a", midnight, session(7, 7, `"energy_kwh": 15`))
	r.step(midnight)
	r.report("a", hour(1.001), `{"devices": {"car": {"delivered_kwh": 8}}}`)
	wantBaseline(t, r.step(hour(1.002)), 15)
}

func TestTheLastPlanDoesNotServeAnExpectedSession(t *testing.T) {
	r := newRig(t, strings.Replace(garage, "lateness_cost: 1", `arrivals: {arrival: "01:00", departure: "03:00", spread: 0, energy_kwh: 14}`, 1))
	r.step(midnight)
	// The deprecated field must keep working.
	r.Hurry = func(ctx context.Context) (context.Context, context.CancelFunc) { return context.WithTimeout(ctx, 0) }
	if _, err := r.Step(t.Context(), hour(1)); err == nil || r.Fallback() != wire.LastPlan {
		t.Fatal(err, r.Fallback())
	}
	if traded, baseline := r.charging(); traded != 0 || baseline != 0 {
		t.Errorf("a car that has not come gets %g kW, and %g in the baseline", traded, baseline)
	}
}

// The baseline's car is full by 01:00. With trading it waits for the neighbour's sun.
func TestTheBaselineDoesNotServeAnExpectedSessionDuringALongStay(t *testing.T) {
	r := newRig(t, `
replan: 24h
prices: {buy: {default: 0.5, periods: [{from: "00:00", to: "01:00", value: 0.2}]}, sell: 0.01}
weather: {irradiance: {default: 0, periods: [{from: "20:00", to: "22:00", value: 1000}]}}
hubs:
- {name: a, devices: [{name: car, type: flexible_load, max_kw: 10, arrivals: {arrival: "14:00", departure: "16:00", spread: 0, energy_kwh: 14}}]}
- {name: b, devices: [{type: pv, peak_kw: 30}]}`)
	r.report("a", midnight, session(23, 23, `"energy_kwh": 10`))
	kwh := 0.0
	for h := range 24 {
		if h == 2 {
			r.report("a", hour(2), session(23, 23, `"energy_kwh": 10, "max_kw": 9`)) // for a new plan
		}
		r.step(hour(float64(h)))
		_, baseline := r.charging()
		kwh += baseline
	}
	testenv.Near(t, "the baseline's energy", kwh, 10, 1e-3)
}

func TestTheBaselineTakesNothingInAStepThatWasWithdrawn(t *testing.T) {
	r := newRig(t, garage)
	r.report("a", midnight, session(4, 4, `"energy_kwh": 15`))
	r.step(hour(1))
	r.Withdraw()
	r.report("a", hour(1.9), `{"devices": {"car": {"delivered_kwh": 2}}}`)
	wantBaseline(t, r.step(hour(2)), 13)
}

func TestServingOnArrivalGoesOnWhereTheFeederHeldItBack(t *testing.T) {
	r := newRig(t, "market: {lookahead: {policy: immediate}}\nfeeder: {builtin: ieee33, load_factor: 0, ratings: [{from: 17, to: 18, kva: 6}]}"+
		strings.Replace(garage, "name: a,", "name: a, bus: 18,", 1))
	r.report("a", midnight, session(7, 7, `"energy_kwh": 15`))
	out := r.step(midnight)
	for i, want := range []float64{6, 6, 3, 0, 0, 0, 0} {
		testenv.Near(t, fmt.Sprint("the car's power in step ", i), -out.Plan.Traded.Steps[i].Operations[0][0].ElectricKW, want, 0.1)
	}
	if len(out.Plan.Warnings) > 0 {
		t.Error(out.Plan.Warnings)
	}
}
