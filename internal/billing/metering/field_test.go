package metering_test

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/peerwatt/peerwatt/internal/billing/ledger"
	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/testing/testenv"
	"github.com/peerwatt/peerwatt/internal/testing/testsite"
	"github.com/peerwatt/peerwatt/internal/transport/mapping"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
	"github.com/peerwatt/peerwatt/mpc"
)

// midnight is that of the sites' zone, and not of UTC.
var midnight = time.Date(2025, time.May, 4, 22, 0, 0, 0, time.UTC)

const (
	quarter      = 15 * time.Minute
	toleranceKWh = 1e-6

	oneCounter  = "import_kwh: {topic: in}"
	twoCounters = "import_kwh: [{topic: a}, {topic: b}]"
	perPhase    = "netted: false, import_kwh: {topic: in}, export_kwh: {topic: out}"
)

// home is a controller behind a mapping, as in the daemon. Its one hub is forecast to draw 0.3 kW.
type home struct {
	t          *testing.T
	site       *community.Community
	cache      *mapping.Cache
	controller *mpc.Controller
	bookings   []ledger.Booking
	faults     []string
	now        time.Time
}

func newHome(t *testing.T, step time.Duration, measure string) *home {
	t.Helper()
	const text = `{timezone: Europe/Zurich, step: %v, horizon: 1h, prices: {buy: 0.3, sell: 0.08},
  hubs: [{name: home, electricity: 0.3, measure: {%s}}]}`
	site := testsite.Parse(t, fmt.Sprintf(text, step, measure))
	return &home{t: t, site: site, cache: mapping.New(site.Site), controller: mpc.New(site)}
}

func (h *home) must(err error) {
	h.t.Helper()
	if err != nil {
		h.t.Fatal(err)
	}
}

// advance begins each step that is due up to a time.
func (h *home) advance(to time.Time) {
	h.t.Helper()
	next := h.controller.Next()
	if h.now.IsZero() {
		next = to
	}
	for !next.After(to) {
		h.observe(h.cache.RepeatUnchanged(next))
		out, err := h.controller.Step(h.t.Context(), next)
		h.must(err)
		h.bookings = append(h.bookings, out.Bookings...)
		next = h.controller.Next()
	}
	h.now = to
}

func (h *home) observe(reports []wire.Report) {
	for _, report := range reports {
		if err := h.controller.Observe(report.Hub, report.State); err != nil {
			h.faults = append(h.faults, err.Error())
		}
	}
}

func (h *home) send(at time.Time, topic string, kwh float64) {
	h.t.Helper()
	h.advance(at)
	h.must(h.cache.Receive(topic, fmt.Append(nil, kwh), false, at))
	h.observe(h.cache.TakeUpdates(at))
}

// restart keeps only what the ledger file would.
func (h *home) restart() {
	h.t.Helper()
	text, err := json.Marshal(h.controller.Checkpoint())
	h.must(err)
	var stored mpc.Checkpoint
	h.must(json.Unmarshal(text, &stored))
	h.controller = mpc.Resume(h.site, stored)
	h.cache = mapping.New(h.site.Site)
}

// billed closes the books, and returns all the energy in them.
func (h *home) billed() (importKWh, exportKWh float64) {
	h.t.Helper()
	out, err := h.controller.Close(h.t.Context(), h.now)
	h.must(err)
	h.bookings = append(h.bookings, out.Bookings...)
	for _, b := range h.bookings {
		hub := b.Hubs[0]
		hours := b.To.Sub(b.From).Hours()
		importKWh += (hub.Metered.ImportKW + hub.Late.ImportKW) * hours
		exportKWh += (hub.Metered.ExportKW + hub.Late.ExportKW) * hours
	}
	return importKWh, exportKWh
}

func (h *home) wantBilled(what string, importKWh, exportKWh float64) {
	h.t.Helper()
	gotImportKWh, gotExportKWh := h.billed()
	testenv.Near(h.t, what+": the import", gotImportKWh, importKWh, toleranceKWh)
	testenv.Near(h.t, what+": the export", gotExportKWh, exportKWh, toleranceKWh)
}

func TestADaysCounterRestartsWhileACarCharges(t *testing.T) {
	// The reading at midnight is the day's last, or already the new day's zero.
	for _, zeroAtMidnight := range []bool{false, true} {
		for _, every := range []time.Duration{10 * time.Second, time.Minute, 5 * time.Minute, quarter} {
			for _, dayKWh := range []float64{3, 4, 5, 9, 30} {
				h := newHome(t, quarter, oneCounter)
				for since := -time.Hour; since <= 2*time.Hour; since += every {
					kwh := 11 * since.Hours()
					if since < 0 || since == 0 && !zeroAtMidnight {
						kwh = dayKWh
					}
					h.send(midnight.Add(since), "in", kwh)
				}
				h.wantBilled(fmt.Sprint(dayKWh, " kWh, read every ", every, ", ", zeroAtMidnight), 22, 0)
			}
		}
	}
}

func TestASmallCountTellsARestartFromAGlitch(t *testing.T) {
	noon := midnight.Add(12 * time.Hour)
	for name, c := range map[string]struct {
		secondAt time.Time
		readings []float64 // a quarter of an hour apart
		kwh      float64
	}{
		"a car that was charging already": {midnight, []float64{2.25, 5, 2.75, 5.5, 8.25}, 11},
		"a car that starts later":         {midnight, []float64{2, 2, 0.1, 0.2, 2.95, 5.7}, 5.7},
		"a zero, and past the old count":  {midnight, []float64{2, 0, 2.75, 5.5, 8.25}, 8.25},
		"a device in another zone":        {noon, []float64{5, 5, 2.75, 5.5, 8.25}, 8.25},
		"a zero in another zone":          {noon, []float64{5, 0, 2.75, 5.5, 8.25}, 8.25},
		"a load long after a restart":     {noon, []float64{2, 0, 0.1, 0.2, 0.3, 0.4, 2.6, 4.8}, 4.8},
		"a glitch by day":                 {noon, []float64{2, 0, 2.2, 2.3}, 0.3},
		"a glitch that counts":            {noon, []float64{2, 0, 0.1, 2.3, 2.4}, 0.4},
		"a step back":                     {noon, []float64{2, 1.9, 1.9, 1.9, 1.9, 1.9, 1.9, 2.1}, 0.1},
		"a total's glitch at midnight":    {midnight, []float64{936, 0, 936.2, 936.3}, 0.3},
	} {
		h := newHome(t, quarter, oneCounter)
		for i, kwh := range c.readings {
			h.send(c.secondAt.Add(time.Duration(i-1)*quarter), "in", kwh)
		}
		h.wantBilled(name, c.kwh, 0)
	}
}

func TestAKnownDaysCounterRestartsEvenIfNoFallShows(t *testing.T) {
	for _, restarts := range []bool{true, false} {
		h := newHome(t, time.Hour, oneCounter)
		countKWh := 5.0
		drawnKWh := 0.0
		h.send(midnight, "in", countKWh)
		for hour := range 52 {
			if hour%24 == 0 && (restarts || hour == 0) {
				countKWh = 0
			}
			kwh := 0.2
			if hour == 48 || hour == 49 { // 4.8 kWh are followed by 11 and 22
				kwh = 11
			}
			countKWh += kwh
			drawnKWh += kwh
			h.send(midnight.Add(time.Duration(hour+1)*time.Hour), "in", countKWh)
		}
		h.wantBilled(fmt.Sprint("restarting daily: ", restarts), drawnKWh, 0)
	}
}

func TestOneOfTwoSummedCountersRestarts(t *testing.T) {
	// Both count 1 kW for nine hours. The daemon restarts before, during or after b's restart, or never.
	start := midnight.Add(8 * time.Hour)
	for _, daemonRestartsAt := range []int{-1, 5, 10, 11, 12, 20} {
		h := newHome(t, quarter, twoCounters)
		for i := range 37 {
			at := start.Add(time.Duration(i) * quarter)
			kwh := float64(i) / 4
			h.send(at, "a", 1000+kwh)
			if kwh > 2.5 {
				kwh -= 2.5
			}
			h.send(at, "b", kwh)
			if i == daemonRestartsAt {
				h.restart()
			}
		}
		h.wantBilled(fmt.Sprint("a restart after reading ", daemonRestartsAt), 18, 0)
		if got := strings.Join(h.faults, "\n"); !strings.HasPrefix(got, "import_kwh/2 fell") || len(h.faults) != 1 {
			t.Errorf("the faults are %q", got)
		}
	}
}

func TestASumThatWasFollowedAsAWholeGoesOn(t *testing.T) {
	h := newHome(t, quarter, twoCounters)
	h.advance(midnight)
	total := wire.State{Time: midnight, Counters: wire.Counters{ImportKWh: wire.Known(300)}}
	h.must(h.controller.Observe("home", total))
	h.restart()
	for i := 1; i <= 4; i++ {
		at := midnight.Add(time.Duration(i) * quarter)
		h.send(at, "a", 100+float64(i)/2)
		h.send(at, "b", 200+float64(i)/4)
	}
	h.wantBilled("both", 3, 0)
}

func TestASubtractedCounterThatRunsAheadIsCaughtUpWith(t *testing.T) {
	h := newHome(t, quarter, "import_kwh: [{topic: main}, {topic: tenant, sign: -1}]")
	for i, tenantKWh := range []float64{50, 51.5, 51.5, 0.5, 1} {
		at := midnight.Add(time.Hour + time.Duration(i)*quarter)
		h.send(at, "main", 100+float64(i))
		h.send(at, "tenant", tenantKWh)
	}
	h.wantBilled("4 kWh less 2.5", 1.5, 0)
	if kw := h.bookings[0].Hubs[0].Metered.ImportKW; kw != 0 {
		t.Errorf("the first step imports %g kW", kw)
	}
}

func TestAPartThatIsSentOnChangeDoesNotHoldUpTheSum(t *testing.T) {
	h := newHome(t, quarter, "import_kwh: [{topic: a}, {topic: b, timeout: never}]")
	h.send(midnight, "b", 7)
	for minute := range 61 {
		h.send(midnight.Add(time.Duration(minute)*time.Minute), "a", float64(minute)/30)
	}
	h.wantBilled("2 kW for an hour", 2, 0)
}

func TestPhasesThatFlowBothWaysAreNetted(t *testing.T) {
	for measure, want := range map[string][2]float64{
		perPhase: {6, 0},
		strings.Replace(perPhase, "false", "true", 1): {18, 12},
	} {
		for _, exportLag := range []time.Duration{0, time.Millisecond, 2 * time.Minute} {
			h := newHome(t, quarter, measure)
			// 3 kW come in and 2 kW go out.
			for since := -time.Hour / 2; since <= 7*time.Hour; since += 5 * time.Minute {
				h.send(midnight.Add(since), "in", 100+3*since.Hours())
				h.send(midnight.Add(since+exportLag), "out", 100+2*(since+exportLag).Hours())
				if since == 100*time.Minute {
					h.restart()
				}
			}
			var importKWh, exportKWh float64
			for _, b := range h.bookings[2:26] { // six hours from midnight
				importKWh += b.Hubs[0].Metered.ImportKW * quarter.Hours()
				exportKWh += b.Hubs[0].Metered.ExportKW * quarter.Hours()
			}
			what := fmt.Sprint(measure, ", ", exportLag, " apart")
			testenv.Near(t, what+": the import", importKWh, want[0], toleranceKWh)
			testenv.Near(t, what+": the export", exportKWh, want[1], toleranceKWh)
		}
	}
}

func TestASilentCounterDoesNotKeepTheOtherFromTheBill(t *testing.T) {
	h := newHome(t, quarter, perPhase)
	h.send(midnight, "out", 100)
	for minute := range 12*60 + 1 {
		h.send(midnight.Add(time.Duration(minute)*time.Minute), "in", 100+float64(minute)/60)
	}
	if len(h.bookings) == 0 {
		t.Error("no step was booked")
	}
	// What the export makes up for later cannot all be netted, but the balance holds.
	h.send(h.now, "out", 103)
	importKWh, exportKWh := h.billed()
	testenv.Near(t, "the balance", importKWh-exportKWh, 12-3, toleranceKWh)
}

// Each phase has two counters with their own topics, and swings at random within each step.
func TestSummedPhasesAreBilledAsANettingMeterCounts(t *testing.T) {
	const measure = `netted: false, import_kwh: [{topic: in0}, {topic: in1}, {topic: in2}],
  export_kwh: [{topic: out0}, {topic: out1}, {topic: out2}]`
	for seed := range uint64(10) {
		rng := rand.New(rand.NewPCG(seed, 2))
		h := newHome(t, quarter, measure)
		topics := []string{"in0", "in1", "in2", "out0", "out1", "out2"}
		countKWh := []float64{500, 500, 500, 500, 500, 500}
		countersRestart := seed%2 == 1
		restartsAt := rng.Perm(60)
		var importKWh, exportKWh float64
		for minute := range 181 {
			at := midnight.Add(time.Hour + time.Duration(minute)*time.Minute)
			for _, i := range rng.Perm(len(topics)) {
				h.send(at, topics[i], countKWh[i])
				if countersRestart && minute == restartsAt[i] {
					countKWh[i] = 0
				}
			}
			if rng.IntN(30) == 0 {
				h.restart()
			}
			if minute == 180 {
				break
			}
			netKWh := 0.0
			for phase := range 3 {
				kwh := (4*rng.Float64() - 2) / 60
				countKWh[phase] += max(kwh, 0)
				countKWh[3+phase] += max(-kwh, 0)
				netKWh += kwh
			}
			importKWh += max(netKWh, 0)
			exportKWh += max(-netKWh, 0)
		}
		if !countersRestart {
			h.wantBilled(fmt.Sprint("seed ", seed), importKWh, exportKWh)
			continue
		}
		// A new count is spread over the readings that confirm it, so only the balance is exact.
		gotImportKWh, gotExportKWh := h.billed()
		testenv.Near(t, fmt.Sprint("seed ", seed), gotImportKWh-gotExportKWh, importKWh-exportKWh, toleranceKWh)
	}
}
