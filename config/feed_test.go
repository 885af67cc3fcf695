package config

import (
	"testing"

	"github.com/peerwatt/peerwatt/internal/testing/testenv"
)

func TestEveryZonesCodeHasItsChecksum(t *testing.T) {
	for zone, code := range eicCodes {
		if !isEIC(code) || isEIC(code[:5]+"9"+code[6:]) {
			t.Errorf("%s: %s", zone, code)
		}
	}
}

func TestAFeedThatCannotWorkIsRefused(t *testing.T) {
	for text, want := range map[string]string{
		"prices: {buy: {feed: entsoe, zone: CH}}":                                             "prices.buy.token: this key is required",
		"prices: {buy: {feed: entsoe, zone: 10YCH-SWISSGRIDX, token: a}}":                     "no valid EIC code",
		"prices: {buy: {feed: awattar, zone: CH}}":                                            "not one of: AT, DE",
		"prices: {buy: {feed: open-meteo}}":                                                   "not one of: entsoe",
		"prices: {buy: {feed: awattar, zone: AT, url: 'https://a:b@c/'}}":                     "no login",
		"prices: {buy: {feed: awattar, zone: AT, refresh: often}}":                            "neither a duration",
		"currency: CHF\nprices: {buy: {feed: energy-charts, zone: CH}}":                       "give exchange_rate, in CHF per EUR",
		"prices: {buy: 1}\nweather: {temperature: {feed: open-meteo}}":                        "needs the site's location",
		"prices: {buy: {default: 1, learn: true}}":                                            "prices.buy.learn: unknown key",
		"prices: {buy: 1}\nfeeder: {load_factor: {feed: mqtt, learn: true}, builtin: ieee33}": "fed or learned",
	} {
		_, err := Load(testenv.File(t, "site.yaml", text+"\nhubs: [{name: a, bus: 1}]"))
		testenv.WantError(t, err, "site.yaml:", want)
	}
}
