package mapping

import (
	"encoding/json"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/peerwatt/peerwatt/internal/testing/testenv"
	"github.com/peerwatt/peerwatt/internal/testing/testsite"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

func minute(m int) time.Time { return time.Date(2025, time.May, 5, 0, m, 0, 0, time.UTC) }

// rig is a cache for one hub with some measurements, in steps of 15 minutes.
type rig struct {
	*Cache
	t *testing.T
}

func newRig(t *testing.T, measure string) rig {
	t.Helper()
	return rig{New(testsite.Parse(t, "prices: {buy: 0.3}\nhubs: [{name: a, measure: {"+measure+"}}]").Site), t}
}

// want compares reports with their states in JSON, less the date.
func (r rig) want(reports []wire.Report, want ...string) {
	r.t.Helper()
	var got []string
	for _, report := range reports {
		text, err := json.Marshal(report.State)
		if err != nil {
			r.t.Fatal(err)
		}
		got = append(got, strings.NewReplacer(`{"time":"2025-05-05T00:`, "", `Z",`, " ", `"`, "", "}", "").Replace(string(text)))
	}
	if diff := cmp.Diff(want, got); diff != "" {
		r.t.Error(diff)
	}
}

func (r rig) send(m int, topic, payload string) []wire.Report {
	_ = r.Receive(topic, []byte(payload), false, minute(m)) // the rows show its faults
	return r.TakeUpdates(minute(m))
}

func (r rig) wantProblem(m int, want string) {
	r.t.Helper()
	if got := r.Rows(minute(m))[0].Problem; got != want || (len(r.SilentTopics(minute(m))) > 0) != (want != "") {
		r.t.Errorf("in minute %d the problem is %q, want %q", m, got, want)
	}
}

func TestUnitsSignsAndSumsAreSetPerSignal(t *testing.T) {
	r := newRig(t, "electricity_kw: [{topic: grid, unit: W}, {topic: pv, unit: W, sign: -1}], gas_kwh: {topic: gas, scale: 10.5}, import_kwh: {topic: e, unit: Wmin}")
	r.want(r.send(1, "grid", "500"))
	r.want(r.send(2, "pv", "-1500"), "02:00 electricity_kw:2")
	r.want(r.send(3, "gas", "2"), "03:00 gas_kwh:21")
	r.want(r.send(4, "e", "120000"), "04:00 import_kwh:2")
	r.want(r.send(17, "pv", "0")) // the grid's part has gone stale
}

func TestASignalGoesStaleAfterItsOwnTimeout(t *testing.T) {
	r := newRig(t, "heat_kw: {topic: h, timeout: 2m}")
	r.wantProblem(0, "silent")
	r.send(1, "h", "3")
	r.wantProblem(2, "")
	r.wantProblem(3, "stale")
	r.want(r.RepeatUnchanged(minute(2)))
	if want := []string{"hub a, heat_kw has no value from h (stale), so an estimate stands in"}; !cmp.Equal(r.Warnings(minute(3)), want) {
		t.Error(r.Warnings(minute(3)))
	}
}

func TestARetainedValueIsNotFresh(t *testing.T) {
	for timeout, want := range map[string][]string{"24h": nil, "never": {"00:00 heat_kw:3"}} {
		r := newRig(t, "heat_kw: {topic: h, timeout: "+timeout+"}")
		if err := r.Receive("h", []byte("3"), true, minute(0)); err != nil {
			t.Fatal(err)
		}
		if r.want(r.TakeUpdates(minute(0)), want...); want == nil {
			r.wantProblem(0, "retained, and so of unknown age")
		}
	}
}

func TestAValueSentOnChangeHolds(t *testing.T) {
	r := newRig(t, "heat_kw: {topic: h, timeout: never}, export_kwh: {topic: e, timeout: 40m}")
	r.send(0, "h", "3")
	r.send(0, "e", "9")
	r.want(r.RepeatUnchanged(minute(1)), "01:00 heat_kw:3")
	r.want(r.send(2, "h", "5"), "01:59.999 heat_kw:3", "02:00 heat_kw:5")
	r.want(r.RepeatUnchanged(minute(15)), "15:00 heat_kw:5", "15:00 export_kwh:9")
	r.want(r.send(16, "h", "unavailable"), "15:59.999 heat_kw:5")
	r.want(r.RepeatUnchanged(minute(45)))
	r.wantProblem(45, "the value is not a number")
}

func TestAPartialUpdateKeepsTheOtherValues(t *testing.T) {
	r := newRig(t, "heat_kw: {topic: t, path: h}, gas_kwh: {topic: t, path: g}")
	r.send(0, "t", `{"h": 1, "g": 2}`)
	testenv.WantError(t, r.Receive("t", []byte(`{"g": 3}`), false, minute(1)), "hub a, heat_kw: the payload has nothing at this path")
	r.want(r.TakeUpdates(minute(1)), "01:00 gas_kwh:3")
	r.wantProblem(1, "")
}
