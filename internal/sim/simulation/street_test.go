package simulation_test

import (
	"encoding/csv"
	"os"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/billing/ledger"
	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/sim/emulator"
	"github.com/peerwatt/peerwatt/internal/sim/simulation"
	"github.com/peerwatt/peerwatt/internal/testing/testenv"
	"github.com/peerwatt/peerwatt/internal/testing/testsite"
)

// window is a row of street-expected.csv, whose costs come from separate models.
type window struct {
	site                            string
	span                            emulator.Span
	eachAlone, unplanned, hindsight float64
}

func streetWindows(t *testing.T) (windows []window) {
	t.Helper()
	text, err := os.ReadFile(testenv.Data(t, "sites/street-expected.csv"))
	if err != nil {
		t.Fatal(err)
	}
	rows, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	for _, row := range rows[1:] {
		number := func(column int) float64 {
			value, err := strconv.ParseFloat(row[column], 64)
			if err != nil {
				t.Fatal(err)
			}
			return value
		}
		from := testenv.Time(t, row[1]+"T00:00:00Z")
		span := emulator.Span{From: from, To: from.AddDate(0, 0, int(number(2)))}
		windows = append(windows, window{site: row[0], span: span, eachAlone: number(3), unplanned: number(4), hindsight: number(5)})
	}
	return windows
}

// The table comes from a separate model. Ours rounds each of fifteen bills to the cent.
func TestWithoutPlansTheStreetCostsWhatASeparateModelFinds(t *testing.T) {
	const tolerance = 0.05
	for _, w := range streetWindows(t) {
		t.Run(w.site+" from "+w.span.From.Format(time.DateOnly), func(t *testing.T) {
			t.Parallel()
			result, err := simulation.Simulation{Span: w.span}.RunUnplanned(t.Context(), testsite.Reference(t, w.site))
			if err != nil {
				t.Fatal(err)
			}
			eachAlone := 0.0
			for _, cost := range result.AloneCosts() {
				eachAlone += cost
			}
			testenv.Near(t, "the cost of each alone", eachAlone, w.eachAlone, tolerance)
			testenv.Near(t, "the cost with sharing", result.Cost(), w.unplanned, tolerance)
		})
	}
}

func learningStreet(t *testing.T, name string) *community.Community {
	t.Helper()
	site, err := config.Load(testenv.Data(t, "sites/"+name+".yaml"))
	if err != nil {
		t.Fatal(err)
	}
	simulation.SetLearning(site, true)
	c, err := community.Load(site)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

// plannedAndNot runs a simulation with the controller and without it.
func plannedAndNot(t *testing.T, s simulation.Simulation, c *community.Community) (planned, unplanned simulation.Result) {
	t.Helper()
	planned, err := s.Run(t.Context(), c)
	if err != nil {
		t.Fatal(err)
	}
	if unplanned, err = s.RunUnplanned(t.Context(), c); err != nil {
		t.Fatal(err)
	}
	return planned, unplanned
}

// wantBelievableBaselines holds each member's figures against what a plain battery costs it. It
// returns the most by which a baseline exceeds that, as a share of the member's turnover.
func wantBelievableBaselines(t *testing.T, planned, unplanned simulation.Result) (worst float64) {
	t.Helper()
	plain := ledger.Total(unplanned.Statements, time.UTC)
	for h, bill := range ledger.Total(planned.Statements, time.UTC).Hubs {
		plainCost := plain.Hubs[h].BaselineCost
		worst = max(worst, (bill.BaselineCost-plainCost)/bill.BaselineTurnover)
		if bill.BaselineCost > plainCost+0.01*bill.BaselineTurnover || bill.Cost > plainCost {
			t.Errorf("%s pays %.2f and is told %.2f alone, where a plain battery costs %.2f", bill.Name, bill.Cost, bill.BaselineCost, plainCost)
		}
	}
	return worst
}

func TestTheStreetKeepsNineTenthsOfTheGain(t *testing.T) {
	testenv.Slow(t)
	for _, prices := range []string{"flat", "timed", "spot"} {
		t.Run(prices, func(t *testing.T) {
			t.Parallel()
			var kept, possible float64
			for _, w := range streetWindows(t) {
				if w.site != "street-"+prices {
					continue
				}
				planned, unplanned := plannedAndNot(t, simulation.Simulation{Span: w.span}, learningStreet(t, w.site))
				gain := w.unplanned - planned.Cost()
				kept += gain
				possible += w.unplanned - w.hindsight
				t.Logf("%s %s: %.2f, which keeps %.1f%%", w.site, w.span.From.Format(time.DateOnly), planned.Cost(), 100*gain/(w.unplanned-w.hindsight))
				if gain < 0 {
					t.Error("it costs more than no planning")
				}
				if prices == "flat" {
					t.Logf("a baseline is at most %.3f%% of its turnover too dear", 100*wantBelievableBaselines(t, planned, unplanned))
				}
			}
			if t.Logf("%s: %.1f%% together", prices, 100*kept/possible); kept < 0.9*possible {
				t.Error("that is less than 90%")
			}
		})
	}
}

func TestWithPoorForecastsTheStreetStillBeatsNoPlanning(t *testing.T) {
	testenv.Slow(t)
	for _, w := range streetWindows(t) {
		t.Run(w.site+"/"+w.span.From.Format(time.DateOnly), func(t *testing.T) {
			t.Parallel()
			s := simulation.Simulation{Span: w.span, Errors: emulator.ForecastErrors{Size: 0.3, Seed: 1}}
			planned, unplanned := plannedAndNot(t, s, testsite.Reference(t, w.site))
			if t.Logf("%.2f against %.2f", planned.Cost(), unplanned.Cost()); planned.Cost() >= unplanned.Cost() {
				t.Error("it costs more than no planning")
			}
		})
	}
}

// This is the quick form of the two tests above.
func TestAtFlatPricesSomeDaysOfTheStreetBeatNoPlanning(t *testing.T) {
	from := testenv.Time(t, "2011-09-05T00:00:00Z")
	s := simulation.Simulation{Span: emulator.Span{From: from, To: from.AddDate(0, 0, 4)}}
	planned, unplanned := plannedAndNot(t, s, learningStreet(t, "street-flat"))
	wantBelievableBaselines(t, planned, unplanned)
	// Hindsight gains 4.08 a day in the four weeks that begin then.
	if gain := unplanned.Cost() - planned.Cost(); gain < 4*3 {
		t.Errorf("planning gains only %.2f", gain)
	}
}

func TestCorrectionsKeepATightFeederWithinItsVoltageBand(t *testing.T) {
	c := testsite.Reference(t, "tight-5")
	from := testenv.Time(t, "2019-03-11T00:00:00Z")
	s := simulation.Simulation{Span: emulator.Span{From: from, To: from.AddDate(0, 0, 9)}, Errors: emulator.ForecastErrors{Size: 0.1, Seed: 1}}
	voltageHours := func(c *community.Community) (hours, baselineHours float64) {
		result, err := s.Run(t.Context(), c)
		if err != nil {
			t.Fatal(err)
		}
		for _, b := range ledger.Total(result.Statements, time.UTC).Feeder.Breaches {
			t.Logf("correct %v: %s for %g h, and in the baseline for %g h", c.Site.Correct, b.Kind, b.Hours, b.BaselineHours)
			if b.Kind != "rating" {
				hours += b.Hours
				baselineHours += b.BaselineHours
			}
		}
		return hours, baselineHours
	}
	if hours, baselineHours := voltageHours(c); hours > baselineHours {
		t.Errorf("the voltage is out of its band for %g hours, and in the baseline for %g", hours, baselineHours)
	}
	c.Site.Correct = 0
	if hours, _ := voltageHours(c); hours < 24 {
		t.Errorf("even without corrections it is out of its band for only %g hours, so this proves nothing", hours)
	}
}
