package lookahead

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// layer is a fully connected layer of a network.
type layer struct {
	Outputs int `json:"outputs"`
	// Weights is a matrix by rows, with a row for each input and a last row for the biases.
	Weights []float64 `json:"weights"`
}

// newLayer returns a layer whose weights and biases are all zero.
func newLayer(inputs, outputs int) layer {
	return layer{Outputs: outputs, Weights: make([]float64, (inputs+1)*outputs)}
}

func (l layer) inputs() int { return len(l.Weights)/l.Outputs - 1 }

// split returns the two parts of l.Weights, without copying them.
func (l layer) split() (weights *mat.Dense, biases []float64) {
	n := l.inputs() * l.Outputs
	return mat.NewDense(l.inputs(), l.Outputs, l.Weights[:n]), l.Weights[n:]
}

// network is a neural network with a ReLU after each layer but the last.
type network []layer

// newNetwork returns a network with random weights. sizes has the number of inputs, and then each
// layer's number of outputs.
func newNetwork(random *rand.Rand, sizes ...int) network {
	var n network
	for k, outputs := range sizes[1:] {
		inputs := sizes[k]
		l := newLayer(inputs, outputs)
		// He's initialisation keeps the values' variance the same from one ReLU to the next.
		deviation := math.Sqrt(2 / float64(inputs))
		for j := range inputs * outputs {
			l.Weights[j] = random.NormFloat64() * deviation
		}
		n = append(n, l)
	}
	return n
}

// forward returns each layer's inputs, followed by the last layer's outputs. Each has a row for
// each row of inputs.
func (n network) forward(inputs *mat.Dense) []*mat.Dense {
	activations := []*mat.Dense{inputs}
	for k, l := range n {
		isHidden := k < len(n)-1
		weights, biases := l.split()
		outputs := &mat.Dense{}
		outputs.Mul(activations[k], weights)
		for r := range outputs.RawMatrix().Rows {
			row := outputs.RawRowView(r)
			floats.Add(row, biases)
			if isHidden {
				applyReLU(row)
			}
		}
		activations = append(activations, outputs)
	}
	return activations
}

func applyReLU(values []float64) {
	for j, v := range values {
		values[j] = max(v, 0)
	}
}

// gradient returns the loss, which is half of a row's squared error on average, and its gradient
// by the weights, which has the network's own shape. It uses backpropagation.
func (n network) gradient(inputs, targets *mat.Dense) (loss float64, byWeights network) {
	activations := n.forward(inputs)
	rows := inputs.RawMatrix().Rows

	residuals := activations[len(n)]
	residuals.Sub(residuals, targets)
	flat := residuals.RawMatrix().Data
	loss = floats.Dot(flat, flat) / float64(2*rows)

	// byOutputs is the loss's gradient by the outputs of layer k, before any ReLU.
	byOutputs := residuals
	byOutputs.Scale(1/float64(rows), byOutputs)
	byWeights = make(network, len(n))
	for k := len(n) - 1; k >= 0; k-- {
		byWeights[k] = n[k].gradientByWeights(activations[k], byOutputs)
		byOutputs = n[k].propagateBack(activations[k], byOutputs)
	}
	return loss, byWeights
}

// gradientByWeights turns a gradient by the layer's outputs into one by its weights and biases.
func (l layer) gradientByWeights(inputs, byOutputs *mat.Dense) layer {
	gradient := newLayer(l.inputs(), l.Outputs)
	byWeights, byBiases := gradient.split()
	byWeights.Mul(inputs.T(), byOutputs)
	for r := range byOutputs.RawMatrix().Rows {
		floats.Add(byBiases, byOutputs.RawRowView(r))
	}
	return gradient
}

// propagateBack turns a gradient by the layer's outputs into one by the previous layer's outputs,
// through the ReLU between them.
func (l layer) propagateBack(inputs, byOutputs *mat.Dense) *mat.Dense {
	weights, _ := l.split()
	byInputs := &mat.Dense{}
	byInputs.Mul(byOutputs, weights.T())
	slopes := byInputs.RawMatrix().Data
	for j, input := range inputs.RawMatrix().Data {
		if input <= 0 {
			slopes[j] = 0
		}
	}
	return byInputs
}
