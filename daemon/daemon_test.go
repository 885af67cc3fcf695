package daemon

import (
	"context"
	"encoding/json"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/peerwatt/peerwatt/internal/ledger"
	"github.com/peerwatt/peerwatt/internal/mqtt/mqtttest"
	"github.com/peerwatt/peerwatt/internal/testenv"
	"github.com/peerwatt/peerwatt/internal/testsite"
	"github.com/peerwatt/peerwatt/internal/wire"
)

// In this site, a plan of one hour brings the battery to half full, so its
// setpoint shows what state the daemon took it to be in.
const site = `
step: 1h
horizon: 1h
settle: 2h
prices: {buy: 0.5}
hubs: [{name: a, electricity: 10, devices: [{type: battery, capacity_kwh: 10, max_kw: 9, efficiency: 1}]}]
`

const (
	stateTopic = "peerwatt/site/hub/a/state"
	clockTopic = "peerwatt/site/clock"
)

func at(timeOfDay string) string { return "2025-05-05T" + timeOfDay + "Z" }

// fakeClock moves only when a test fires one of its timers.
type fakeClock struct {
	now    atomic.Pointer[time.Time]
	timers chan timer
}

type timer struct {
	wait time.Duration
	fire chan time.Time
}

func (c *fakeClock) Now() time.Time { return *c.now.Load() }

func (c *fakeClock) After(d time.Duration) <-chan time.Time {
	fire := make(chan time.Time, 1)
	c.timers <- timer{d, fire}
	return fire
}

// rig is a daemon, and a client that plays its hub.
type rig struct {
	mqtttest.Client
	t                *testing.T
	broker           string
	clock            *fakeClock
	log, statements  *testenv.Log
	status, setpoint func() string
}

func newRig(t *testing.T) *rig {
	t.Helper()
	r := &rig{t: t, broker: mqtttest.Broker(t), clock: &fakeClock{timers: make(chan timer, 100)}, log: &testenv.Log{}, statements: &testenv.Log{}}
	r.Client = mqtttest.Connect(t, r.broker)
	r.status, r.setpoint = r.Subscribe("peerwatt/site/status"), r.Subscribe("peerwatt/site/hub/a/setpoint")
	r.set("10:07:00")
	return r
}

// start returns once the daemon is online.
func (r *rig) start(siteText string, externalClock bool) (stop func() error) {
	r.t.Helper()
	ctx, cancel := context.WithCancel(r.t.Context())
	s, ended := testsite.Parse(r.t, siteText).Site, make(chan error, 1)
	s.MQTT.Broker = r.broker
	go func() {
		ended <- Run(ctx, s, Options{ExternalClock: externalClock, Statements: r.statements, JSON: true, Logger: r.log.Logger(), clock: r.clock})
	}()
	stop = sync.OnceValue(func() error { cancel(); return <-ended })
	r.t.Cleanup(func() { _ = stop() })
	if status := r.status(); status != wire.Online {
		r.t.Fatalf("the status is %q", status)
	}
	return stop
}

func (r *rig) set(timeOfDay string) {
	now := testenv.Time(r.t, at(timeOfDay))
	r.clock.now.Store(&now)
}

// timer returns the next timer that the daemon sets, which must be this long.
func (r *rig) timer(want time.Duration) (fire func()) {
	r.t.Helper()
	select {
	case next := <-r.clock.timers:
		if next.wait != want {
			r.t.Fatalf("the daemon waits %v, want %v", next.wait, want)
		}
		return func() { next.fire <- r.clock.Now() }
	case <-time.After(testenv.Patience):
		r.t.Fatal("the daemon set no timer")
		return nil
	}
}

// report publishes a state, and waits until the daemon has used it. The state
// names an unknown device, which shows in the log.
func (r *rig) report(fields string, soc float64) {
	r.t.Helper()
	marker := fmt.Sprintf("marker-%d-", len(r.log.String()))
	r.Publish(stateTopic, fmt.Sprintf(`{%s, "devices": {"battery": {"soc": %g}, %q: {}}}`, fields, soc, marker))
	r.log.Await(r.t, marker)
}

// wantSetpoint skips repeats of earlier steps' setpoints.
func (r *rig) wantSetpoint(from string, batteryKW float64) {
	r.t.Helper()
	var s wire.Setpoint
	want := testenv.Time(r.t, at(from))
	for s.ValidFrom.Before(want) {
		if err := json.Unmarshal([]byte(r.setpoint()), &s); err != nil {
			r.t.Fatal(err)
		}
	}
	if !s.ValidFrom.Equal(want) {
		r.t.Fatalf("got %+v, want a setpoint from %s", s, from)
	}
	testenv.Near(r.t, "the battery's setpoint from "+from, s.Devices["battery"].ElectricKW.Value, batteryKW, 1e-5)
}

func wantStatement(t *testing.T, text, to string, cost float64) {
	t.Helper()
	var s ledger.Statement
	if err := json.Unmarshal([]byte(text), &s); err != nil || !s.To.Equal(testenv.Time(t, at(to))) || s.Hubs[0].Cost != cost {
		t.Errorf("got %s and %v, want a cost of %g until %s", text, err, cost, to)
	}
}

func TestOnTheWallClock(t *testing.T) {
	r := newRig(t)
	statement := r.Subscribe("peerwatt/site/statement")
	stop := r.start(site, false)

	fire := r.timer(patience)
	r.report(`"import_kwh": 100`, 0.8)
	fire()
	r.wantSetpoint("10:07:00", 3/(53.0/60))

	fire = r.timer(resendEvery)
	r.set("10:59:57")
	fire()
	r.wantSetpoint("10:07:00", 3/(53.0/60))

	for _, next := range []struct {
		wait      time.Duration
		from      string
		importKWh int
	}{{3 * time.Second, "11:00:00", 106}, {resendEvery, "12:00:00", 117}} {
		fire = r.timer(next.wait)
		r.set(next.from)
		r.report(fmt.Sprintf(`"import_kwh": %d`, next.importKWh), 0.4)
		fire()
		r.wantSetpoint(next.from, -1)
	}
	wantStatement(t, statement(), "12:00:00", 17*0.5)

	// A stop settles the running period.
	r.timer(resendEvery)
	r.set("12:30:00")
	r.report(`"import_kwh": 121`, 0.45)
	if err := stop(); err != nil || r.status() != wire.Offline {
		t.Errorf("the daemon did not stop cleanly: %v", err)
	}
	printed := strings.Split(r.statements.String(), "\n")
	wantStatement(t, printed[0], "12:00:00", 17*0.5)
	wantStatement(t, printed[1], "12:30:00", 4*0.5)
}

func TestBadInputIsLoggedOnceAndHarmsNothing(t *testing.T) {
	r := newRig(t)
	r.Retain(stateTopic, `{"devices": {"battery": {"soc": 0.1}}}`)
	r.start(site, false)
	fire := r.timer(patience)
	for i := range 3 {
		for _, payload := range []string{
			"", "unavailable", fmt.Sprint(i), `{"devices": {"battery": 0.1}}`,
			fmt.Sprintf(`{"time": "2025-05-05 10:00:0%d"}`, i), fmt.Sprintf(`{"time": "203%d-01-01T00:00:00Z"}`, i),
		} {
			r.Publish(stateTopic, payload)
		}
		r.Publish("peerwatt/site/hub/stranger/state", "{}")
		r.Publish(clockTopic, `{"time": "2031-01-01T00:00:00Z"}`)
	}
	r.Publish(stateTopic, `{"heat_kw": "last"}`)
	r.log.Await(t, "heat_kw is not a number")
	fire()
	r.wantSetpoint("10:07:00", 0)
	for _, complaint := range []string{"unknown age", "not a JSON object", "must hold JSON objects", "RFC 3339", "in the future", `no hub \"stranger`, "only with an external clock"} {
		if count := strings.Count(r.log.String(), complaint); count != 1 {
			t.Errorf("%q is logged %d times:\n%s", complaint, count, r.log)
		}
	}
}

func TestOnAnExternalClock(t *testing.T) {
	r := newRig(t)
	stop := r.start(site, true)
	r.timer(resendEvery)
	tick := func(timeOfDay string) { r.Publish(clockTopic, fmt.Sprintf(`{"time": %q}`, at(timeOfDay))) }
	state := func(timeOfDay string, kwh, soc float64) {
		r.Publish(stateTopic, fmt.Sprintf(`{"time": %q, "import_kwh": %g, "devices": {"battery": {"soc": %g}}}`, at(timeOfDay), kwh, soc))
	}

	state("00:00:00", 0, 0.7)
	tick("00:00:00")
	r.wantSetpoint("00:00:00", 2)

	// A state that comes after its tick is waited for.
	tick("01:00:00")
	r.timer(patience)
	state("01:00:00", 8, 0.1)
	r.wantSetpoint("01:00:00", -4)

	// One that never comes is not.
	tick("02:00:00")
	r.timer(patience)()
	r.wantSetpoint("02:00:00", 0)
	r.log.Await(t, "no state came")

	tick("01:00:00")
	r.log.Await(t, "the clock went back")
	state("03:00:00", 28, 0.5)
	tick("03:00:00")
	r.wantSetpoint("03:00:00", 0)
	if err := stop(); err != nil {
		t.Fatal(err)
	}
	printed := strings.Split(r.statements.String(), "\n")
	wantStatement(t, printed[0], "02:00:00", 18*0.5)
	wantStatement(t, printed[1], "03:00:00", 10*0.5)
}

func TestASiteThatCannotBePlannedStopsTheDaemon(t *testing.T) {
	r := newRig(t)
	stop := r.start("prices: {buy: 0.5}\nhubs: [{name: a, heat: -1}]", false)
	r.timer(patience)()
	if status := r.status(); status != wire.Offline {
		t.Errorf("the status is %q", status)
	}
	testenv.WantError(t, stop(), "site.yaml:2: hubs[0].heat")
}

func TestWithoutABrokerTheDaemonEmbedsOne(t *testing.T) {
	ctx, stop := context.WithCancel(t.Context())
	s, log, ended := testsite.Parse(t, site).Site, &testenv.Log{}, make(chan error)
	s.MQTT.Listen = testenv.FreeAddress(t)
	go func() { ended <- Run(ctx, s, Options{ExternalClock: true, DataDir: t.TempDir(), Logger: log.Logger()}) }()
	log.Await(t, "connected to the broker")
	status := mqtttest.Connect(t, "tcp://"+s.MQTT.Listen).Subscribe("peerwatt/site/status")
	if got := status(); got != wire.Online {
		t.Errorf("the status is %q", got)
	}
	if stop(); <-ended != nil || status() != wire.Offline {
		t.Errorf("the daemon did not stop cleanly:\n%s", log)
	}
}
