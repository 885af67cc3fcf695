package config_test

import (
	"fmt"
	"testing"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/testing/testenv"
)

func TestAHubWithOnlyANameIsPrivateWhereHubsSolveForThemselves(t *testing.T) {
	const hubs = `
prices: {buy: 1}
mqtt: {broker: [one, "two:1884"]}
hubs:
- {name: a, bus: 2, timeout: 1h}
- {name: b, electricity: 0}
- {name: c, measure: {import_kwh: {topic: c}}}
`
	for market, want := range map[string]string{"": "false false false", "market: {clearing: admm}": "true false false"} {
		site, err := config.Load(testenv.File(t, "site.yaml", market+hubs))
		if err != nil {
			t.Fatal(err)
		}
		if got := fmt.Sprint(site.Hubs[0].Private, site.Hubs[1].Private, site.Hubs[2].Private); got != want || site.MQTT.Broker != "one,two:1884" {
			t.Errorf("with %q: %s, at %s", market, got, site.MQTT.Broker)
		}
		own, err := site.ForAgent("b")
		if err != nil {
			t.Fatal(err)
		}
		if got := own.Place("hubs[0].electricity"); got != site.Place("hubs[1].electricity") || len(own.Hubs) != 1 {
			t.Errorf("the agent's demand is at %s", got)
		}
	}
}
