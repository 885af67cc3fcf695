package mpc_test

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/testing/testenv"
	"github.com/peerwatt/peerwatt/internal/testing/testsite"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
	"github.com/peerwatt/peerwatt/mpc"
)

var midnight = time.Date(2025, time.May, 5, 0, 0, 0, 0, time.UTC)

func hour(h float64) time.Time { return midnight.Add(time.Duration(h * float64(time.Hour))) }

// rig is a controller that fails the test on any error.
type rig struct {
	*mpc.Controller
	t *testing.T
}

func newRig(t *testing.T, site string) rig {
	t.Helper()
	return rig{mpc.New(patient(t, site)), t}
}

// patient loads a site whose hubs trade on however silent they are, unless they
// have a timeout of three hours.
func patient(t *testing.T, site string) *community.Community {
	t.Helper()
	c := testsite.Parse(t, "step: 1h\n"+site)
	for h, each := range c.Site.Hubs {
		if each.Timeout != 3*time.Hour {
			c.Site.Hubs[h].Timeout = config.Never
		}
	}
	return c
}

func (r rig) setpoint(hub string) wire.Setpoint { return r.Setpoints()[hub] }

func (r rig) step(now time.Time) mpc.Output {
	r.t.Helper()
	out, err := r.Step(r.t.Context(), now)
	if err != nil {
		r.t.Fatal(err)
	}
	return out
}

func (r rig) observe(hub string, at time.Time, payload string) error {
	r.t.Helper()
	state := wire.State{Time: at}
	if err := json.Unmarshal([]byte(payload), &state); err != nil {
		r.t.Fatal(err)
	}
	return r.Observe(hub, state)
}

func (r rig) report(hub string, at time.Time, payload string) {
	r.t.Helper()
	if err := r.observe(hub, at, payload); err != nil {
		r.t.Fatal(err)
	}
}

const home = `
prices: {buy: {default: 0.1, periods: [{from: "06:00", to: "22:00", value: 0.4}]}}
hubs: [{name: home, electricity: 2, devices: [{type: battery, capacity_kwh: 10, max_kw: 2, efficiency: 1}]}]
`

func TestPlansSpanClockChanges(t *testing.T) {
	for start, want := range map[string]struct{ steps, peak, hours int }{
		"2025-03-30T00:00:00+01:00": {24, 5, 23},
		"2025-10-26T00:00:00+02:00": {25, 7, 25},
	} {
		r, from := newRig(t, "timezone: Europe/Zurich\nreplan: 24h"+home), testenv.Time(t, start)
		var steps []forecast.Step
		for i, step := range r.step(from).Plan.Traded.Steps {
			if steps = append(steps, step.Step); step.Hours() != 1 || step.From.Sub(from).Hours() != float64(i) {
				t.Errorf("%s: step %d runs from %v to %v", start, i, step.From, step.To)
			}
		}
		peak, hours := slices.IndexFunc(steps, func(s forecast.Step) bool { return s.Buy == 0.4 }), 1
		for out := r.step(r.Next()); out.Plan == nil && r.Fallback() == ""; out = r.step(r.Next()) {
			hours++
		}
		if len(steps) != want.steps || peak != want.peak || hours != want.hours {
			t.Errorf("%s: %d steps, the peak in step %d, and a replan after %d hours; want %v", start, len(steps), peak, hours, want)
		}
	}
}

func TestAStartWithinAStepIsCommandedAtOnce(t *testing.T) {
	r, now := newRig(t, home), midnight.Add(7*time.Minute)
	r.step(now)
	first := r.setpoint("home")
	if !first.ValidFrom.Equal(now) || !first.ValidUntil.Equal(hour(1)) {
		t.Errorf("the first setpoint is %+v", first)
	}
	if again := r.step(now.Add(time.Minute)); again.Plan != nil {
		t.Error("the step began twice")
	}
	r.step(hour(1))
	if second := r.setpoint("home"); second.Sequence != first.Sequence+1 || !second.ValidUntil.Equal(hour(2)) {
		t.Errorf("the second setpoint is %+v", second)
	}
}

func TestSetpointsCarryTheKeysOfTheirDevice(t *testing.T) {
	r := newRig(t, `
prices: {buy: 0.3, sell: -0.05, gas: 0.1}
weather: {irradiance: 1000}
hubs:
- {name: a, electricity: 3, heat: 9, devices: [{type: pv, peak_kw: 10}, {type: heat_pump, max_kw: 6}, {type: boiler, max_kw: 9}]}`)
	r.step(midnight)
	got, err := json.Marshal(r.setpoint("a"))
	const want = `{"sequence":485112,"valid_from":"2025-05-05T00:00:00Z","valid_until":"2025-05-05T01:00:00Z","issued":"2025-05-05T00:00:00Z","net_kw":0,"devices":` +
		`{"boiler":{"heat_kw":3},"heat_pump":{"electric_kw":-2,"heat_kw":6},"pv":{"electric_kw":5,"limit_kw":5}}}`
	if string(got) != want || err != nil {
		t.Errorf("got %s and %v", got, err)
	}
}

func TestRatesHoldForOneHorizon(t *testing.T) {
	const site = `
horizon: 12h
replan: %q
prices: {buy: {default: 0.3, periods: [{from: "14:00", to: "20:00", value: 0.5}]}, sell: 0.05, gas: 0.08}
feeder: {builtin: ieee33, load_factor: 0}
hubs:
- {name: plant, bus: 18, devices: [{type: chp, max_kw: 400, heat_efficiency: 0}]}
- {name: shop, bus: 2, electricity: 300}`
	for replan, want := range map[string]struct{ Plans, Tariffs []int }{
		"4h":           {[]int{1, 4, 8, 12, 16, 20}, []int{1, 12}},
		"12h":          {[]int{1, 12}, []int{1, 12}},
		"0 6,18 * * *": {[]int{1, 6, 18}, []int{1, 6, 18}},
	} {
		r, got, rate := newRig(t, fmt.Sprintf(site, replan)), want, 0.0
		got.Plans, got.Tariffs = nil, nil
		for h := 1; h < 24; h++ {
			p := r.step(hour(float64(h))).Plan
			if p == nil {
				continue
			}
			if got.Plans = append(got.Plans, h); p.Rates[0][1] != rate {
				got.Tariffs, rate = append(got.Tariffs, h), p.Rates[0][1]
			}
			if len(p.Traded.Steps) != 12 {
				t.Errorf("replan %s: the plan at %d has %d steps", replan, h, len(p.Traded.Steps))
			}
		}
		if diff := cmp.Diff(want, got); diff != "" {
			t.Errorf("replan %s: %s", replan, diff)
		}
	}
}

// startSOC works back from a plan to the state that it took a lossless 10 kWh store to be in.
func startSOC(out mpc.Output, baseline bool) float64 {
	d := out.Plan.Traded
	if baseline {
		d = out.Plan.Baseline
	}
	op := d.Steps[0].Operations[0][0]
	return op.SOC + op.ElectricKW/10
}

func TestPlansStartFromTheMeasuredState(t *testing.T) {
	r := newRig(t, "replan: 4h"+strings.Replace(home, "name: home", "name: home, timeout: 3h", 1))
	testenv.Near(t, "the site file's state", startSOC(r.step(midnight), false), 0.5, 1e-6)

	r.report("home", hour(1), `{"devices": {"battery": {"soc": 0.2}}}`)
	out := r.step(hour(1)) // a first measurement does not wait for the schedule
	testenv.Near(t, "the measured state", startSOC(out, false), 0.2, 1e-6)
	testenv.Near(t, "the baseline's state", startSOC(out, true), 0.2, 1e-6)

	r.step(hour(2))
	r.step(hour(3))
	silent := r.step(hour(4))
	testenv.Near(t, "the estimate", startSOC(silent, false), out.Plan.Traded.Steps[2].Operations[0][0].SOC, 1e-6)
	if warnings := strings.Join(silent.Plan.Warnings, "\n"); !strings.Contains(warnings, "battery has not reported since 2025-05-05T01:00:00Z") {
		t.Errorf("the warnings are %q", warnings)
	}
}

func TestTheBaselineKeepsItsOwnStores(t *testing.T) {
	// Only trading fills the battery: with the roof's morning sun, for the evening.
	r := newRig(t, `
settle: 12h
prices: {buy: 0.4}
weather: {irradiance: {default: 0, periods: [{from: "00:00", to: "02:00", value: 1000}]}}
hubs:
- name: home
  electricity: {default: 0, periods: [{from: "18:00", to: "20:00", value: 4}]}
  devices: [{type: battery, capacity_kwh: 10, max_kw: 4, efficiency: 1, soc: {start: 0}}]
- {name: roof, devices: [{type: pv, peak_kw: 4}]}`)
	r.report("home", midnight, `{"devices": {"battery": {"soc": 0}}}`) // or the baseline would take it as it runs
	var before mpc.Output
	for h := range 12 {
		before = r.step(hour(float64(h)))
	}
	if traded, alone := startSOC(before, false), startSOC(before, true); traded < 0.799 || alone > 0.7 {
		t.Errorf("within the period, the battery holds %g with trading and %g without", traded, alone)
	}
	if next := r.step(hour(12)); startSOC(next, true) > 0.7 {
		t.Errorf("the next period hands the baseline a state of %g", startSOC(next, true))
	}
}

func TestAClockThatJumpsBillsNoStepTwice(t *testing.T) {
	r, plans, booked := newRig(t, home), 0, map[time.Time]int{}
	for _, now := range []time.Time{time.Unix(20, 0), hour(5), hour(6), hour(5), hour(6), hour(7)} {
		out := r.step(now)
		if out.Plan != nil {
			plans++
		}
		for _, b := range out.Bookings {
			booked[b.From]++
		}
	}
	if want := map[time.Time]int{time.Unix(20, 0).UTC(): 1, hour(5): 1, hour(6): 1}; plans != 4 || !cmp.Equal(booked, want) {
		t.Errorf("%d plans, and the bookings %v", plans, booked)
	}
}

func TestBadFieldsAreNamedAndTheRestIsUsed(t *testing.T) {
	r := newRig(t, home)
	testenv.WantError(t, r.observe("shed", midnight, `{}`), `no hub "shed"`)
	testenv.WantError(t, r.observe("home", midnight, `{"devices": {"battery": {"soc": 55}}}`), "battery.soc is not between 0 and 1")
	testenv.WantError(t, r.observe("home", midnight, `{"heat_kw": "unavailable", "gas_kwh": null, "devices": {"battery": {"soc": "0.9"}, "car": {}}}`),
		"heat_kw is not a number", `no device "car"`)
	testenv.Near(t, "the state", startSOC(r.step(midnight), false), 0.9, 1e-6)
}
