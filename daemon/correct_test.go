package daemon

import (
	"encoding/json"
	"fmt"
	"testing"

	"github.com/peerwatt/peerwatt/internal/testing/testenv"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

const limitedSite = `
step: 1h
prices: {buy: {default: 0.5, periods: [{from: "10:00", to: "11:00", value: 0.1}]}}
hubs:
- {name: a, electricity: 1, connection: {import_kw: 9}, devices: [{type: battery, capacity_kwh: 30, max_kw: 8, soc: {start: 0}}]}
- {name: b, electricity: 1}
`

// wantIssued skips setpoints that were issued before a time.
func (r *rig) wantIssued(next func() string, timeOfDay string) (s wire.Setpoint) {
	r.t.Helper()
	want := testenv.Time(r.t, at(timeOfDay))
	for s.Issued.Before(want) {
		if err := json.Unmarshal([]byte(next()), &s); err != nil {
			r.t.Fatal(err)
		}
	}
	if !s.Issued.Equal(want) {
		r.t.Fatalf("got %+v, want a setpoint issued at %s", s, timeOfDay)
	}
	return s
}

func TestInRealTimeACorrectionGoesOutWithTheNextTimer(t *testing.T) {
	r := newRig(t)
	influx, points := recordPoints(t)
	stop := r.start(limitedSite + "influxdb: {url: '" + influx.URL + "'}")
	r.timer(stateWait)()
	r.wantSetpoint("10:07:00", -8)
	fire := r.timer(periodicEvery)
	r.set("10:07:10")
	r.Publish(stateTopic, `{"electricity_kw": 6}`)
	r.sync()
	fire()
	testenv.Near(t, "the battery", r.wantIssued(r.setpoint, "10:07:10").Devices["battery"].ElectricKW.Value, -3, 1e-4)
	r.halt(stop)
	points.Await(t, fmt.Sprint("setpoint,device=battery,hub=a,site=site electric_kw=-3 ", testenv.Time(t, at("10:07:10")).Unix()))
}

func TestATickWithinAStepWaitsOnlyForHubsThatSentAStateForTheLastOne(t *testing.T) {
	r := newRig(t)
	r.options.ExternalClock = true
	other := r.Subscribe("peerwatt/site/hub/b/setpoint")
	demand := func(hub, timeOfDay string, kw int) {
		r.Publish("peerwatt/site/hub/"+hub+"/state", fmt.Sprintf(`{"time": %q, "electricity_kw": %d}`, at(timeOfDay), kw))
	}
	r.start(limitedSite)
	demand("a", "10:00:00", 1)
	demand("b", "10:00:00", 1)
	r.tick("10:00:00")
	r.wantSetpoint("10:00:00", -8)

	// At first it waits for all, and b sends nothing. Both get an answer.
	demand("a", "10:01:00", 6)
	r.tick("10:01:00")
	r.timer(stateWait)()
	testenv.Near(t, "the battery", r.wantIssued(r.setpoint, "10:01:00").Devices["battery"].ElectricKW.Value, -3, 1e-4)
	r.wantIssued(other, "10:01:00")

	// Now it waits for a alone, whose state comes after the tick.
	r.tick("10:02:00")
	r.timer(stateWait)
	demand("a", "10:02:00", 4)
	testenv.Near(t, "the battery", r.wantIssued(r.setpoint, "10:02:00").Devices["battery"].ElectricKW.Value, -5, 1e-4)
	r.wantIssued(other, "10:02:00")
}
