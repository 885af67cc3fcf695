package dispatch

import (
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/model/hub"
	"github.com/peerwatt/peerwatt/internal/solver/qp"
)

// addGridPrice adds the potential of the game in which each hub pays the slope times all hubs'
// draw on its own. Its least value is the variational equilibrium: for each hub, it has the
// same derivative as that hub's own cost.
func addGridPrice(p *qp.Problem, g *config.GridPrice, net []qp.Var, step forecast.Step, level hub.PriceLevel) {
	if g == nil {
		return
	}
	total, weight := p.Free(), g.Slope/2*step.Hours()
	sum := p.Equal(0, total.Times(-1))
	p.Product(total, total, weight)
	for _, kw := range net {
		p.Add(sum, kw.Times(1))
		p.Product(kw, kw, weight)
	}
	for i, kw := range []float64{g.MaxKW, -g.MinKW} {
		if kw < config.Unlimited {
			breach := p.Var(0, qp.Inf)
			p.Cost(breach, totalPenalty*level.Highest*step.Hours())
			p.Between(-qp.Inf, kw, total.Times(float64(1-2*i)), breach.Times(-1))
		}
	}
}

// totalPenalty ranks a bound on the total just below the feeder's limits.
const totalPenalty = 0.9 * limitPenalty

// totalWarnings names the step in which all hubs' draw is furthest beyond its bounds.
func totalWarnings(g *config.GridPrice, steps []Step) []string {
	const toleranceKW = 0.1
	worst, worstKW, count := 0, 0.0, 0
	for i := 0; g != nil && i < len(steps); i++ {
		totalKW := floats.Sum(steps[i].NetKW())
		if beyondKW := max(totalKW-g.MaxKW, g.MinKW-totalKW); beyondKW > toleranceKW {
			if count++; beyondKW > worstKW {
				worst, worstKW = i, beyondKW
			}
		}
	}
	if count == 0 {
		return nil
	}
	return []string{fmt.Sprintf("all hubs together are %.2f kW beyond the bounds of grid_price %s", worstKW, hub.When(steps[worst].From, count))}
}
