package daemon

import (
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/peerwatt/peerwatt/internal/testing/testenv"
)

const street = site + `- {name: b, devices: [{type: pv, peak_kw: 4}]}
weather: {irradiance: 1000}
`

// hour has both hubs report and the clock tick, and then waits for the step.
func (r *rig) hour(hour int) {
	r.t.Helper()
	now := fmt.Sprintf("%d:00:00", hour)
	r.state(now, float64(10*hour), 0.5)
	r.Publish("peerwatt/site/hub/b/state", fmt.Sprintf(`{"time": %q, "export_kwh": %d}`, at(now), 4*hour))
	r.tick(now)
	r.wantSetpoint(now, 0)
	r.sync()
}

// Other programs rely on these keys, so none may ever go.
func TestTheStatusKeepsItsKeysAndSurvivesARestart(t *testing.T) {
	r := newRig(t)
	r.options.ExternalClock, r.options.DataDir = true, t.TempDir()
	text := strings.NewReplacer("name: a,", "name: a, bus: 2,", "name: b,", "name: b, bus: 3,").Replace(street) + "feeder: {builtin: ieee33, load_factor: 0.1, ratings: [{from: 1, to: 2, kva: 900}]}"
	stop := r.start(text)
	r.hour(10)
	r.hour(11)
	r.halt(stop)
	r.start(text)
	r.sync()
	for key := range strings.FieldsSeq(`site timezone currency decimals health warnings times present community buy sell net_kw baseline_net_kw traded_kw loss_kw
baseline_loss_kw min_voltage max_voltage hubs name bus private bought_kw devices electric_kw soc present_soc saving relative_saving trades buyer seller kwh
tariff feeder buses id source band lines from to kva rating_kva statement settled`) {
		r.wantPage("/api/status", http.StatusOK, `"`+key+`":`)
	}
}

func TestALoginGuardsEveryRouteAndWithoutOneOnlyLoopbackNamesGetThePage(t *testing.T) {
	t.Setenv("PASSWORD", "open sesame")
	for login, want := range map[string]string{
		"": "200 200 200 403 200 405",
		"http: {username: me, password: {env: PASSWORD}}": "401 401 200 200 200 405",
	} {
		r := newRig(t)
		r.start(site + login)
		r.sync()
		var got []string
		for _, c := range [][4]string{
			{"GET", "/healthz"}, {"GET", "/", "sesame"}, {"GET", "/", "open sesame"}, {"GET", "/api/status", "open sesame", "elsewhere.example"},
			{"GET", "/metrics", "open sesame", "elsewhere.example"}, {"POST", "/api/status", "open sesame"},
		} {
			request, _ := http.NewRequest(c[0], "http://"+r.http+c[1], nil)
			if request.Host = c[3]; c[2] != "" {
				request.SetBasicAuth("me", c[2])
			}
			response, err := http.DefaultClient.Do(request)
			if err != nil || response.Body.Close() != nil {
				t.Fatal(err)
			}
			got = append(got, fmt.Sprint(response.StatusCode))
		}
		if strings.Join(got, " ") != want {
			t.Errorf("with %q: got %v, want %s", login, got, want)
		}
	}
}

func TestWithoutALoginOnlyLoopbackIsListenedOn(t *testing.T) {
	r := newRig(t)
	s := r.site(site)
	s.HTTP.Listen = "0.0.0.0:0"
	testenv.WantError(t, Run(t.Context(), s, r.options), "http.listen", "there is no login")
}

func TestThePageIsServedOverTLS(t *testing.T) {
	borrowed := httptest.NewTLSServer(nil)
	defer borrowed.Close()
	key, err := x509.MarshalPKCS8PrivateKey(borrowed.TLS.Certificates[0].PrivateKey)
	if err != nil {
		t.Fatal(err)
	}
	file := func(kind string, data []byte) string {
		return testenv.File(t, "file.pem", string(pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: data})))
	}
	r := newRig(t)
	r.start(site + fmt.Sprintf("http: {tls: {certificate: '%s', key: {file: '%s'}}}", file("CERTIFICATE", borrowed.Certificate().Raw), file("PRIVATE KEY", key)))
	if response, err := borrowed.Client().Get("https://" + r.http); err != nil || response.Body.Close() != nil || response.StatusCode != http.StatusOK {
		t.Error(response, err)
	}
}
