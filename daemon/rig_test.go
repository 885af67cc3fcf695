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

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/billing/ledger"
	"github.com/peerwatt/peerwatt/internal/testing/mqtttest"
	"github.com/peerwatt/peerwatt/internal/testing/testenv"
	"github.com/peerwatt/peerwatt/internal/testing/testsite"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

// In this site, a plan of one hour brings the battery to half full, so its
// setpoint shows what state the daemon took it to be in.
const site = `
step: 1h
horizon: 1h
settle: 2h
prices: {buy: 0.5}
hubs:
- {name: a, electricity: 10, devices: [{type: battery, capacity_kwh: 10, max_kw: 9, efficiency: 1, soc: {end: 0.5}}]}
`

const (
	stateTopic = "peerwatt/site/hub/a/state"
	clockTopic = "peerwatt/site/clock"
)

func at(timeOfDay string) string { return "2025-05-05T" + timeOfDay + "Z" }

// fakeClock moves only when a test sets it, and rings only when a test says so.
type fakeClock struct {
	now                  atomic.Pointer[time.Time]
	timers               chan timer
	periodicTasks, pulse chan time.Time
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

func (c *fakeClock) Tick(d time.Duration) <-chan time.Time {
	if d == periodicEvery {
		return c.periodicTasks
	}
	return c.pulse
}

// rig is a daemon, and a client that plays its hubs.
type rig struct {
	mqtttest.Client
	t               *testing.T
	broker, http    string
	options         Options
	clock           *fakeClock
	reloads         chan *config.Site
	log, statements *testenv.Log
	// setpoint is that of the hub a.
	status, setpoint func() string
	lastStatus       string
}

func newRig(t *testing.T) *rig {
	t.Helper()
	r := &rig{t: t, broker: mqtttest.Broker(t), http: testenv.FreeAddress(t), reloads: make(chan *config.Site), log: &testenv.Log{}, statements: &testenv.Log{}}
	r.clock = &fakeClock{timers: make(chan timer, 100), periodicTasks: make(chan time.Time), pulse: make(chan time.Time)}
	r.Client = mqtttest.Connect(t, r.broker)
	r.status, r.setpoint = r.Subscribe("peerwatt/+/status"), r.Subscribe("peerwatt/site/hub/a/setpoint")
	r.options = Options{Statements: r.statements, JSON: true, Logger: r.log.Logger(), Reload: r.reloads, clock: r.clock}
	r.set("10:07:00")
	t.Cleanup(func() {
		if t.Failed() {
			t.Log(r.log)
		}
	})
	return r
}

// watch records some topics on a connection of its own.
func (r *rig) watch(filters ...string) *testenv.Log {
	return mqtttest.Connect(r.t, r.broker).Record(filters...)
}

func (r *rig) site(text string) *config.Site {
	s := testsite.Parse(r.t, text).Site
	s.MQTT.Broker, s.HTTP.Listen = r.broker, r.http
	return s
}

// start returns once the daemon is online.
func (r *rig) start(siteText string) (stop func() error) {
	r.t.Helper()
	ctx, cancel := context.WithCancel(r.t.Context())
	s, options, ended := r.site(siteText), r.options, make(chan error, 1)
	for len(r.clock.timers) > 0 { // an earlier daemon's
		<-r.clock.timers
	}
	go func() { ended <- Run(ctx, s, options) }()
	stop = sync.OnceValue(func() error { cancel(); return <-ended })
	r.t.Cleanup(func() { _ = stop() })
	r.wantStatus(wire.Online)
	return stop
}

func (r *rig) wantStatus(want string) {
	r.t.Helper()
	status := r.status()
	if status == r.lastStatus { // a daemon says twice that it is online
		status = r.status()
	}
	if r.lastStatus = status; status != want {
		r.t.Fatalf("the status is %q, want %q", status, want)
	}
}

// halt stops the daemon, which must go cleanly.
func (r *rig) halt(stop func() error) {
	r.t.Helper()
	if err := stop(); err != nil {
		r.t.Fatal(err)
	}
	r.wantStatus(wire.Offline)
}

func (r *rig) set(timeOfDay string) { r.clock.now.Store(new(testenv.Time(r.t, at(timeOfDay)))) }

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

// periodicTasks has the daemon do its periodicTasks, and waits until it has.
func (r *rig) periodicTasks() {
	r.clock.periodicTasks <- r.clock.Now()
	r.sync()
}

// sync waits until the daemon has dealt with all that this client has published.
// A message for an unknown hub shows in the log.
func (r *rig) sync() {
	r.t.Helper()
	marker := fmt.Sprintf("marker-%d-", len(r.log.String()))
	r.Publish("peerwatt/"+r.name()+"/hub/"+marker+"/state", "{}")
	r.log.Await(r.t, marker)
}

// name returns that of the site which the daemon has started with.
func (r *rig) name() string {
	r.log.Await(r.t, "msg=started site=") // its link may be online first
	_, rest, _ := strings.Cut(r.log.String(), "msg=started site=")
	name, _, _ := strings.Cut(rest, " ")
	return name
}

func (r *rig) report(importKWh, soc float64) {
	r.t.Helper()
	r.Publish(stateTopic, fmt.Sprintf(`{"import_kwh": %g, "devices": {"battery": {"soc": %g}}}`, importKWh, soc))
	r.sync()
}

func (r *rig) tick(timeOfDay string) {
	r.Publish(clockTopic, fmt.Sprintf(`{"time": %q}`, at(timeOfDay)))
}

// state publishes hub a's, for a tick.
func (r *rig) state(timeOfDay string, importKWh, soc float64) {
	r.Publish(stateTopic, fmt.Sprintf(`{"time": %q, "import_kwh": %g, "devices": {"battery": {"soc": %g}}}`, at(timeOfDay), importKWh, soc))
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

// wantStatement checks the nth statement that the daemon has printed.
func (r *rig) wantStatement(n int, to string, cost float64) {
	r.t.Helper()
	testenv.Eventually(r.t, "there is a statement", func() bool { return strings.Count(r.statements.String(), "\n") > n })
	var s ledger.Statement
	text := strings.Split(r.statements.String(), "\n")[n]
	if err := json.Unmarshal([]byte(text), &s); err != nil || !s.To.Equal(testenv.Time(r.t, at(to))) || s.Hubs[0].Cost != cost {
		r.t.Errorf("got %s and %v, want a cost of %g until %s", text, err, cost, to)
	}
}

// wantPage checks the status and the text of one of the daemon's routes.
func (r *rig) wantPage(route string, status int, parts ...string) {
	r.t.Helper()
	got, body := testenv.Get(r.t, "http://"+r.http+route)
	for _, part := range append(parts, "") {
		if got != status || !strings.Contains(body, part) {
			r.t.Errorf("%s gives %d and %.900s, want %d and %q", route, got, body, status, part)
		}
	}
}
