package lookahead

import (
	"math"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/model/hub"
)

// featureCount is part of a model's format, as is each feature's meaning.
const featureCount = 21

// Situation is what is known when a plan is made. Its states have been prepared, and it has
// at least two steps.
type Situation struct {
	Site   *config.Site
	Hubs   []*hub.Hub
	States []hub.State
	Steps  []forecast.Step
}

// totals is the community's need in each step, in kW.
type totals struct {
	// fixed is the demand less the sun. The sessions are spread evenly until their departure.
	fixed, heat, announced, expected []float64
	// levelled is the flattest that their sum could be.
	levelled              []float64
	lackingKWh, storedKWh float64
}

func (s Situation) totals() totals {
	n := len(s.Steps)
	sum := totals{fixed: make([]float64, n), heat: make([]float64, n), announced: make([]float64, n), expected: make([]float64, n)}
	var loads []load
	for h, each := range s.Hubs {
		for t, step := range s.Steps {
			sum.fixed[t], sum.heat[t] = sum.fixed[t]+step.Hubs[h].ElectricityKW, sum.heat[t]+step.Hubs[h].HeatKW
		}
		for i, d := range each.Devices {
			switch level := s.States[h][i]; {
			case d.Solar && d.Electric:
				for t, step := range s.Steps {
					sum.fixed[t] -= d.AvailableKW(step)
				}
			case d.Store && d.Electric:
				sum.storedKWh += level.SOC * s.Site.Hubs[h].Devices[i].CapacityKWh
			case d.Flexible:
				for k, need := range level.Needs() {
					l, total := spread(need, s.Steps), sum.expected
					if k == 0 {
						total, sum.lackingKWh = sum.announced, sum.lackingKWh+floats.Sum(l.kw)*s.Site.Step.Hours()
					}
					floats.Add(total[l.first:l.first+len(l.kw)], l.kw)
					loads = append(loads, l)
				}
			}
		}
	}
	sum.levelled = floats.AddTo(make([]float64, n), sum.fixed, sum.announced)
	floats.Add(sum.levelled, sum.expected)
	level(sum.levelled, loads)
	return sum
}

// load is a session's power in some successive steps.
type load struct {
	first int
	kw    []float64
	maxKW float64
}

// spread serves a session evenly until its departure, or as soon after as it can.
func spread(s hub.Session, steps []forecast.Step) load {
	l, lacking := load{maxKW: s.MaxKW}, s.EnergyKWh
	for t, step := range steps {
		if !s.Spans(step) || lacking <= 1e-9 {
			continue
		}
		if l.kw == nil {
			l.first = t
		}
		kw := min(lacking/max(s.Departure.Sub(step.From).Hours(), step.Hours()), s.MaxKW)
		l.kw, lacking = append(l.kw, kw), lacking-kw*step.Hours()
	}
	return l
}

// level moves each load in turn into the total's valleys.
func level(total []float64, loads []load) {
	const sweeps, halvings = 4, 20
	for range sweeps {
		for _, l := range loads {
			if l.kw == nil {
				continue
			}
			others, need := total[l.first:l.first+len(l.kw)], floats.Sum(l.kw)
			floats.Sub(others, l.kw)
			low, high := floats.Min(others), floats.Max(others)+l.maxKW
			for range halvings {
				surface := (low + high) / 2
				for t, kw := range others {
					l.kw[t] = min(max(surface-kw, 0), l.maxKW)
				}
				if floats.Sum(l.kw) < need {
					low = surface
				} else {
					high = surface
				}
			}
			floats.Add(others, l.kw)
		}
	}
}

// features has a row for each step after the first. One network serves them all, so that
// it learns from each and fits a horizon of any length.
func (s Situation) features() *mat.Dense {
	clock := func(t time.Time) (sin, cos float64) {
		t = t.In(s.Site.Timezone)
		return math.Sincos(2 * math.Pi * float64(60*t.Hour()+t.Minute()) / (24 * 60))
	}
	mean := func(kw []float64) float64 { return floats.Sum(kw) / float64(len(kw)) }
	sum, rows := s.totals(), mat.NewDense(len(s.Steps)-1, featureCount, nil)
	sinNow, cosNow := clock(s.Steps[0].From)
	for t := 1; t < len(s.Steps); t++ {
		step := s.Steps[t]
		sin, cos := clock(step.From)
		rows.SetRow(t-1, []float64{
			sinNow, cosNow, sin, cos, math.Sqrt(step.From.Sub(s.Steps[0].From).Hours()), step.Buy, step.Sell, step.Gas,
			sum.fixed[t], mean(sum.fixed), sum.heat[t], sum.announced[t], sum.expected[t], mean(sum.expected[:t+1]),
			sum.levelled[0], sum.levelled[t-1], sum.levelled[t], sum.levelled[min(t+1, len(s.Steps)-1)], mean(sum.levelled[:t+1]),
			sum.lackingKWh, sum.storedKWh,
		})
	}
	return rows
}
