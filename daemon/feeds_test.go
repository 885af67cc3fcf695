package daemon

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
)

func TestAPushedForecastStartsTheSiteAndChangesThePlan(t *testing.T) {
	const topic = "peerwatt/site/prices/buy/forecast"
	r := newRig(t)
	r.options.DataDir = t.TempDir()
	r.start(strings.NewReplacer("buy: 0.5", "buy: {feed: mqtt}", "horizon: 1h", "horizon: 3h\nreplan: 3h").Replace(site))
	r.set("09:00:00")
	r.timer(stateWait)()
	fire := r.timer(periodicEvery)
	r.wantPage("/readyz", http.StatusServiceUnavailable, "prices.buy", "has brought no data")

	r.Publish(topic, "time,price [ct/kWh]\n2025-05-05T09:00Z,20\n2025-05-05T10:00Z,10\n2025-05-05T11:00Z,30\n2025-05-05T12:00Z,30")
	r.sync()
	fire()
	r.wantSetpoint("09:00:00", 4) // so that 9 kWh fit in at 10:00

	fire = r.timer(periodicEvery)
	r.Publish(topic, `[{"start": "2025-05-05T10:00:00Z", "seconds": 3600, "value": 0.9}]`)
	r.Publish(topic, "dear")
	r.log.Await(t, "the payload")
	r.set("10:00:00")
	fire()
	r.wantSetpoint("10:00:00", 1)
}

func TestAFeedIsAskedAtTheStartAndItsCacheServesAfterARestart(t *testing.T) {
	service := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_, _ = w.Write([]byte(`{"unix_seconds": [1746439200, 1746442800, 1746446400], "price": [100, 300, 200], "unit": "EUR / MWh"}`))
	}))
	defer service.Close()
	fed := strings.NewReplacer("buy: 0.5", "buy: {feed: energy-charts, zone: CH, url: "+service.URL+"}", "horizon: 1h", "horizon: 2h").Replace(site)
	r := newRig(t)
	r.options.DataDir = t.TempDir()
	for _, step := range []struct {
		from string
		kw   float64
	}{{"10:00:00", -5}, {"11:00:00", 9}} {
		r.set(step.from)
		stop := r.start(fed)
		r.timer(stateWait)()
		r.wantSetpoint(step.from, step.kw)
		r.halt(stop)
		service.Close()
	}
}
