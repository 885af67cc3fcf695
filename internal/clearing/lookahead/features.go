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

// featureCount is part of a model's stored format, as are the features' order and meaning.
const featureCount = 21

// Situation is what is known when a plan is made. For a model, its states must have been through
// Prepare, and it needs at least two steps.
type Situation struct {
	Site   *config.Site
	Hubs   []*hub.Hub
	States []hub.State // by hub
	Steps  []forecast.Step
}

// features returns the network's inputs, with a row for each step after the first. One network
// serves all steps, so that it learns from each and fits a horizon of any length.
func (s Situation) features() *mat.Dense {
	totals := s.totals()
	now := s.Steps[0].From
	last := len(s.Steps) - 1
	sinNow, cosNow := clockAngle(now.In(s.Site.Timezone))

	rows := mat.NewDense(last, featureCount, nil)
	for t := 1; t <= last; t++ {
		step := s.Steps[t]
		sinStep, cosStep := clockAngle(step.From.In(s.Site.Timezone))
		hoursAhead := step.From.Sub(now).Hours()
		rows.SetRow(t-1, []float64{
			// The times.
			sinNow, cosNow,
			sinStep, cosStep,
			math.Sqrt(hoursAhead),

			// The retailer's prices.
			step.Buy, step.Sell, step.Gas,

			// The demands that cannot move.
			totals.netDemandKW[t],
			mean(totals.netDemandKW),
			totals.heatKW[t],

			// The sessions.
			totals.announcedKW[t],
			totals.expectedKW[t],
			mean(totals.expectedKW[:t+1]),

			// The flattest total: now, around the step, and until the step.
			totals.levelledKW[0],
			totals.levelledKW[t-1],
			totals.levelledKW[t],
			totals.levelledKW[min(t+1, last)],
			mean(totals.levelledKW[:t+1]),

			// The present state.
			totals.remainingKWh,
			totals.storedKWh,
		})
	}
	return rows
}

// clockAngle returns a time of day as a point on a circle, so that 23:59 lies next to 00:00.
func clockAngle(local time.Time) (sin, cos float64) {
	const minutesPerDay = 24 * 60
	minutes := 60*local.Hour() + local.Minute()
	return math.Sincos(2 * math.Pi * float64(minutes) / minutesPerDay)
}

func mean(values []float64) float64 { return floats.Sum(values) / float64(len(values)) }
