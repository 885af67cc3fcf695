package market

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/peerwatt/peerwatt/internal/model/trade"
)

const (
	maxImprovements = 4
	// A step must save this share of the hubs' cost to be worth its clearings.
	leastGain = 1e-5
	// The proportional part always brings in this share of the revenue, so a
	// greater distance always pays a strictly higher rate.
	leastProportional = 0.5
)

// caps are the shares of the greatest distance at which the shapes level off.
// The first is no cap at all.
var caps = []float64{1, 0.5, 0.25, 0.125}

// improve lowers the hubs' cost at full recovery, by projected hypergradient
// steps. It keeps a step only if the clearing confirms the gain.
//
// Rates are a mix of the distance, capped at several levels. Every such mix is
// a rising, concave function of the distance, and so keeps the rates' order and
// the triangle inequality. Projecting is then just clipping the mix's weights.
func (s search) improve(ctx context.Context, distance trade.Rates, best *response) (*response, error) {
	if best.yield(distance) == 0 {
		return best, nil
	}
	// Each shape is scaled to one unit of revenue, which costs the hubs one unit.
	shapes := make([]trade.Rates, len(caps))
	_, farthest := distance.Range()
	for k, share := range caps {
		capped := trade.NewRates(len(distance), func(a, b int) float64 { return min(distance[a][b], share*farthest) })
		shapes[k] = mix([]trade.Rates{capped}, []float64{1 / best.yield(capped)})
	}
	weights := make([]float64, len(caps))
	weights[0] = 1

	worthwhile := leastGain * math.Abs(best.hubCost)
	for size, steps := 0.5, 0; steps < maxImprovements; steps++ {
		moved, gain := stepWeights(best, shapes, weights, size)
		if !(gain*(best.revenue-best.yield(s.floor.rates)) > worthwhile) {
			break
		}
		r, err := s.recover(ctx, mix(shapes, moved), 0)
		if err != nil {
			return nil, err
		}
		// A lower margin alone is no improvement, unless the margin was too high.
		if r != nil && r.hubCost < best.hubCost && (overRecovers(best) ||
			!overRecovers(r) && r.hubCost-r.surplus() < best.hubCost-best.surplus()-worthwhile) {
			best, weights = r, moved
		} else {
			size /= 2
		}
	}
	return best, nil
}

// stepWeights shifts revenue towards the shapes that add the most surplus for
// what they cost the hubs. It returns the new weights, and the share of the
// revenue that the hubs should save once recovery is restored.
func stepWeights(r *response, shapes []trade.Rates, weights []float64, size float64) (moved []float64, gain float64) {
	current := mix(shapes, weights)
	worth := r.gradient().Dot(current) / r.yield(current)
	if !(worth > 0) {
		return nil, 0
	}
	advantage := make([]float64, len(shapes))
	for k, shape := range shapes {
		advantage[k] = r.gradient().Dot(shape)/worth - r.yield(shape)
	}
	moved = floats.AddScaledTo(make([]float64, len(weights)), weights, size/floats.Norm(advantage, math.Inf(1)), advantage)
	for k := range moved {
		moved[k] = max(moved[k], 0)
	}
	moved[0] = max(moved[0], floats.Sum(moved[1:])*leastProportional/(1-leastProportional))
	floats.Scale(1/floats.Sum(moved), moved)
	return moved, floats.Dot(advantage, moved)
}

func mix(shapes []trade.Rates, weights []float64) trade.Rates {
	return trade.NewRates(len(shapes[0]), func(a, b int) float64 {
		rate := 0.0
		for k, shape := range shapes {
			rate += weights[k] * shape[a][b]
		}
		return rate
	})
}
