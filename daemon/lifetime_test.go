package daemon

import (
	"context"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/peerwatt/peerwatt/internal/testing/mqtttest"
	"github.com/peerwatt/peerwatt/internal/testing/testenv"
	"github.com/peerwatt/peerwatt/internal/transport/mqtt"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

func TestARestartResumesThePlanAndThePeriod(t *testing.T) {
	r, longer := newRig(t), strings.NewReplacer("horizon: 1h", "horizon: 2h\nreplan: 2h", "max_kw: 9", "max_kw: 2").Replace(site)
	r.options.ExternalClock, r.options.DataDir = true, t.TempDir()
	stop := r.start(longer)
	r.state("00:00:00", 100, 0.9)
	r.tick("00:00:00")
	r.wantSetpoint("00:00:00", 2)
	testenv.WantError(t, Run(t.Context(), r.site(longer), r.options), "another peerwatt daemon", r.options.DataDir)
	r.halt(stop)

	stop = r.start(longer)
	r.tick("00:30:00")
	r.timer(stateWait)() // no state comes with this tick
	r.wantSetpoint("00:00:00", 2)
	r.state("01:00:00", 108, 0.7)
	r.tick("01:00:00")
	r.wantSetpoint("01:00:00", 2)
	r.halt(stop)
	if plans := strings.Count(r.log.String(), "msg=planned"); plans != 1 || r.statements.String() != "" {
		t.Errorf("there were %d plans, and the statements %s", plans, r.statements)
	}

	r.start(longer)
	r.state("04:00:00", 138, 0.5)
	r.tick("04:00:00")
	r.wantStatement(0, "02:00:00", 18*0.5)
	r.wantStatement(1, "04:00:00", 20*0.5)
}

func TestHubsJoinAndLeaveAndABadSiteChangesNothing(t *testing.T) {
	const mapped = "- {name: b, measure: {heat_kw: {topic: b/heat}}, command: {net_kw: {topic: b/set, safe: 77}}}\n"
	r := newRig(t)
	r.options.ExternalClock = true
	commands := r.watch("b/set")
	r.start(site)
	step := func(timeOfDay string) {
		r.state(timeOfDay, 0, 0.5)
		r.tick(timeOfDay)
		r.wantSetpoint(timeOfDay, 0)
	}
	step("00:00:00")

	for bad, want := range map[string]string{site + "name: other": "keeps its name", site + "- {name: b, heat: -1}": "cannot be planned now"} {
		r.reloads <- r.site(bad)
		r.log.Await(t, want)
	}
	step("01:00:00")

	r.reloads <- r.site(site + mapped)
	r.wantStatus(wire.Offline)
	r.wantStatus(wire.Online)
	commands.Await(t, "b/set 77\n") // it has no setpoint yet
	step("02:00:00")
	commands.Await(t, "b/set 0\n")

	r.reloads <- r.site(site)
	commands.Await(t, "b/set 0\nb/set 77\n")
	r.wantStatus(wire.Offline)
	r.wantStatus(wire.Online)
	step("03:00:00")
	step("04:00:00")
	r.wantStatement(1, "04:00:00", 0)
	r.statements.Await(t, `"name":"b"`)
}

func TestAChangedBrokerThatCannotStartLeavesTheOldOne(t *testing.T) {
	r := newRig(t)
	ctx, stop := context.WithCancel(t.Context())
	s, changed, ended := r.site(site), r.site(site), make(chan error)
	s.MQTT.Broker, s.MQTT.Listen = "", testenv.FreeAddress(t)
	changed.MQTT.Broker, changed.MQTT.Listen = "", strings.TrimPrefix(r.broker, "tcp://")
	go func() { ended <- Run(ctx, s, r.options) }()
	r.log.Await(t, "connected to the broker")
	r.reloads <- changed
	testenv.Eventually(t, "it is back", func() bool { return strings.Count(r.log.String(), "connected to the broker") == 2 })
	r.log.Await(t, "the old one goes on")

	status := mqtttest.Connect(t, "tcp://"+s.MQTT.Listen).Subscribe("peerwatt/site/status")
	if got := status(); got != wire.Online {
		t.Errorf("the status is %q", got)
	}
	if stop(); <-ended != nil {
		t.Error("the daemon did not stop cleanly")
	}
	testenv.Eventually(t, "the status is offline", func() bool { return status() == wire.Offline })
}

func TestAStepThatFoundNoBrokerTradesNothingAfterARestart(t *testing.T) {
	const trading = "step: 1h\nsettle: 1h\nprices: {buy: 0.3}\nweather: {irradiance: 1000}\nhubs: [{name: a, electricity: 5}, {name: b, devices: [{type: pv, peak_kw: 9}]}]"
	broker, err := mqtt.StartBroker(mqtt.Access{Listen: "127.0.0.1:0"}, nil)
	if err != nil {
		t.Fatal(err)
	}
	r := newRig(t)
	r.options.DataDir = t.TempDir()
	ctx, stop := context.WithCancel(t.Context())
	s, ended := r.site(trading), make(chan error)
	s.MQTT.Broker = broker.Access.Listen
	go func() { ended <- Run(ctx, s, r.options) }()
	fire := r.timer(stateWait)
	if err := broker.Close(); err != nil {
		t.Fatal(err)
	}
	r.log.Await(t, "no connection to the broker; trying")
	fire()
	r.timer(periodicEvery)
	if stop(); <-ended != nil {
		t.Fatal("the daemon did not stop cleanly")
	}

	r.set("11:00:00")
	r.start(trading)
	r.timer(stateWait)()
	r.statements.Await(t, "the setpoints could not be sent")
	r.statements.Await(t, `"currency":"EUR","traded_kwh":0,`)
}

func TestAFallbackShowsInTheLogTheStatusAndInfluxDB(t *testing.T) {
	influx, points := recordPoints(t)
	r := newRig(t)
	health := r.watch("peerwatt/site/health")
	stop := r.start(site + "- {name: b, timeout: 1h}\nplan_timeout: 1ns\ninfluxdb: {url: '" + influx.URL + "'}")
	fire := r.timer(stateWait)
	for _, now := range []string{"10:07:00", "12:00:00"} {
		r.set(now)
		r.report(0, 0.5)
		fire()
		r.wantSetpoint(now, 0)
		fire = r.timer(periodicEvery)
	}
	r.clock.pulse <- time.Time{}
	r.sync()

	r.log.Await(t, "longer than plan_timeout\" fallback=alone")
	r.log.Await(t, "out of trading for their silence: b")
	const want = `{"ready":true,"dry_run":false,"fallback":"alone","missing_hubs":["b"],"silent_topics":["peerwatt/site/hub/b/state"]`
	health.Await(t, want)
	r.wantPage("/readyz", http.StatusOK, want)
	r.wantPage("/metrics", http.StatusOK, `peerwatt_fallback{kind="alone"} 1`, "peerwatt_missing_hubs 1", "peerwatt_plan_failures_total 2", "go_goroutines")
	points.Await(t, "health,site=site alone=1,dry_run=0,last_plan=0,missing_hubs=1,")
	points.Await(t, "hub_health,hub=b,site=site missing=1")
	r.halt(stop)
}

func TestAHungDatabaseDelaysNoSetpoint(t *testing.T) {
	release := make(chan struct{})
	influx := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { <-release }))
	defer influx.Close()
	defer close(release)
	r := newRig(t)
	r.options.ExternalClock = true
	r.start(site + "influxdb: {url: '" + influx.URL + "'}")
	for _, now := range []string{"00:00:00", "01:00:00", "02:00:00"} {
		r.state(now, 0, 0.5)
		r.tick(now)
		r.wantSetpoint(now, 0)
	}
	if strings.Contains(r.log.String(), "cannot write to InfluxDB") {
		t.Error("the setpoints came only after a write had timed out")
	}
}

func TestADryRunCommandsAndBillsNothing(t *testing.T) {
	r := newRig(t)
	r.options.DryRun, r.options.DataDir = true, t.TempDir()
	everything := r.watch("#")
	stop := r.start(site + "- {name: b, keepalive: {topic: b/wake}, command: {net_kw: {topic: b/set, safe: 77}}}")
	fire := r.timer(stateWait)
	for _, now := range []string{"10:07:00", "12:00:00", "13:00:00"} {
		r.set(now)
		r.report(0, 0.5)
		fire()
		fire = r.timer(periodicEvery)
	}
	r.halt(stop)
	everything.Await(t, "status offline")
	r.log.Await(t, `hub=a setpoint="{\"sequence\":485125`)
	files, err := os.ReadDir(r.options.DataDir)
	text := everything.String()
	if strings.Contains(text, "/set") || strings.Contains(text, "statement") || !strings.Contains(text, "b/wake") || r.statements.String() != "" || len(files) > 0 {
		t.Errorf("the dry run left the files %v (%v), and published:\n%s", files, err, text)
	}
}

func TestTheLoopItselfFeedsTheWatchdog(t *testing.T) {
	address := &net.UnixAddr{Name: filepath.Join(t.TempDir(), "n"), Net: "unixgram"}
	socket, err := net.ListenUnixgram("unixgram", address)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = socket.Close() }()
	notices := &testenv.Log{}
	go func() { _, _ = io.Copy(notices, socket) }()
	t.Setenv("NOTIFY_SOCKET", address.Name)
	t.Setenv("WATCHDOG_USEC", "120000000")

	r := newRig(t)
	stop := r.start(site)
	notices.Await(t, "READY=1")
	r.timer(stateWait)()
	r.timer(periodicEvery)
	notices.Await(t, "STATUS=no values on "+stateTopic)

	// A loop that does not turn feeds nothing, and is no longer alive.
	r.set("10:09:00")
	r.wantPage("/healthz", http.StatusServiceUnavailable)
	if strings.Contains(notices.String(), "WATCHDOG") {
		t.Error("something else feeds the watchdog")
	}
	r.clock.pulse <- time.Time{}
	notices.Await(t, "WATCHDOG=1")
	r.wantPage("/healthz", http.StatusOK)
	r.halt(stop)
	notices.Await(t, "STOPPING=1")
}

func TestHTTPKeepsToLoopback(t *testing.T) {
	r := newRig(t)
	r.http = ":8480"
	testenv.WantError(t, Run(t.Context(), r.site(site), r.options), "http.listen", "loopback")
}

// recordPoints stands in for InfluxDB, and returns what is written to it.
func recordPoints(t *testing.T) (*httptest.Server, *testenv.Log) {
	points := &testenv.Log{}
	influx := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { _, _ = io.Copy(points, r.Body) }))
	t.Cleanup(influx.Close)
	return influx, points
}
