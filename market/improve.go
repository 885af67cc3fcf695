package market

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/peerwatt/peerwatt/internal/model/trade"
)

const (
	// maxImprovements bounds the gradient steps, each of which takes a search.
	maxImprovements = 4
	// firstStepSize is the most revenue, as a share, that the first step shifts to or from one shape.
	firstStepSize = 0.5
	// A step must save minSavingShare of the hubs' cost to be worth its clearings.
	minSavingShare = 1e-5
	// The uncapped distance always brings in minUncappedShare of the revenue, so a
	// greater distance always pays a strictly higher rate.
	minUncappedShare = 0.5
)

// distanceCaps are the shares of the greatest distance at which the shapes level off.
// The first is no cap at all.
var distanceCaps = []float64{1, 0.5, 0.25, 0.125}

// improve lowers the hubs' cost at full recovery, by projected hypergradient steps from the
// response to rates that follow the distance. It keeps a step only if the clearing confirms the saving.
//
// Rates are a mix of the distance, capped at several levels. Every such mix is
// a rising, concave function of the distance, and so keeps the rates' order and
// the triangle inequality. Projecting is then just clipping the mix's weights.
func (s search) improve(ctx context.Context, distance trade.Rates, best *response) (*response, error) {
	if best.revenueAt(distance) == 0 {
		return best, nil
	}
	shapes := cappedShapes(distance, best)
	weights := make([]float64, len(shapes))
	weights[0] = 1

	minSaving := minSavingShare * math.Abs(best.hubCost)
	stepSize := firstStepSize
	for range maxImprovements {
		moved, savingShare := stepWeights(best, shapes, weights, stepSize)
		revenueAboveFloor := best.revenue - best.revenueAt(s.floor.rates)
		if worthwhile := savingShare*revenueAboveFloor > minSaving; !worthwhile {
			break
		}
		r, err := s.leastRecovering(ctx, mix(shapes, moved), noStartRate)
		if err != nil {
			return nil, err
		}
		if r != nil && r.improvesOn(best, minSaving) {
			best = r
			weights = moved
		} else {
			stepSize /= 2
		}
	}
	return best, nil
}

// improvesOn reports whether the hubs are better off than in an old response. A lower surplus alone
// is no improvement, unless the old surplus was too high.
func (r *response) improvesOn(old *response, minSaving float64) bool {
	cheaper := r.hubCost < old.hubCost
	if old.overRecovers() {
		return cheaper
	}
	cheaperBeyondSurplus := r.hubCost-r.surplus() < old.hubCost-old.surplus()-minSaving
	return cheaper && cheaperBeyondSurplus && !r.overRecovers()
}

// cappedShapes returns the distance under each cap. Each shape is scaled to bring in one unit of
// revenue at a response's volumes, which costs the hubs one unit.
func cappedShapes(distance trade.Rates, r *response) []trade.Rates {
	_, farthest := distance.Range()
	shapes := make([]trade.Rates, len(distanceCaps))
	for k, share := range distanceCaps {
		capped := trade.NewRates(len(distance), func(a, b int) float64 { return min(distance[a][b], share*farthest) })
		scale := 1 / r.revenueAt(capped)
		shapes[k] = trade.NewRates(len(distance), func(a, b int) float64 { return scale * capped[a][b] })
	}
	return shapes
}

// stepWeights shifts revenue towards the shapes that add the most surplus for
// what they cost the hubs. It returns the new weights, and the share of the
// revenue that the hubs should save once recovery is restored.
func stepWeights(
	r *response, shapes []trade.Rates, weights []float64, stepSize float64,
) (moved []float64, savingShare float64) {
	current := mix(shapes, weights)
	surplusPerCost := r.gradient().Dot(current) / r.revenueAt(current)
	if rises := surplusPerCost > 0; !rises {
		return nil, 0
	}
	// A shape's advantage is what its surplus would cost the hubs by the current mix, less what it
	// costs them by the shape itself.
	advantage := make([]float64, len(shapes))
	for k, shape := range shapes {
		advantage[k] = r.gradient().Dot(shape)/surplusPerCost - r.revenueAt(shape)
	}
	largestAdvantage := floats.Norm(advantage, math.Inf(1))
	moved = make([]float64, len(weights))
	floats.AddScaledTo(moved, weights, stepSize/largestAdvantage, advantage)
	projectWeights(moved)
	return moved, floats.Dot(advantage, moved)
}

// projectWeights makes weights admissible: none is negative, the uncapped distance has its least
// share, and they add up to one.
func projectWeights(weights []float64) {
	for k := range weights {
		weights[k] = max(weights[k], 0)
	}
	capped := floats.Sum(weights[1:])
	weights[0] = max(weights[0], capped*minUncappedShare/(1-minUncappedShare))
	floats.Scale(1/floats.Sum(weights), weights)
}

// mix returns the weighted sum of some shapes.
func mix(shapes []trade.Rates, weights []float64) trade.Rates {
	return trade.NewRates(len(shapes[0]), func(a, b int) float64 {
		rate := 0.0
		for k, shape := range shapes {
			rate += weights[k] * shape[a][b]
		}
		return rate
	})
}
