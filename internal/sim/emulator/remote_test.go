package emulator

import (
	"context"
	"encoding/json"
	"sync/atomic"
	"testing"
	"time"

	"github.com/peerwatt/peerwatt/internal/testing/mqtttest"
	"github.com/peerwatt/peerwatt/internal/testing/testenv"
	"github.com/peerwatt/peerwatt/internal/testing/testsite"
	"github.com/peerwatt/peerwatt/internal/transport/mqtt"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

func TestInRealTimeHubsCatchUpBeforeEachSetpoint(t *testing.T) {
	broker := mqtttest.Broker(t)
	daemon := mqtttest.Connect(t, broker)
	states := daemon.Subscribe("peerwatt/site/hub/a/state")
	daemon.Retain("peerwatt/site/status", wire.Online)

	c := testsite.Parse(t, "prices: {buy: 0.3}\nhubs: [{name: a, electricity: 10, devices: [{type: battery, capacity_kwh: 50, max_kw: 9}]}]")
	hubs, err := Connect(c, nil, mqtt.Access{URL: broker}, ForecastErrors{}, new(testenv.Log).Logger())
	if err != nil {
		t.Fatal(err)
	}
	defer hubs.Close()
	var hours atomic.Int64
	now := func() time.Time { return start.Add(time.Duration(hours.Load()) * time.Hour) }
	ctx, stop := context.WithCancel(t.Context())
	ended := make(chan error)
	go func() { ended <- hubs.Follow(ctx, now) }()

	wantImport := func(kwh float64) {
		t.Helper()
		var s wire.State
		for !s.Time.Equal(now()) {
			if err := json.Unmarshal([]byte(states()), &s); err != nil {
				t.Fatal(err)
			}
		}
		testenv.Near(t, "the import", s.ImportKWh.Value, kwh, 1e-9)
	}
	wantImport(0)
	hours.Add(1)
	daemon.Publish("peerwatt/site/hub/a/setpoint",
		`{"sequence": 1, "valid_from": "2025-05-05T01:00:00Z", "valid_until": "2025-05-05T02:00:00Z", "devices": {"battery": {"electric_kw": 4}}}`)
	wantImport(10)
	hours.Add(1)
	daemon.Publish("peerwatt/site/hub/a/setpoint", `{"sequence": 2}`)
	wantImport(16)

	if stop(); <-ended != nil {
		t.Error("the hubs did not stop cleanly")
	}
}
