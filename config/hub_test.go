package config_test

import (
	"testing"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/testing/testenv"
)

func TestAHubWhoseCountersNeedNettingStaysPrivate(t *testing.T) {
	const text = "prices: {buy: 1}\nmarket: {clearing: admm}\nhubs: [{name: a, measure: {netted: false}}]"
	site, err := config.Load(testenv.File(t, "site.yaml", text))
	if err != nil {
		t.Fatal(err)
	}
	if hub := site.Hubs[0]; !hub.Private || !hub.Unnetted {
		t.Errorf("got %+v", hub)
	}
}

func TestNettedIsTrueOrFalse(t *testing.T) {
	_, err := config.Load(testenv.File(t, "site.yaml", "prices: {buy: 1}\nhubs: [{name: a, measure: {netted: no}}]"))
	testenv.WantError(t, err, `hubs[0].measure.netted: "no" is not one of: true, false`)
}
