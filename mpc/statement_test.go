package mpc_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/peerwatt/peerwatt/internal/testing/testenv"
)

// At its full load, the feeder's published flow has two stretches below 0.95 per unit. They end at
// bus 18, with 0.9131, and at bus 33. Its first line then carries 3,918 kW and 2,435 kvar.
func TestAStatementNamesEachBreachOnce(t *testing.T) {
	r := newRig(t, `
settle: 6h
prices: {buy: 0.3}
feeder:
  builtin: ieee33
  load_factor: {default: 0.1, periods: [{from: "01:00", to: "04:00", value: 1}]}
  voltage: {min: 0.95}
  ratings: [{from: 1, to: 2, kva: 4000}]
hubs: [{name: shop, bus: 2, electricity: 0}]`)
	for h := range 6 {
		if plan := r.step(hour(float64(h))).Plan; !strings.Contains(fmt.Sprint(plan.Warnings), "bus 18 is at") {
			t.Fatalf("the plan warns of %q", plan.Warnings)
		}
	}
	out := r.step(hour(6))
	s := out.Issued()[0]
	if len(s.Breaches) != 2 || strings.Contains(fmt.Sprint(s.Warnings), "in the step from") {
		t.Fatalf("the breaches are %+v, and the warnings %q", s.Breaches, s.Warnings)
	}
	for i, worst := range []float64{0.9131, 4613} {
		b := s.Breaches[i]
		testenv.Near(t, b.Kind+": the worst", *b.Worst, worst, 1e-4*worst)
		testenv.Near(t, b.Kind+": the baseline's worst", *b.BaselineWorst, worst, 1e-4*worst)
		if b.Hours != 3 || b.BaselineHours != 3 {
			t.Errorf("got %+v", b)
		}
	}
	if low := out.Statements()[0].Feeder.Breaches[0]; *low.Bus != 18 || !slices.Equal(low.Buses, []int{18, 33}) {
		t.Errorf("got %+v", low)
	}
}

func TestARecurringWarningStandsOnce(t *testing.T) {
	r := newRig(t, "prices: {buy: 0.3}\nhubs: [{name: a, heat: 12, devices: [{type: heat_pump, max_kw: 1}]}]")
	for h := range 12 {
		r.step(hour(float64(h)))
	}
	s := r.close(hour(12))
	if strings.Count(fmt.Sprint(s.Warnings), "heat demand is not met") != 1 {
		t.Errorf("the warnings are %q", s.Warnings)
	}
	wantWarning(t, s, "(the first of 12 such warnings)")
}
