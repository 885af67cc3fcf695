package lookahead

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	hiddenUnits = 32
	batchSize   = 128
	// A fit draws each row about so often, in at most so many batches.
	passes, maxBatches = 100, 6000
	firstRate          = 3e-3 // of learning, which falls to zero
)

// layer is dense. Its weights have a row for each input, and a last one for the biases.
type layer struct {
	Outputs int       `json:"outputs"`
	Weights []float64 `json:"weights"`
}

func (l layer) inputs() int { return len(l.Weights)/l.Outputs - 1 }

func (l layer) split() (weights *mat.Dense, biases []float64) {
	n := l.inputs() * l.Outputs
	return mat.NewDense(l.inputs(), l.Outputs, l.Weights[:n]), l.Weights[n:]
}

// network has a ReLU after each layer but the last.
type network []layer

func newNetwork(random *rand.Rand, sizes ...int) (n network) {
	for k, outputs := range sizes[1:] {
		l := layer{outputs, make([]float64, (sizes[k]+1)*outputs)}
		for j := range sizes[k] * outputs {
			l.Weights[j] = random.NormFloat64() * math.Sqrt(2/float64(sizes[k]))
		}
		n = append(n, l)
	}
	return n
}

// forward returns what goes into each layer, and what comes out of the last.
func (n network) forward(x *mat.Dense) []*mat.Dense {
	values := []*mat.Dense{x}
	for k, l := range n {
		weights, biases := l.split()
		y := &mat.Dense{}
		y.Mul(values[k], weights)
		for r := range y.RawMatrix().Rows {
			row := y.RawRowView(r)
			if floats.Add(row, biases); k < len(n)-1 {
				for j, v := range row {
					row[j] = max(v, 0)
				}
			}
		}
		values = append(values, y)
	}
	return values
}

// gradient returns half the mean squared error of a row, and its gradient by the weights.
func (n network) gradient(x, want *mat.Dense) (loss float64, byWeights network) {
	values, rows := n.forward(x), x.RawMatrix().Rows
	back := values[len(n)]
	back.Sub(back, want)
	loss = floats.Dot(back.RawMatrix().Data, back.RawMatrix().Data) / float64(2*rows)
	back.Scale(1/float64(rows), back)

	byWeights = make(network, len(n))
	for k := len(n) - 1; k >= 0; k-- {
		byWeights[k] = layer{n[k].Outputs, make([]float64, len(n[k].Weights))}
		weights, biases := byWeights[k].split()
		weights.Mul(values[k].T(), back)
		for r := range rows {
			floats.Add(biases, back.RawRowView(r))
		}
		weights, _ = n[k].split()
		before := &mat.Dense{}
		before.Mul(back, weights.T())
		for j, v := range values[k].RawMatrix().Data {
			if v <= 0 {
				before.RawMatrix().Data[j] = 0
			}
		}
		back = before
	}
	return loss, byWeights
}

// fit descends by Adam, on batches of rows drawn at random.
func (n network) fit(ctx context.Context, random *rand.Rand, inputs, outputs [][]float64) error {
	const meanKept, squareKept, least = 0.9, 0.999, 1e-8
	x, want := mat.NewDense(batchSize, len(inputs[0]), nil), mat.NewDense(batchSize, len(outputs[0]), nil)
	var means, squares [][]float64
	for _, l := range n {
		means, squares = append(means, make([]float64, len(l.Weights))), append(squares, make([]float64, len(l.Weights)))
	}
	batches := float64(min(passes*len(inputs)/batchSize+2, maxBatches))
	for batch := 1.0; batch <= batches && ctx.Err() == nil; batch++ {
		for r := range batchSize {
			k := random.IntN(len(inputs))
			x.SetRow(r, inputs[k])
			want.SetRow(r, outputs[k])
		}
		_, gradient := n.gradient(x, want)
		rate := firstRate * (1 - batch/batches) * math.Sqrt(1-math.Pow(squareKept, batch)) / (1 - math.Pow(meanKept, batch))
		for k, l := range gradient {
			for j, g := range l.Weights {
				means[k][j], squares[k][j] = meanKept*means[k][j]+(1-meanKept)*g, squareKept*squares[k][j]+(1-squareKept)*g*g
				n[k].Weights[j] -= rate * means[k][j] / (math.Sqrt(squares[k][j]) + least)
			}
		}
	}
	return ctx.Err()
}
