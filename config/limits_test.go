package config

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/peerwatt/peerwatt/internal/testing/testenv"
)

func TestFilesPastALimitAreRefused(t *testing.T) {
	const start = "prices: {buy: 1}\nhubs:\n"
	repeat := func(format string, n int) string {
		var text strings.Builder
		for i := range n {
			fmt.Fprintf(&text, format, i)
		}
		return text.String()
	}
	aliased := start + "- {name: a, devices: &all [" + repeat("{name: d%d, type: heat_pump, max_kw: 1},", 100) + "]}\n" + repeat("- {name: h%d, devices: *all}\n", 1900)
	for text, want := range map[string]string{
		strings.Repeat("#", 2<<20+1):                                       "larger than the limit of 2 MiB",
		start + repeat("- name: h%d\n", 2001):                              "hubs: at most 2000 are allowed",
		start + "- name: a\nhorizon: 22d":                                  "at most 2016",
		"hubs: " + strings.Repeat("[", 100_000):                            "site.yaml:1: lists and maps nest more than 32 deep",
		strings.Repeat("- ", 100_000) + "a":                                "nest more than 32 deep",
		repeat("k%d: 1\n", 101):                                            "site.yaml:101: this map has more than 100 keys",
		"name: " + strings.Repeat("a", 9000):                               "longer than 8192",
		start + "- name: a\n  devices:\n" + repeat("  - name: d%d\n", 101): "devices: at most 100",
		aliased: "with its aliases expanded",
	} {
		_, err := Load(testenv.File(t, "site.yaml", text))
		testenv.WantError(t, err, want)
	}
	if s, err := Load(testenv.File(t, "site.yaml", start+repeat("- name: h%d\n", 2000))); err != nil || len(s.Hubs) != 2000 {
		t.Error(err)
	}
}

func TestBadMappingsNameTheirKey(t *testing.T) {
	for keys, want := range map[string]string{
		"measure: {power: {topic: t}}":                                        "measure.power: unknown key",
		"measure: {heat_kw: {topic: t, unit: Wh}}":                            `heat_kw.unit: "Wh" is not one of: MW, W, kW`,
		"measure: {heat_kw: {topic: a/+}}":                                    "without + or #",
		"measure: {heat_kw: [{topic: a}, {topic: a b}]}":                      "heat_kw[1].topic: the embedded broker takes no topic with a space",
		"measure: {heat_kw: {topic: peerwatt/site/clock}}":                    "not peerwatt",
		"measure: {heat_kw: {topic: t, timeout: 0}}":                          "timeout",
		"command: {net_kw: {topic: t}}":                                       "net_kw.safe: this key is required",
		"command: {net_kw: {topic: t, safe: 0, payload: '{{value}}'}}":        "{{.Value}}",
		"devices: [{type: heat_pump, max_kw: 1, measure: {soc: {topic: t}}}]": "measure.soc: unknown key",
		"keepalive: {topic: t, every: 1s}":                                    "every 10s at most",
		"login: {topics: ['#']}":                                              "topics[0]",
		"login: {topics: ['+/site/#']}":                                       "first level must be a name",
		"login: {password: hunter2}":                                          "does not belong in the site file",
		"login: {password: {env: A, file: b}}":                                "one of file, env and credential",
	} {
		_, err := Load(testenv.File(t, "site.yaml", "prices: {buy: 1}\nhubs: [{name: a, "+keys+"}]"))
		if testenv.WantError(t, err, "site.yaml:2: hubs[0].", want); err != nil && strings.Contains(err.Error(), "hunter2") {
			t.Error(err)
		}
	}
}

func TestBadConnectionsAreFoundWithoutRunning(t *testing.T) {
	for keys, want := range map[string]string{
		"http: {listen: '0.0.0.0:8480'}":            "http.listen: it must be off",
		"influxdb: {url: 'http://me:pw@127.0.0.1'}": "influxdb.url: it must look like",
		"mqtt: {password: {env: A}}":                "mqtt.username: this key is required",
		"mqtt: {tls: {certificate: a.pem}}":         "both certificate and key",
	} {
		_, err := Load(testenv.File(t, "site.yaml", keys+"\nprices: {buy: 1}\nhubs: [{name: a}]"))
		testenv.WantError(t, err, "site.yaml:1: ", want)
	}
}

func FuzzLoad(f *testing.F) {
	f.Add(example)
	f.Add("a: &a [*a]\n<<: *a\n? [x]\n: !!binary y\n")
	examples, _ := filepath.Glob("../examples/*.yaml")
	for _, path := range examples {
		text, err := os.ReadFile(path)
		if err != nil {
			f.Fatal(err)
		}
		f.Add(string(text))
	}
	f.Fuzz(func(t *testing.T, text string) {
		s, err := Load(testenv.File(t, "site.yaml", text))
		if err != nil {
			testenv.WantError(t, err, "site.yaml")
		} else if len(s.Hubs) == 0 || s.Step <= 0 || s.Horizon < s.Step || s.Prices.Buy == nil {
			t.Errorf("this site cannot run: %+v", s)
		}
	})
}
