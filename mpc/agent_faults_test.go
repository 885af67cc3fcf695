package mpc_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/peerwatt/peerwatt/internal/billing/ledger"
	"github.com/peerwatt/peerwatt/internal/sim/emulator"
	"github.com/peerwatt/peerwatt/internal/testing/testenv"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
	"github.com/peerwatt/peerwatt/mpc"
)

// opened gives the village's coordinator every model, and leaves the agents idle.
func (v *village) opened() *village {
	v.coordinator, v.agents = mpc.New(v.models), nil
	return v
}

// wantSameBills plays a story with private hubs and with open ones.
func wantSameBills(t *testing.T, story func(v *village), changes ...string) ledger.Statement {
	t.Helper()
	private, open := newVillage(t, changes...), newVillage(t, changes...).opened()
	story(private)
	story(open)
	got, want := private.statements[0], open.statements[0]
	for h, bill := range got.Hubs {
		testenv.Near(t, bill.Name+"'s baseline", bill.BaselineCost, want.Hubs[h].BaselineCost, 0.05)
		testenv.Near(t, bill.Name+"'s cost", bill.Cost, want.Hubs[h].Cost, 0.05)
	}
	if strings.Contains(fmt.Sprint(got.Warnings), "gave the baseline") {
		t.Error(got.Warnings)
	}
	return got
}

func TestACoordinatorThatStartsWithinAStepBillsFromThere(t *testing.T) {
	v := newVillage(t, "buy: 0.3, sell: 0.1", `buy: {default: 0.5, periods: [{from: "00:00", to: "01:00", value: 0.1}]}, sell: {default: 0.4, periods: [{from: "00:00", to: "01:00", value: 0.05}]}`,
		"50, max_kw: 20, soc: {start: 0.9, end: 0.2}", "120, max_kw: 120", "settle: 6h", "settle: 1h")
	v.report()
	v.pass(50 * time.Minute)
	v.run(2)
	// The farm has filled its battery for 50 minutes. In the last ten, a sixth of its 63 kWh
	// is left to charge, from 85 kW to spare, give or take the forecast's error.
	s := v.statements[0]
	if testenv.Near(t, "the farm's baseline", s.Hubs[1].BaselineCost, -0.05*(85-63)/6, 0.1); strings.Contains(fmt.Sprint(s.Warnings), "gave the baseline") {
		t.Error(s.Warnings)
	}
}

func TestAHubWithoutAGasCounterHasItsAgentsEstimate(t *testing.T) {
	s := wantSameBills(t, func(v *village) {
		v.edit = func(_ string, s *wire.State) bool { s.GasKWh = wire.Number{}; return true }
		v.run(7)
	})
	if s.Hubs[2].AgentGasCost < 100 || !strings.Contains(fmt.Sprint(s.Warnings), "hub dairy: its gas is its agent's estimate") {
		t.Errorf("got %+v", s)
	}
}

func TestAStopSettlesAPartOfAStepWithoutWaitingForReadings(t *testing.T) {
	wantSameBills(t, func(v *village) {
		v.run(3)
		v.edit = func(_ string, s *wire.State) bool { s.HeatKW = wire.Number{}; return true }
		v.report()
		v.coordinate()
		v.pass(5 * time.Minute)
		v.report()
		books, err := v.coordinator.Close(t.Context(), v.now)
		v.must(err)
		v.statements = books.Statements()
	})
}

func TestACoordinatorThatLostItsBooksBillsOnlyItsOwnSteps(t *testing.T) {
	v := newVillage(t)
	v.run(4)
	v.resume(mpc.Checkpoint{})
	v.run(3)
	// Alone, the dairy burns 57 kW of gas in its CHP and 135 in its boiler.
	s := v.statements[0]
	if testenv.Near(t, "two hours of the dairy's baseline", s.Hubs[2].BaselineCost, 2*0.1*192, 4); strings.Contains(fmt.Sprint(s.Warnings), "hub") {
		t.Error(s.Warnings)
	}
}

func TestAHubThatStopsBeingPrivateKeepsItsBaseline(t *testing.T) {
	v := newVillage(t)
	v.run(5)
	v.coordinator = mpc.Resume(v.models, v.stored(v.coordinator.Checkpoint()))
	v.coordinator.Reach(v)
	v.run(2)
	stays := newVillage(t)
	stays.run(7)
	// Only in the last hour does the coordinator lack its demand.
	testenv.Near(t, "the dairy's baseline", v.statements[0].Hubs[2].BaselineCost, stays.statements[0].Hubs[2].BaselineCost, 3)
}

var overvoltage = []string{"peak_kw: 250", "peak_kw: 5000", "load_factor: 0.1}", "load_factor: 0.1, voltage: {min: 0.95, max: 1.05}}"}

func TestAHubWhoseReadingsStopStillKeepsTheLimits(t *testing.T) {
	v := newVillage(t, overvoltage...)
	v.run(1)
	v.edit = func(hub string, _ *wire.State) bool { return hub != "farm" }
	v.run(3)
	if s := v.agents["farm"].Setpoints()["farm"]; fmt.Sprint(v.coordinator.Missing()) != "[farm]" || !s.Devices["pv"].LimitKW.Known || s.NetKW < -1100 {
		t.Errorf("the farm has %+v", s)
	}
}

func TestTheFeederReckonsWithWhatALostHubDrawsAlone(t *testing.T) {
	v := newVillage(t, overvoltage...)
	v.hubs = emulator.New(v.models, v.now, emulator.ForecastErrors{}) // so that the farm learns nothing new
	v.run(1)
	v.deaf = func(hub string, _ wire.Request) bool { return hub == "farm" }
	v.run(1)
	testenv.Near(t, "the guess", v.coordinator.Checkpoint().Current.Hubs[1].NetKW(), v.agents["farm"].Setpoints()["farm"].NetKW, 25)
	if !strings.Contains(fmt.Sprint(v.warnings), "bus 18") {
		t.Errorf("the warnings are %q", v.warnings)
	}
}

func TestAPeriodThatWasCutShortWaitsForAnAgentFromItsLastStep(t *testing.T) {
	v := newVillage(t, "settle: 6h", "settle: 48h")
	v.run(3)
	v.changes, v.deaf = strings.NewReplacer(), func(hub string, q wire.Request) bool { return hub == "dairy" && q.Bill != nil }
	v.resume(v.coordinator.Checkpoint())
	if v.run(8); len(v.statements) == 0 {
		t.Error("there is no statement yet")
	}
}
