package testenv

import (
	"encoding/json"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"net/http"
	"net/url"
	"os/exec"
	"strings"
	"sync/atomic"
	"testing"
)

// port is the last that FreeAddress tried. Each process starts somewhere else.
var port atomic.Uint32

// FreeAddress returns a loopback address on which nothing listens. Its port is below
// those that the system gives to outgoing connections, which could take it meanwhile.
func FreeAddress(t testing.TB) string {
	t.Helper()
	const first, count = 12_000, 20_000
	port.CompareAndSwap(0, rand.Uint32N(count))
	for range 100 {
		listener, err := net.Listen("tcp", fmt.Sprint("127.0.0.1:", first+port.Add(1)%count))
		if err == nil && listener.Close() == nil {
			return listener.Addr().String()
		}
	}
	t.Fatal("no port is free")
	return ""
}

// Mosquitto runs that broker on an address, until stop or the test's end.
func Mosquitto(t testing.TB, address string) (stop func()) {
	t.Helper()
	return MosquittoWith(t, address, "")
}

// MosquittoWith adds some lines to its settings.
func MosquittoWith(t testing.TB, address, more string) (stop func()) {
	t.Helper()
	host, port, _ := strings.Cut(address, ":")
	settings := fmt.Sprintf("listener %s %s\nallow_anonymous true\nset_tcp_nodelay true\n", port, host)
	return serve(t, address, Program(t, "mosquitto"), "-c", File(t, "mosquitto.conf", settings+more))
}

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

// VictoriaMetrics runs that server, which takes InfluxDB's v2 write API, until the
// test ends. It returns its URL.
func VictoriaMetrics(t testing.TB) string {
	t.Helper()
	address := FreeAddress(t)
	serve(t, address, Program(t, "victoria-metrics"), "-httpListenAddr", address, "-storageDataPath", t.TempDir(), "-retentionPeriod", "100y")
	return "http://" + address
}

// Get returns the status and the body of a page.
func Get(t testing.TB, url string) (status int, body string) {
	t.Helper()
	response, err := http.Get(url)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = response.Body.Close() }()
	data, err := io.ReadAll(response.Body)
	if err != nil {
		t.Fatal(err)
	}
	return response.StatusCode, string(data)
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
	if series := answer.Results[0].Series; len(series) > 0 {
		for _, values := range series[0].Values {
			row := make([]string, len(values))
			for i, value := range values {
				row[i] = string(value)
			}
			rows = append(rows, row)
		}
	}
	return rows
}

func serve(t testing.TB, address, path string, args ...string) (stop func()) {
	t.Helper()
	cmd, output, ended := exec.Command(path, args...), &Log{}, make(chan struct{})
	cmd.Stdout, cmd.Stderr = output, output
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	// Being killed is how a server ends here, so neither error tells anything.
	go func() { _ = cmd.Wait(); close(ended) }()
	stop = func() { _ = cmd.Process.Kill(); <-ended }
	t.Cleanup(stop)
	Eventually(t, path+" listens", func() bool {
		select {
		case <-ended:
			t.Fatalf("%s ended:\n%s", path, output)
		default:
		}
		connection, err := net.Dial("tcp", address)
		return err == nil && connection.Close() == nil
	})
	return stop
}
