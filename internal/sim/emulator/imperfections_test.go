package emulator

import (
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"gonum.org/v1/gonum/stat"

	"github.com/peerwatt/peerwatt/internal/testing/testenv"
	"github.com/peerwatt/peerwatt/internal/testing/testsite"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

const house = `
prices: {buy: 0.3}
hubs: [{name: a, electricity: 5, devices: [{type: battery, capacity_kwh: 100, max_kw: 9}]}]`

func impairedHouse(t *testing.T, faults HubImperfections) *Emulator {
	t.Helper()
	e := New(testsite.Parse(t, house), start, ForecastErrors{})
	if err := e.Impair(Imperfections{Seed: 1, Hubs: map[string]HubImperfections{"a": faults}}); err != nil {
		t.Fatal(err)
	}
	return e
}

func TestDevicesFollowLateInPartOrNotAtAll(t *testing.T) {
	// The battery is asked for 4 kW in the first 20 seconds, and for 2 kW from then on.
	wantDrawKW := map[DeviceImperfections][3]float64{
		{}:                        {1, 3, 3},
		{Delay: 30 * time.Second}: {5, 3, 2},
		{Shortfall: 0.25}:         {2, 3.5, 3.5},
		{Deaf: true}:              {5, 5, 5},
	}
	for flaws, want := range wantDrawKW {
		e := impairedHouse(t, HubImperfections{Devices: map[string]DeviceImperfections{"battery": flaws}})
		var got [3]float64
		for i, kw := range []float64{4, 2, 2} {
			e.Command(0, forADay(commands{"battery": {ElectricKW: wire.Known(kw)}}))
			runFor(t, e, 20*time.Second)
			got[i] = e.DrawKW()[0]
		}
		if got != want {
			t.Errorf("with %+v the hub draws %v, want %v", flaws, got, want)
		}
	}
}

func TestReportsAreNoisyLateAndLostButTheCountersAreTrue(t *testing.T) {
	const ticks = 4000
	faults := HubImperfections{NoiseKW: 0.2, ReportDelay: 30 * time.Second, DropChance: 0.25, DemandError: -0.2}
	play := func() (demandsKW []float64) {
		e := impairedHouse(t, faults)
		for range ticks {
			runFor(t, e, 10*time.Second)
			for _, report := range e.Report() {
				state := report.State
				testenv.Near(t, "the delay", e.Now().Sub(state.Time).Seconds(), 30, 0)
				testenv.Near(t, "the import", state.ImportKWh.Value, 5*state.Time.Sub(start).Hours(), 1e-6)
				demandsKW = append(demandsKW, state.ElectricityKW.Value)
			}
		}
		return demandsKW
	}
	demandsKW := play()
	mean, deviation := stat.MeanStdDev(demandsKW, nil)
	testenv.Near(t, "the share that arrives", float64(len(demandsKW))/ticks, 0.75, 0.03)
	testenv.Near(t, "the mean demand", mean, 4, 0.02)
	testenv.Near(t, "the noise", deviation, 0.2, 0.02)
	if !cmp.Equal(demandsKW, play()) {
		t.Error("the same seed gave other reports")
	}
}

func TestAHubCanLeaveOutItsDemandAndItsDevices(t *testing.T) {
	e := impairedHouse(t, HubImperfections{
		OmitsDemand: true,
		Devices:     map[string]DeviceImperfections{"battery": {Silent: true}},
	})
	runFor(t, e, time.Minute)
	state := e.Report()[0].State
	if state.ElectricityKW.Known || len(state.Devices) > 0 || !state.ImportKWh.Known {
		t.Errorf("the hub reports %+v", state)
	}
}

func TestDemandSwingsWithinTheStep(t *testing.T) {
	e := impairedHouse(t, HubImperfections{ExtraDemandKW: Swings(1, 3, time.Minute)})
	var drawKW []float64
	for range 4000 {
		runFor(t, e, time.Minute)
		drawKW = append(drawKW, e.DrawKW()[0])
	}
	mean, variance := stat.MeanVariance(drawKW, nil)
	testenv.Near(t, "the mean", mean, 5, 0.1)
	testenv.Near(t, "the variance", variance, 6*6/12.0, 0.2) // of a uniform distribution that is 6 kW wide
}

func TestImperfectionsMustNameWhatTheSiteHas(t *testing.T) {
	e := New(testsite.Parse(t, house), start, ForecastErrors{})
	testenv.WantError(t, e.Impair(Imperfections{Hubs: map[string]HubImperfections{"b": {}}}), `no hub "b"`)
	unknown := HubImperfections{Devices: map[string]DeviceImperfections{"pv": {}}}
	testenv.WantError(t, e.Impair(Imperfections{Hubs: map[string]HubImperfections{"a": unknown}}), "hub a", `"pv"`)
}
