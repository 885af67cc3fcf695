package sitemqtt

import (
	"strings"
	"testing"
	"time"

	"github.com/peerwatt/peerwatt/internal/testing/mqtttest"
	"github.com/peerwatt/peerwatt/internal/testing/testenv"
	"github.com/peerwatt/peerwatt/internal/testing/testsite"
	"github.com/peerwatt/peerwatt/internal/transport/mqtt"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

const commandedSite = `
prices: {buy: 0.3}
hubs:
- name: a
  devices:
  - type: battery
    capacity_kwh: 9
    max_kw: 3
    command: {electric_kw: {topic: set, payload: "a {{.Value}} [{{.Mode}}]", safe: 0}}
  - type: heat_store
    capacity_kwh: 9
    max_kw: 3
    command: {heat_kw: {topic: set, payload: "tank {{.Value}} [{{.Mode}}]", safe: 0}}
- name: b
  command: {net_kw: {topic: set, payload: "b {{.Value}} [{{.Mode}}]", safe: 0}}`

var noon = time.Date(2025, time.May, 5, 12, 0, 0, 0, time.UTC)

func atNoon() time.Time { return noon }

// commandRig is a client of commandedSite, with a listener at its broker.
type commandRig struct {
	*Client
	t           *testing.T
	listener    mqtttest.Client
	nextCommand func() string
}

func newCommandRig(t *testing.T) commandRig {
	t.Helper()
	url := mqtttest.Broker(t)
	options := Options{Access: mqtt.Access{URL: url}, Log: new(testenv.Log).Logger()}
	client, err := Connect(testsite.Parse(t, commandedSite), options)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(client.Close)
	testenv.Eventually(t, "the client is online", client.Online)
	listener := mqtttest.Connect(t, url)
	return commandRig{Client: client, t: t, listener: listener, nextCommand: listener.Subscribe("set")}
}

// want checks the result of a call, and the commands that come next.
func (r commandRig) want(err error, commands ...string) {
	r.t.Helper()
	if err != nil {
		r.t.Fatal(err)
	}
	for _, want := range commands {
		if got := r.nextCommand(); got != want {
			r.t.Errorf("got the command %q, want %q", got, want)
		}
	}
}

func setpointsUntil(end time.Time) map[string]wire.Setpoint {
	devices := map[string]wire.DeviceSetpoint{
		"battery":    {ElectricKW: wire.Known(-2), Mode: wire.Charge},
		"heat_store": {HeatKW: wire.Known(1)},
	}
	return map[string]wire.Setpoint{
		"a": {Sequence: 1, ValidUntil: end, Devices: devices},
		"b": {Sequence: 1, ValidUntil: end, NetKW: 4},
	}
}

func TestOnlyABatteryGetsAMode(t *testing.T) {
	r := newCommandRig(t)
	_, err := r.Command(setpointsUntil(noon.Add(time.Hour)), atNoon)
	r.want(err, "a -2 [charge]", "tank 1 []", "b 4 []")

	safe := []string{"a 0 [self-consume]", "tank 0 []", "b 0 []"}
	_, err = r.Command(setpointsUntil(noon), atNoon)
	r.want(err, safe...)

	unmapped := testsite.Parse(t, "prices: {buy: 0.3}\nhubs: [{name: a}]")
	r.want(r.ReleaseDevices(unmapped.Site), safe...)
}

func TestCommandingSomeHubsLeavesTheOthersAlone(t *testing.T) {
	r := newCommandRig(t)
	nextSetpoint := r.listener.Subscribe(r.topics.Setpoint(wire.AnyHub))
	setpoints := setpointsUntil(noon.Add(time.Hour))

	// Messages keep their order, so anything for hub a would come first.
	r.want(r.CommandHubs([]string{"b"}, setpoints, atNoon), "b 4 []")
	if got := nextSetpoint(); !strings.Contains(got, `"net_kw":4`) {
		t.Errorf("the first setpoint is not hub b's: %s", got)
	}
	r.want(r.CommandHubs([]string{"a"}, setpoints, atNoon), "a -2 [charge]", "tank 1 []")
	testenv.WantError(t, r.CommandHubs([]string{"c"}, setpoints, atNoon), `no hub "c"`)
}
