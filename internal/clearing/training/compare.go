package training

import (
	"context"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/clearing/dispatch"
	"github.com/peerwatt/peerwatt/internal/clearing/lookahead"
	"github.com/peerwatt/peerwatt/internal/model/hub"
)

var policies = []string{"immediate", "announced", "expected", "learned"}

// Comparison sets the policies against hindsight, on the same days.
type Comparison struct {
	Days int `json:"days"`
	// ShiftHours is by how much later than the site says the loads arrived.
	ShiftHours float64 `json:"shift_hours"`
	// Policies starts with hindsight.
	Policies []Score `json:"policies"`
}

// Score is how one policy fared in a mean day.
type Score struct {
	Policy string `json:"policy"`
	// ShortKWh is what sessions lacked at their deadlines. Cost includes that and Lateness, as
	// plans weigh them.
	Cost     float64 `json:"cost"`
	Lateness float64 `json:"lateness_cost"`
	ShortKWh float64 `json:"short_kwh"`
	// Excess is its cost above hindsight's, as a share of that, and StandardError that of Excess.
	Excess        float64 `json:"excess"`
	StandardError float64 `json:"standard_error"`
}

type tally struct{ cost, lateness, shortKWh float64 }

// Compare plays about so many days that training has not seen.
func (s Study) Compare(ctx context.Context, model *lookahead.Model, days int, shift time.Duration) (Comparison, error) {
	worlds, err := inWorlds(s, rounds, days, shifted(s.Community.Site, shift), func(w *world, _ int) ([]tally, error) {
		best, err := w.hindsight(ctx, lookahead.Situation{States: w.StartStates(), Steps: w.steps})
		if err != nil {
			return nil, err
		}
		tallies := []tally{w.tally(best.Steps)}
		for _, name := range policies {
			steps, err := w.play(ctx, w.policy(name, model))
			if err != nil {
				return nil, err
			}
			tallies = append(tallies, w.tally(steps))
		}
		return tallies, nil
	})
	c := Comparison{Days: len(worlds) * min(runDays, s.Days), ShiftHours: shift.Hours()}
	if err != nil {
		return c, err
	}
	for p, name := range append([]string{"hindsight"}, policies...) {
		score, above, n := Score{Policy: name}, make([]float64, len(worlds)), float64(c.Days)
		for k, t := range worlds {
			score.Cost, score.Lateness, score.ShortKWh = score.Cost+t[p].cost/n, score.Lateness+t[p].lateness/n, score.ShortKWh+t[p].shortKWh/n
			above[k] = (t[p].cost - t[0].cost) * float64(len(worlds)) / n
		}
		if c.Policies = append(c.Policies, score); c.Policies[0].Cost != 0 {
			mean, deviation := stat.PopMeanStdDev(above, nil)
			size := math.Abs(c.Policies[0].Cost)
			c.Policies[p].Excess, c.Policies[p].StandardError = mean/size, deviation/math.Sqrt(max(float64(len(worlds)-1), 1))/size
		}
	}
	return c, nil
}

// shifted returns a site whose loads arrive later, and leave as before.
func shifted(site *config.Site, by time.Duration) *config.Site {
	other := *site
	other.Hubs = slices.Clone(site.Hubs)
	for h := range other.Hubs {
		devices := slices.Clone(other.Hubs[h].Devices)
		for i, d := range devices {
			if d.Arrivals != nil {
				devices[i].Arrivals = new(*d.Arrivals)
				devices[i].Arrivals.Arrival += by
			}
		}
		other.Hubs[h].Devices = devices
	}
	return &other
}

func (w *world) tally(steps []dispatch.Step) (t tally) {
	d, level := dispatch.Dispatch{Steps: steps}, hub.Level(w.steps)
	w.each(func(h, i int, s hub.Session) {
		lacking := s.EnergyKWh
		for _, step := range steps {
			if kwh := -step.Operations[h][i].ElectricKW * step.Hours(); s.Spans(step.Step) {
				lacking, t.lateness = lacking-kwh, t.lateness+kwh*level.Lateness(w.Site.Hubs[h].Devices[i].LatenessCost, s.Departure, step.Step)
			}
		}
		t.shortKWh, t.cost = t.shortKWh+max(lacking, 0), t.cost+level.Shortfall(lacking)
	})
	t.cost += d.EnergyCost() + d.OwnCost() + d.Revenue(w.rates, w.Rules()) + t.lateness
	return t
}
