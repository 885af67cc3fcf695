package testenv

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"testing"
)

// Influx is the URL of an InfluxDB 1.x server.
type Influx string

// InfluxDB runs an empty server on an address until the test ends.
func InfluxDB(t testing.TB, address string) Influx {
	t.Helper()
	// Debian's build and the upstream one name the switch for usage reports differently.
	settings := fmt.Sprintf(`reporting-enabled = false
reporting-disabled = true
bind-address = %q
[http]
bind-address = %q
log-enabled = false
[monitor]
store-enabled = false
[meta]
dir = '%s/meta'
[data]
dir = '%[3]s/data'
wal-dir = '%[3]s/wal'
`, FreeAddress(t), address, t.TempDir())
	serve(t, address, Program(t, "influxd"), "-config", File(t, "influxdb.conf", settings))
	return Influx("http://" + address)
}

// VictoriaMetrics runs a VictoriaMetrics server, which takes InfluxDB's v2 write API,
// until the test ends. It returns the server's URL.
func VictoriaMetrics(t testing.TB) string {
	t.Helper()
	address := FreeAddress(t)
	serve(t, address, Program(t, "victoria-metrics"),
		"-httpListenAddr", address,
		"-storageDataPath", t.TempDir(),
		"-retentionPeriod", "100y",
	)
	return "http://" + address
}

// Query returns the rows of an InfluxQL query's first series, with each cell
// in JSON.
func (server Influx) Query(t testing.TB, database, query string) (rows [][]string) {
	t.Helper()
	response, err := http.PostForm(string(server)+"/query", url.Values{"db": {database}, "q": {query}})
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = response.Body.Close() }()
	var answer struct {
		Results []struct {
			Series []struct{ Values [][]json.RawMessage }
		}
	}
	if err := json.NewDecoder(response.Body).Decode(&answer); err != nil || len(answer.Results) == 0 {
		t.Fatalf("%s: %s, %v", query, response.Status, err)
	}
	series := answer.Results[0].Series
	if len(series) == 0 {
		return nil
	}
	for _, values := range series[0].Values {
		row := make([]string, len(values))
		for i, value := range values {
			row[i] = string(value)
		}
		rows = append(rows, row)
	}
	return rows
}
