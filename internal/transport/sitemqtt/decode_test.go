package sitemqtt

import (
	"encoding/json"
	"testing"
	"time"

	"github.com/peerwatt/peerwatt/internal/testing/testsite"
	"github.com/peerwatt/peerwatt/internal/transport/mqtt"
	"github.com/peerwatt/peerwatt/mpc"
)

// Whatever a hub sends, its period settles and its state can be stored.
func FuzzStates(f *testing.F) {
	f.Add([]byte(`{"import_kwh": 1, "devices": {"pv": {"electric_kw": 2}}}`), []byte(`{"import_kwh": "2", "heat_kw": NaN, "devices": {"battery": {"soc": 1}}}`))
	f.Add([]byte(`{"time": "2025-05-05T00:00:00.000000001Z", "export_kwh": 0}`), []byte(`{"time": "2025-05-05T00:00:00.000000002Z", "export_kwh": 9, "electricity_kw": -9999}`))
	c := testsite.Parse(f, `
step: 1h
horizon: 1h
prices: {buy: 0.3}
weather: {irradiance: 500}
hubs: [{name: a, devices: [{type: pv, peak_kw: 9}, {type: battery, capacity_kwh: 9, max_kw: 3}]}, {name: b, electricity: 3}]`)
	client, start := &Client{community: c, topics: "site"}, time.Date(2025, time.May, 5, 0, 0, 0, 0, time.UTC)
	f.Fuzz(func(t *testing.T, first, second []byte) {
		controller, now := mpc.New(c), start
		for _, data := range [][]byte{first, second} {
			if _, err := controller.Step(t.Context(), now); err != nil {
				t.Fatal(err)
			}
			now = now.Add(time.Hour)
			if report, err := client.Decode(mqtt.Message{Topic: client.topics.State("a"), Payload: data}); err == nil {
				if report.Time.IsZero() || report.Time.After(now) {
					report.Time = now
				}
				_ = controller.Observe("a", report.State) // faults are expected
			}
		}
		_, stateErr := json.Marshal(controller.Checkpoint())
		books, err := controller.Close(t.Context(), now)
		if _, booksErr := json.Marshal(books.Statements()); err != nil || stateErr != nil || booksErr != nil {
			t.Error(err, stateErr, booksErr)
		}
	})
}
