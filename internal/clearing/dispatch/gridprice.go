package dispatch

import (
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/model/hub"
	"github.com/peerwatt/peerwatt/internal/solver/qp"
)

const (
	// totalDrawPenalty ranks a bound on all hubs' total draw just below the feeder's limits.
	totalDrawPenalty = 0.9 * limitPenalty
	// totalDrawToleranceKW is by how much the total draw may pass a bound without a warning.
	totalDrawToleranceKW = 0.1
)

// addGridPrice adds a price that rises with all hubs' total draw, and the bounds on that total.
//
// Each hub pays the slope times the total, on its own draw. That is a game, and the objective gets
// the game's potential, which has for each hub the same derivative as the hub's own cost. The
// potential's minimum is therefore the variational equilibrium.
func addGridPrice(p *qp.Problem, g *config.GridPrice, net []qp.Var, step forecast.Step, level hub.PriceLevel) {
	if g == nil {
		return
	}
	weight := g.Slope / 2 * step.Hours()
	total := p.Free()
	sum := p.Equal(0, total.Times(-1))
	p.Product(total, total, weight)
	for _, kw := range net {
		p.Add(sum, kw.Times(1))
		p.Product(kw, kw, weight)
	}

	softlyAtMost := func(power qp.Term, boundKW float64) {
		if boundKW < config.Unlimited {
			breach := p.Var(0, qp.Inf)
			p.Cost(breach, totalDrawPenalty*level.Highest*step.Hours())
			p.Between(-qp.Inf, boundKW, power, breach.Times(-1))
		}
	}
	softlyAtMost(total.Times(1), g.MaxKW)
	softlyAtMost(total.Times(-1), -g.MinKW)
}

// gridPriceActs reports whether a grid price, which may be nil, has a slope or a bound.
func gridPriceActs(g *config.GridPrice) bool {
	inert := config.GridPrice{MinKW: -config.Unlimited, MaxKW: config.Unlimited}
	return g != nil && *g != inert
}

// totalDrawWarnings names the step in which all hubs' total draw is furthest beyond its bounds.
func totalDrawWarnings(g *config.GridPrice, steps []Step) []string {
	if g == nil {
		return nil
	}
	var worstStep, breaches int
	worstKW := 0.0
	for i, step := range steps {
		totalKW := floats.Sum(step.NetKW())
		beyondKW := max(totalKW-g.MaxKW, g.MinKW-totalKW)
		if beyondKW > totalDrawToleranceKW {
			breaches++
		}
		if beyondKW > worstKW {
			worstStep = i
			worstKW = beyondKW
		}
	}
	if breaches == 0 {
		return nil
	}
	when := hub.DescribeWhen(steps[worstStep].From, breaches)
	return []string{fmt.Sprintf("all hubs together are %.2f kW beyond the bounds of grid_price %s", worstKW, when)}
}
