package emulator

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/testing/testenv"
	"github.com/peerwatt/peerwatt/internal/testing/testsite"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

type commands = map[string]wire.DeviceSetpoint

// forADay returns a setpoint that holds for a day from the tests' start.
func forADay(devices commands) wire.Setpoint {
	return wire.Setpoint{ValidFrom: start, ValidUntil: start.AddDate(0, 0, 1), Devices: devices}
}

func runFor(t *testing.T, e *Emulator, length time.Duration) {
	t.Helper()
	if err := e.Run(e.Now().Add(length)); err != nil {
		t.Fatal(err)
	}
}

func TestTicksSlowDownUntilASetpointChanges(t *testing.T) {
	const changesAt = 7 // minutes
	wantMinutes := map[string][]float64{
		"10s": {1, 3, 7, 8, 10, 14, 22, 32, 42, 52},
		"7m":  {7, 14, 24, 34, 44, 54},
		"20m": {20, 40},
		"off": nil,
	}
	for correct, want := range wantMinutes {
		c := testsite.Parse(t, "step: 1h\ncorrect: "+correct+`
prices: {buy: 0.3}
hubs: [{name: a, devices: [{type: battery, capacity_kwh: 10, max_kw: 5}]}]`)
		e := New(c, start, ForecastErrors{})
		command := wire.DeviceSetpoint{ElectricKW: wire.Known(1)}
		e.Command(0, forADay(commands{"battery": command}))
		var got []float64
		tick := func() error {
			minute := e.Now().Sub(start).Minutes()
			got = append(got, minute)
			if minute == changesAt {
				command.ElectricKW = wire.Known(2)
			}
			// None of these changes what the battery is asked for.
			command.LimitKW.Value = minute
			setpoint := forADay(commands{"battery": command})
			setpoint.Issued = e.Now()
			setpoint.NetKW = minute
			e.Command(0, setpoint)
			return nil
		}
		end := start.Add(time.Hour)
		if err := e.PlayStep(end, PaceFor(c.Site.Correct), tick); err != nil || !e.Now().Equal(end) {
			t.Fatal(e.Now(), err)
		}
		if diff := cmp.Diff(want, got); diff != "" {
			t.Errorf("correct: %s: %s", correct, diff)
		}
	}
}

// randomCommands asks each device for powers within its rating, or for nothing, or to self-consume.
func randomCommands(devices []config.Device, random *rand.Rand) commands {
	asked := commands{}
	for _, d := range devices {
		kw := func() wire.Number { return wire.Known(d.MaxKW * (2*random.Float64() - 1)) }
		choices := []wire.DeviceSetpoint{{}, {Mode: wire.SelfConsume}, {ElectricKW: kw(), HeatKW: kw(), GasKW: kw()}}
		asked[d.Name] = choices[random.IntN(len(choices))]
	}
	return asked
}

func TestAStepEndsTheSameInOneRunOrInMany(t *testing.T) {
	for seed := range uint64(60) {
		site := testsite.WithSessions(testsite.Random(seed), seed)
		if seed%2 == 0 {
			site = testsite.WithDesigns(testsite.Random(seed), seed)
		}
		c := testsite.Parse(t, site)
		random := rand.New(rand.NewPCG(seed, 0))
		forecastErrors := ForecastErrors{Size: 0.3, Seed: seed}
		once := New(c, start, forecastErrors)
		often := New(c, start, forecastErrors)
		for once.Now().Before(start.AddDate(0, 0, 1)) {
			for h, entry := range c.Site.Hubs {
				setpoint := forADay(randomCommands(entry.Devices, random))
				once.Command(h, setpoint)
				often.Command(h, setpoint)
			}
			end := once.StepEnd()
			runFor(t, once, end.Sub(once.Now()))
			for often.Now().Before(end) {
				gap := time.Duration(1+random.IntN(1200)) * time.Second
				runFor(t, often, min(gap, end.Sub(often.Now())))
			}
		}
		nearly := cmpopts.EquateApprox(1e-9, 1e-6)
		for h := range c.Hubs {
			if diff := cmp.Diff(once.States()[h].Counters, often.States()[h].Counters, nearly); diff != "" {
				t.Errorf("seed %d, hub %d: %s", seed, h, diff)
			}
			if diff := cmp.Diff(once.Operations(h), often.Operations(h), nearly); diff != "" {
				t.Errorf("seed %d, hub %d: %s", seed, h, diff)
			}
			for name, device := range once.States()[h].Devices {
				other := often.States()[h].Devices[name]
				testenv.Near(t, "the energy delivered", other.DeliveredKWh.Value, device.DeliveredKWh.Value, 1e-6)
				if diff := cmp.Diff(device.States, other.States, nearly); diff != "" {
					t.Errorf("seed %d, %s: %s", seed, name, diff)
				}
			}
		}
	}
}

func TestTheSunsErrorReachesEveryRoof(t *testing.T) {
	c := testsite.Parse(t, `
prices: {buy: 0.3}
weather: {irradiance: 500}
hubs: [{name: a, devices: [{type: pv, peak_kw: 10}]}, {name: b, devices: [{type: pv, peak_kw: 10, irradiance: 200}]}]`)
	forecastErrors := ForecastErrors{Size: 0.3, Seed: 1}
	e := New(c, start, forecastErrors)
	runFor(t, e, time.Minute)
	factor := forecastErrors.factor(sunSignal, start)
	testenv.Near(t, "the draw under the site's sun", e.DrawKW()[0], -5*factor, 1e-9)
	testenv.Near(t, "the draw under a roof's own", e.DrawKW()[1], -2*factor, 1e-9)
}
