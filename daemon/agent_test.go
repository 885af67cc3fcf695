package daemon

import (
	"context"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/peerwatt/peerwatt/internal/testing/mqtttest"
	"github.com/peerwatt/peerwatt/internal/testing/testenv"
)

// silence is how long an agent of the rig's site waits for a silent coordinator.
const silence = 29 * time.Second

// startAgent runs the agent of the hub a, with its devices at the rig's broker and the
// market at another. It returns once the agent has seen what is retained there.
func (r *rig) startAgent(siteText, marketURL string) {
	r.t.Helper()
	s, market := r.site(siteText), mqtttest.Connect(r.t, marketURL)
	s.MQTT.Broker, s.MQTT.Devices.Broker, r.options.Hub = marketURL, r.broker, "a"
	presence := market.Subscribe("peerwatt/site/hub/a/agent")
	ctx, cancel := context.WithCancel(r.t.Context())
	ended := make(chan error)
	go func() { ended <- Run(ctx, s, r.options) }()
	r.t.Cleanup(func() {
		if cancel(); <-ended != nil {
			r.t.Error("the agent did not stop cleanly")
		}
	})
	presence()
	market.Publish("peerwatt/site/hub/a/request", "marker")
	r.log.Await(r.t, "the request is malformed")
}

func TestAnAgentThatLosesTheCoordinatorRunsAloneAndTellsOnlyItsMeter(t *testing.T) {
	r, marketURL := newRig(t), mqtttest.Broker(t)
	market := mqtttest.Connect(t, marketURL)
	market.Retain("peerwatt/site/status", "online")
	market.Retain("peerwatt/site/roster", `{"private_hubs": ["a"]}`)
	heard := market.Record("#")
	r.set("10:00:00")
	r.startAgent(site, marketURL)

	begin := r.timer(stateWait)
	r.Publish(stateTopic, `{"electricity_kw": 7, "import_kwh": 100, "devices": {"battery": {"soc": 0.2}}}`)
	heard.Await(t, `/meter {"time":"2025-05-05T10:00:00Z","import_kwh":100}`)
	begin()
	giveUp, wake := r.timer(silence), r.timer(periodicEvery)

	// While the coordinator speaks, the agent goes on waiting.
	r.set("10:00:20")
	market.Publish("peerwatt/site/hub/a/request", `{"session": "s", "number": 1}`)
	heard.Await(t, `/reply {"session":"s","number":1}`)
	r.set("10:00:29")
	giveUp()
	giveUp = r.timer(20 * time.Second)
	r.wantPage("/readyz", http.StatusServiceUnavailable)
	r.set("10:00:49")
	giveUp()
	r.wantSetpoint("10:00:00", -3)
	r.log.Await(t, "the hub runs alone")

	// It does not wait again.
	r.set("11:00:00")
	wake()
	r.wantSetpoint("11:00:00", 0)
	for _, private := range []string{"/state", "/setpoint", "/health", "soc", "electricity_kw"} {
		if strings.Contains(heard.String(), private) {
			t.Errorf("the market has heard:\n%s", heard)
		}
	}
}

func TestAnAgentLeavesAHubToACoordinatorThatModelsIt(t *testing.T) {
	r, marketURL := newRig(t), mqtttest.Broker(t)
	market, commanded := mqtttest.Connect(t, marketURL), r.watch("peerwatt/site/hub/a/setpoint")
	market.Retain("peerwatt/site/status", "online")
	market.Retain("peerwatt/site/roster", `{"modelled_hubs": ["a"]}`)
	r.startAgent(site, marketURL)
	r.timer(stateWait)()
	giveUp := r.timer(silence)
	r.set("10:08:00")
	giveUp()
	r.log.Await(t, `msg=health ready=false problems="the coordinator does not take the hub for private`)
	if commanded.String() != "" {
		t.Errorf("the agent commands %s", commanded)
	}

	market.Retain("peerwatt/site/status", "offline")
	testenv.Eventually(t, "the agent takes over", func() bool {
		r.clock.periodicTasks <- r.clock.Now()
		return commanded.String() != ""
	})
}

func TestAnAgentHandsItsDevicesOverSafe(t *testing.T) {
	r, marketURL := newRig(t), mqtttest.Broker(t)
	market, device := mqtttest.Connect(t, marketURL), r.watch("plug/set")
	market.Retain("peerwatt/site/status", "offline")
	r.startAgent(strings.Replace(site, "electricity: 10,", "electricity: 10, command: {net_kw: {topic: plug/set, safe: -1}},", 1), marketURL)
	r.timer(stateWait)()
	device.Await(t, "plug/set 10\n")

	market.Retain("peerwatt/site/roster", `{"modelled_hubs": ["a"]}`)
	market.Retain("peerwatt/site/status", "online")
	testenv.Eventually(t, "the device is safe", func() bool {
		r.clock.periodicTasks <- r.clock.Now()
		return strings.HasSuffix(device.String(), "plug/set -1\n")
	})
}

func TestAnAgentRefusesTheCoordinatorsDataFolder(t *testing.T) {
	r := newRig(t)
	r.options.DataDir = t.TempDir()
	stop := r.start(site)
	r.timer(stateWait)()
	r.wantSetpoint("10:07:00", 0)
	r.halt(stop)
	r.options.Hub = "a"
	testenv.WantError(t, Run(t.Context(), r.site(site), r.options), "is that of the coordinator")
}
