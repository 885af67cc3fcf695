package browsertest

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/peerwatt/peerwatt/daemon"
	"github.com/peerwatt/peerwatt/internal/present/view"
	"github.com/peerwatt/peerwatt/internal/testing/mqtttest"
	"github.com/peerwatt/peerwatt/internal/testing/testenv"
	"github.com/peerwatt/peerwatt/internal/testing/testsite"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
	"github.com/peerwatt/peerwatt/tools/browsertest/browser"
)

// In this site, hub a draws 10 kW and hub b feeds in 4 kW. A plan of one hour leaves a battery that
// is half full at rest.
const street = `
step: 1h
horizon: 1h
settle: 2h
prices: {buy: 0.5}
weather: {irradiance: 1000}
hubs:
- {name: a, electricity: 10, devices: [{type: battery, capacity_kwh: 10, max_kw: 9, efficiency: 1, soc: {end: 0.5}}]}
- {name: b, devices: [{type: pv, peak_kw: 4}]}
`

const topics = wire.Topics("site")

func TestTheStatusPageFollowsTheDaemon(t *testing.T) {
	d := startDaemon(t)
	tab := browser.Open(t, d.url, 360)
	tab.Await("#warnings", "no tick has come")
	tab.Await("#state", "Not ready")

	// For an hour, 4 kW that b could not have sold save a the retailer's 0.5.
	d.playHour(10)
	d.playHour(11)
	tab.Await("#saved", "Saved this period2.00 EUR")
	v := d.view()
	if *v.Saving != 2 || v.Settled {
		t.Errorf("want a saving of 2 that is not settled, but the JSON has %+v", v)
	}
	costs := fmt.Sprintf("%.2f|%.2f", v.Statement.Hubs[0].Cost, v.Statement.Hubs[1].Cost)
	for selector, want := range map[string]string{
		"#traded b span":                 fmt.Sprintf("%.1f", v.Community.TradedKW[v.Present]),
		"#tariffs td":                    "b|a|4.0|0.00000",
		"#savings tbody td:nth-child(3)": costs,
	} {
		if got := tab.Text(selector); got != want {
			t.Errorf("%s says %q, want %q", selector, got, want)
		}
	}
	tab.Await("#hub-plan", "battery is at 50%")
	tab.Await("#state", "All is well")

	d.playHour(12)
	tab.Await("#saved", "Saved last period4.00 EUR")
	tab.WantQuiet()
	for url := range strings.Lines(tab.Requests.String()) {
		if !strings.HasPrefix(url, d.url+"/") {
			t.Errorf("it asked for %s", url)
		}
	}

	d.stopCleanly()
	tab.Await("#lost:not([hidden])", "does not answer")
	tab.Await("#state", "No contact")
}

// streetDaemon is a daemon that runs the street, and a client that plays its hubs and its clock.
type streetDaemon struct {
	t      *testing.T
	url    string // of the status page
	log    *testenv.Log
	client mqtttest.Client
	stop   func() error

	nextStatus   func() string
	nextSetpoint func() string // of hub a
}

// startDaemon returns once the daemon is online.
func startDaemon(t *testing.T) *streetDaemon {
	t.Helper()
	site := testsite.Parse(t, street).Site
	site.MQTT.Broker = mqtttest.Broker(t)
	site.HTTP.Listen = testenv.FreeAddress(t)
	client := mqtttest.Connect(t, site.MQTT.Broker)
	d := &streetDaemon{
		t:            t,
		url:          "http://" + site.HTTP.Listen,
		log:          &testenv.Log{},
		client:       client,
		nextStatus:   client.Subscribe(topics.Status()),
		nextSetpoint: client.Subscribe(topics.Setpoint("a")),
	}

	ctx, cancel := context.WithCancel(t.Context())
	ended := make(chan error, 1)
	go func() {
		ended <- daemon.Run(ctx, site, daemon.Options{ExternalClock: true, Logger: d.log.Logger()})
	}()
	d.stop = sync.OnceValue(func() error {
		cancel()
		return <-ended
	})
	t.Cleanup(func() {
		_ = d.stop() // stopCleanly judges how the daemon ends
		if t.Failed() {
			t.Log(d.log)
		}
	})

	if status := d.nextStatus(); status != wire.Online {
		t.Fatalf("the status is %q, want %q", status, wire.Online)
	}
	d.awaitHandled()
	return d
}

func (d *streetDaemon) stopCleanly() {
	d.t.Helper()
	if err := d.stop(); err != nil {
		d.t.Fatal(err)
	}
	status := d.nextStatus()
	if status == wire.Online { // a daemon says twice that it is online
		status = d.nextStatus()
	}
	if status != wire.Offline {
		d.t.Fatalf("the status is %q, want %q", status, wire.Offline)
	}
}

// awaitHandled waits until the daemon has dealt with all that the client has published. A message
// for an unknown hub serves as the marker, because it shows in the log.
func (d *streetDaemon) awaitHandled() {
	d.t.Helper()
	marker := fmt.Sprintf("marker-%d-", len(d.log.String()))
	d.client.Publish(topics.State(marker), "{}")
	d.log.Await(d.t, marker)
}

// playHour has both hubs report and the clock tick, and then waits for the step.
func (d *streetDaemon) playHour(hour int) {
	d.t.Helper()
	now := time.Date(2025, time.May, 5, hour, 0, 0, 0, time.UTC)
	stamp := now.Format(time.RFC3339)
	const stateOfA = `{"time": %q, "import_kwh": %d, "devices": {"battery": {"soc": 0.5}}}`
	d.client.Publish(topics.State("a"), fmt.Sprintf(stateOfA, stamp, 10*hour))
	d.client.Publish(topics.State("b"), fmt.Sprintf(`{"time": %q, "export_kwh": %d}`, stamp, 4*hour))
	d.client.Publish(topics.Clock(), fmt.Sprintf(`{"time": %q}`, stamp))
	d.wantBatteryAtRest(now)
	d.awaitHandled()
}

// wantBatteryAtRest checks hub a's setpoint for a step. It skips repeats of earlier steps' setpoints.
func (d *streetDaemon) wantBatteryAtRest(from time.Time) {
	d.t.Helper()
	var setpoint wire.Setpoint
	for setpoint.ValidFrom.Before(from) {
		if err := json.Unmarshal([]byte(d.nextSetpoint()), &setpoint); err != nil {
			d.t.Fatal(err)
		}
	}
	if !setpoint.ValidFrom.Equal(from) {
		d.t.Fatalf("got %+v, want a setpoint from %v", setpoint, from)
	}
	testenv.Near(d.t, "the battery's setpoint", setpoint.Devices["battery"].ElectricKW.Value, 0, 1e-5)
}

// view returns the JSON behind the status page.
func (d *streetDaemon) view() view.View {
	d.t.Helper()
	status, body := testenv.Get(d.t, d.url+"/api/status")
	if status != http.StatusOK {
		d.t.Fatal(status, body)
	}
	var v view.View
	if err := json.Unmarshal([]byte(body), &v); err != nil {
		d.t.Fatal(err, body)
	}
	return v
}
