package emulator

import (
	"encoding/json"
	"testing"
	"time"

	"github.com/peerwatt/peerwatt/internal/testing/mqtttest"
	"github.com/peerwatt/peerwatt/internal/testing/testenv"
	"github.com/peerwatt/peerwatt/internal/testing/testsite"
	"github.com/peerwatt/peerwatt/internal/transport/mqtt"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

// A house draws 5 kW for a quarter of an hour. From the first minute on, a correction has its
// battery give 3 kW.
func TestDriveTicksWithinAStepOnlyIfBothSidesKnowCorrections(t *testing.T) {
	for name, c := range map[string]struct {
		daemonIssues, stepsOnly bool
		tickMinutes             []float64
		importKWh               float64
	}{
		"both do":                {daemonIssues: true, tickMinutes: []float64{0, 1, 2, 4, 8, 15}, importKWh: 33.0 / 60},
		"the daemon does not":    {tickMinutes: []float64{0, 15}, importKWh: 1.25},
		"the simulator does not": {daemonIssues: true, stepsOnly: true, tickMinutes: []float64{0, 15}, importKWh: 1.25},
	} {
		t.Run(name, func(t *testing.T) {
			const step = 15 * time.Minute
			broker := mqtttest.Broker(t)
			daemon := mqtttest.Connect(t, broker)
			nextTick := daemon.Subscribe("peerwatt/site/clock")
			daemon.Retain("peerwatt/site/status", wire.Online)
			log := new(testenv.Log).Logger()
			hubs, err := Connect(testsite.Parse(t, house), nil, mqtt.Access{URL: broker}, ForecastErrors{}, log)
			if err != nil {
				t.Fatal(err)
			}
			defer hubs.Close()
			hubs.StepsOnly = c.stepsOnly
			ended := make(chan error, 1)
			go func() { ended <- hubs.Drive(t.Context(), Span{From: start, To: start.Add(step)}, func(time.Time) {}) }()

			var tick wire.Clock
			for _, minute := range c.tickMinutes {
				for last := tick.Time; tick.Time.Equal(last); { // a tick may be repeated
					if err := json.Unmarshal([]byte(nextTick()), &tick); err != nil {
						t.Fatal(err)
					}
				}
				testenv.Near(t, "the tick's minute", tick.Time.Sub(start).Minutes(), minute, 0)
				from := tick.Time.Truncate(step)
				answer := wire.Setpoint{ValidFrom: from, ValidUntil: from.Add(step)}
				if c.daemonIssues {
					answer.Issued = tick.Time
				}
				if tick.Time.After(from) {
					answer.Devices = commands{"battery": {ElectricKW: wire.Known(3)}}
				}
				payload, err := json.Marshal(answer)
				if err != nil {
					t.Fatal(err)
				}
				for range 2 { // a repeated answer must not pass for the next one
					daemon.Publish("peerwatt/site/hub/a/setpoint", string(payload))
				}
			}
			if err := <-ended; err != nil {
				t.Fatal(err)
			}
			testenv.Near(t, "the import", hubs.hubs.States()[0].ImportKWh.Value, c.importKWh, 1e-9)
		})
	}
}
