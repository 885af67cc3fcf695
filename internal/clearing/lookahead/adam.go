package lookahead

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"
)

const (
	batchSize = 128 // rows
	// epochs is about how often a fit draws each row, unless maxBatches ends it first.
	epochs     = 100
	maxBatches = 6000
	// minBatches allows one update, as the last batch has a learning rate of zero.
	minBatches = 2
	// initialLearningRate falls linearly to zero over the batches.
	initialLearningRate = 3e-3
)

// These are Adam's usual parameters.
const (
	meanDecay   = 0.9   // the share of a gradient's running mean that is kept in each batch
	squareDecay = 0.999 // the same for the running mean of its square
	adamEpsilon = 1e-8  // keeps the step finite for a gradient of zero
)

// fit trains the network by the Adam method, on batches of rows drawn at random.
func (n network) fit(ctx context.Context, random *rand.Rand, inputs, targets [][]float64) error {
	batchInputs := mat.NewDense(batchSize, len(inputs[0]), nil)
	batchTargets := mat.NewDense(batchSize, len(targets[0]), nil)
	history := make([]moments, len(n))
	for k, l := range n {
		history[k] = newMoments(len(l.Weights))
	}

	batches := min(epochs*len(inputs)/batchSize+minBatches, maxBatches)
	for batch := 1; batch <= batches && ctx.Err() == nil; batch++ {
		for r := range batchSize {
			drawn := random.IntN(len(inputs))
			batchInputs.SetRow(r, inputs[drawn])
			batchTargets.SetRow(r, targets[drawn])
		}
		_, gradient := n.gradient(batchInputs, batchTargets)
		rate := learningRate(float64(batch), float64(batches))
		for k, l := range n {
			history[k].descend(l.Weights, gradient[k].Weights, rate)
		}
	}
	return ctx.Err()
}

// learningRate returns the rate for a batch, counted from 1. It includes Adam's correction for
// running means that start at zero.
func learningRate(batch, batches float64) float64 {
	scheduled := initialLearningRate * (1 - batch/batches)
	squareCorrection := math.Sqrt(1 - math.Pow(squareDecay, batch))
	meanCorrection := 1 - math.Pow(meanDecay, batch)
	return scheduled * squareCorrection / meanCorrection
}

// moments holds, for each weight of a layer, the running means of its gradient and of that
// gradient's square.
type moments struct{ mean, square []float64 }

func newMoments(weights int) moments {
	return moments{mean: make([]float64, weights), square: make([]float64, weights)}
}

// descend takes a gradient into the running means, and moves the weights by one step.
func (m moments) descend(weights, gradient []float64, rate float64) {
	for j, slope := range gradient {
		m.mean[j] = meanDecay*m.mean[j] + (1-meanDecay)*slope
		m.square[j] = squareDecay*m.square[j] + (1-squareDecay)*slope*slope
		weights[j] -= rate * m.mean[j] / (math.Sqrt(m.square[j]) + adamEpsilon)
	}
}
