package htmlpage_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/peerwatt/peerwatt/internal/billing/ledger"
	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/present/htmlpage"
	"github.com/peerwatt/peerwatt/internal/present/view"
	"github.com/peerwatt/peerwatt/internal/sim/demo"
	"github.com/peerwatt/peerwatt/internal/sim/emulator"
	"github.com/peerwatt/peerwatt/internal/sim/simulation"
	"github.com/peerwatt/peerwatt/internal/testing/testenv"
	"github.com/peerwatt/peerwatt/internal/testing/testenv/browser"
	"github.com/peerwatt/peerwatt/internal/testing/testsite"
	"github.com/peerwatt/peerwatt/mpc"
)

const hostile = `</script><img src=x onerror=alert(1)>"'&amp;<!--`

func simulate(t *testing.T, c *community.Community, span emulator.Span) (v *view.View, last ledger.Settlement) {
	t.Helper()
	recording := view.NewRecording(c, span.To.Sub(span.From))
	statements, err := simulation.Watch(t.Context(), c, span, emulator.Errors{Size: 0.1}, func(_ time.Time, state mpc.Checkpoint, books ledger.Books) {
		if recording.Add(state, books); len(books.Settlements) > 0 {
			last = books.Settlements[0]
		}
	})
	if err != nil {
		t.Fatal(err)
	}
	return recording.View(ledger.Total(statements, c.Site.Timezone)), last
}

func loadDemo(t *testing.T, days int) (*community.Community, emulator.Span) {
	t.Helper()
	span := emulator.Span{From: demo.Span.From, To: demo.Span.From.AddDate(0, 0, days)}
	c, err := demo.Load(t.TempDir(), span)
	if err != nil {
		t.Fatal(err)
	}
	return c, span
}

func openReport(t *testing.T, v *view.View, width int64) *browser.Tab {
	t.Helper()
	var text bytes.Buffer
	if err := htmlpage.Write(&text, v); err != nil {
		t.Fatal(err)
	}
	return browser.Open(t, "file://"+testenv.File(t, "report.html", text.String()), width)
}

func figure(t *testing.T, text string) float64 {
	t.Helper()
	v, err := strconv.ParseFloat(strings.ReplaceAll(text, "\u202f", ""), 64)
	if err != nil {
		t.Fatal(err)
	}
	return v
}

func rows(tab *browser.Tab, selector string) [][]string {
	return browser.Value[[][]string](tab, "[...document.querySelectorAll('"+selector+"')].map((row) => [...row.cells].map((cell) => cell.textContent))")
}

// The view sums up the bookings by itself, whether it keeps each step or joins them into days.
func TestAViewAddsUpToItsStatement(t *testing.T) {
	for days, intervals := range map[int]int{2: 48, 33: 33} {
		c, span := loadDemo(t, days)
		v, _ := simulate(t, c, span)
		var traded, paired, tariffs, lost float64
		for i, kw := range v.Community.TradedKW {
			hours := v.Times[i+1].Sub(v.Times[i]).Hours()
			traded, lost = traded+kw*hours, lost+v.Community.LossKW[i]*hours
		}
		for _, trade := range v.Trades {
			paired, tariffs = paired+trade.KWh, tariffs+2*trade.KWh*trade.Tariff
		}
		testenv.Near(t, "the traded energy", traded, v.Statement.TradedKWh, 0.02)
		testenv.Near(t, "the pairs' energy", paired, v.Statement.TradedKWh, 0.02)
		testenv.Near(t, "the losses", lost, v.Statement.Feeder.LossKWh, 0.02)
		if testenv.Near(t, "the tariffs", tariffs, v.Statement.Feeder.TariffRevenue, 0.025*float64(days)); len(v.Times) != intervals+1 {
			t.Errorf("%d days have %d times", days, len(v.Times))
		}
	}
}

func TestTheReportShowsItsJSONsFigures(t *testing.T) {
	c, span := loadDemo(t, 3)
	v, _ := simulate(t, c, span)
	for _, width := range []int64{1280, 360} {
		tab := openReport(t, v, width)
		testenv.Near(t, "the saving", figure(t, tab.Text("#saved b span")), *v.Saving, 0)
		testenv.Near(t, "the tariffs", figure(t, tab.Text("#recovered b span")), v.Statement.Feeder.TariffRevenue, 0)
		savings, trades := rows(tab, "#savings tbody tr"), rows(tab, "#tariffs tbody tr")
		for h, bill := range v.Statement.Hubs {
			for k, want := range []float64{bill.BaselineCost, bill.Cost, *v.Hubs[h].Saving, math.Round(1000**v.Hubs[h].RelativeSaving) / 10} {
				testenv.Near(t, fmt.Sprint(savings[h]), figure(t, savings[h][k+1]), want, 0)
			}
		}
		for k, trade := range v.Trades {
			testenv.Near(t, fmt.Sprint(trades[k]), figure(t, trades[k][2]), trade.KWh, 0.5)
			if testenv.Near(t, fmt.Sprint(trades[k]), figure(t, trades[k][3]), trade.Tariff, 5e-6); trades[k][0] != trade.Seller || trades[k][1] != trade.Buyer {
				t.Errorf("%v is not %+v", trades[k], trade)
			}
		}
		tab.Await("#feeder title", fmt.Sprintf("Bus 18: %.3f pu\nbaths", v.Feeder.Buses[17].MaxVoltage))

		tab.Click(`#feeder [data-hub="flats"]`)
		tab.Await("#hub-plan", "At bus 12.")
		drawn := browser.Value[[][]float64](tab, `plots.get(byID("hub-plan"))[0].data.slice(1).map((values) => values.slice(0, -1))`)
		if diff := cmp.Diff([][]float64{v.Hubs[2].BoughtKW, v.Hubs[2].NetKW, v.Hubs[2].BaselineNetKW}, drawn, cmpopts.EquateApprox(1e-5, 1e-6)); diff != "" {
			t.Error(diff)
		}
		if !browser.Value[bool](tab, `[...plots.values()].flat().filter((plot) => plot.axes.every((axis) => axis.label)).length === 9`) {
			t.Error("want nine charts, with a unit on every axis")
		}
		if tab.WantQuiet(); strings.Count(tab.Requests.String(), "\n") != 1 {
			t.Errorf("it asked for:\n%s", &tab.Requests)
		}
	}
}

func TestHostileTextStaysText(t *testing.T) {
	c, span := loadDemo(t, 1)
	v, settlement := simulate(t, c, span)
	data, _ := json.Marshal(v)
	quoted, _ := json.Marshal(hostile)
	v = &view.View{}
	if err := json.Unmarshal([]byte(strings.NewReplacer(`"demo"`, string(quoted), `"baths"`, string(quoted), `"chp"`, string(quoted)).Replace(string(data))), v); err != nil {
		t.Fatal(err)
	}
	v.Warnings = []string{hostile, strings.Repeat("long", 100)}
	tab := openReport(t, v, 360)
	for _, selector := range []string{"h1", "#warnings li", "option", "#feeder title", "#trades title"} {
		tab.Await(selector, hostile)
	}
	for _, selector := range []string{"#savings td", "#tariffs td", ".u-label"} {
		tab.Await(selector, hostile[:15])
	}

	c.Site.Name, settlement.Statement.Warnings, settlement.Statement.Hubs[0].Name = hostile, []string{hostile}, hostile
	var text bytes.Buffer
	if err := htmlpage.WriteStatements(&text, htmlpage.Members(c.Site, settlement, "")); err != nil {
		t.Fatal(err)
	}
	printed := browser.Open(t, "file://"+testenv.File(t, "statement.html", text.String()), 360)
	for _, selector := range []string{"h1", ".note", "li"} {
		printed.Await(selector, hostile)
	}
	for _, tab := range []*browser.Tab{tab, printed} {
		if tab.WantQuiet(); browser.Value[float64](tab, "document.images.length") != 0 {
			t.Error("some text became an image")
		}
	}
}

func TestOddSitesAreDrawnWithNoTwoBusesInOnePlace(t *testing.T) {
	sites := []string{testsite.Degenerate["nothing at all"], testsite.Degenerate["two hubs on a bus"]}
	for _, feeder := range []string{"case533mt_hi", "case16ci", "case39"} {
		sites = append(sites, "step: 1h\nhorizon: 1h\nprices: {buy: 1}\nhubs: [{name: a, bus: 5, electricity: 1}]\nfeeder: {file: '"+testenv.Data(t, "data/feeders/matpower/"+feeder+".m")+"'}")
	}
	for _, site := range sites {
		v, _ := simulate(t, testsite.Parse(t, site), emulator.Span{From: demo.Span.From, To: demo.Span.From.Add(time.Hour)})
		tab := openReport(t, v, 360)
		tab.Await("#savings", "Total")
		if v.Feeder != nil {
			places := browser.Value[float64](tab, "new Set([...layOut(shown.feeder).values()].map((spot) => `${spot.column} ${spot.row}`)).size")
			testenv.Near(t, "the number of places", places, float64(len(v.Feeder.Buses)), 0)
		}
		tab.WantQuiet()
	}
}

func TestAMembersStatementAddsUpAndShowsNoOthersMoney(t *testing.T) {
	c, span := loadDemo(t, 2)
	_, settlement := simulate(t, c, span)
	for h, m := range htmlpage.Members(c.Site, settlement, "") {
		bill := settlement.Statement.Hubs[h]
		for want, lines := range map[float64][][]string{bill.Cost: m.Paid.Rows, bill.BaselineCost: m.Alone.Rows} {
			sum := 0.0
			for _, row := range lines {
				if sum += figure(t, row[3]); row[0] == "Rounding" && math.Abs(figure(t, row[3])) > 0.05 {
					t.Errorf("%s: %v hides something", m.Name, row)
				}
			}
			testenv.Near(t, m.Name+"'s lines", sum, want, 1e-9)
		}
		testenv.Near(t, m.Name+"'s days", figure(t, m.Days[0][3])+figure(t, m.Days[1][3]), bill.Cost, 0.04)
	}

	var text bytes.Buffer
	if err := htmlpage.WriteStatements(&text, htmlpage.Members(c.Site, settlement, "flats")); err != nil {
		t.Fatal(err)
	}
	for _, bill := range settlement.Statement.Hubs {
		if strings.Contains(text.String(), fmt.Sprintf("%.2f", bill.BaselineCost)) != (bill.Name == "flats") {
			t.Errorf("the statement of flats, and the baseline of %s:\n%s", bill.Name, &text)
		}
	}
}
