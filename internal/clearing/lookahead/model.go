package lookahead

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/forecast"
)

// A price is learned as its place between the retailer's sell price, at 0, and its buy
// price, at 1. A limit that binds can push it beyond, but only so far counts.
const lowestPlace, highestPlace = -1, 2

// Model predicts what electricity will be worth to each hub. Its JSON is a stored format.
type Model struct {
	Version int `json:"version"`
	// Site describes what it was trained for.
	Site    []string `json:"site"`
	Inputs  []scale  `json:"inputs"`
	Outputs []scale  `json:"outputs"`
	Layers  network  `json:"layers"`
}

// scale is how one value varied in training. Beyond that, the network knows nothing.
type scale struct {
	Mean      float64 `json:"mean"`
	Deviation float64 `json:"deviation"`
	Min       float64 `json:"min"`
	Max       float64 `json:"max"`
}

func (s scale) standardise(v float64) float64 {
	return (min(max(v, s.Min), s.Max) - s.Mean) / s.Deviation
}

func (s scale) restore(v float64) float64 { return min(max(s.Mean+v*s.Deviation, s.Min), s.Max) }

// standardise returns the rows with a mean of 0 and a deviation of 1 in each column.
func standardise(rows [][]float64) (scaled [][]float64, scales []scale) {
	column := make([]float64, len(rows))
	for j := range rows[0] {
		s := scale{Min: math.Inf(1), Max: math.Inf(-1)}
		for r, row := range rows {
			column[r], s.Min, s.Max = row[j], min(s.Min, row[j]), max(s.Max, row[j])
		}
		s.Mean, s.Deviation = stat.PopMeanStdDev(column, nil)
		s.Deviation = max(s.Deviation, 1e-6)
		scales = append(scales, s)
	}
	for _, row := range rows {
		values := make([]float64, len(row))
		for j, v := range row {
			values[j] = scales[j].standardise(v)
		}
		scaled = append(scaled, values)
	}
	return scaled, scales
}

// Examples is what a model is fitted to.
type Examples struct{ inputs, outputs [][]float64 }

// Add takes the prices that hindsight gives in a situation, by step and hub.
func (e *Examples) Add(s Situation, prices [][]float64) {
	features := s.features()
	for t := 1; t < len(s.Steps); t++ {
		sell, width := band(s.Steps[t])
		places := make([]float64, len(prices[t]))
		for h, price := range prices[t] {
			places[h] = min(max((price-sell)/width, lowestPlace), highestPlace)
		}
		e.inputs, e.outputs = append(e.inputs, features.RawRowView(t-1)), append(e.outputs, places)
	}
}

// Join takes all of another's.
func (e *Examples) Join(other Examples) {
	e.inputs, e.outputs = append(e.inputs, other.inputs...), append(e.outputs, other.outputs...)
}

func band(s forecast.Step) (sell, width float64) {
	sell = min(s.Sell, s.Buy)
	return sell, max(s.Buy-sell, 1e-9)
}

// Fit trains a new model on some examples.
func Fit(ctx context.Context, site *config.Site, e Examples, seed uint64) (*Model, error) {
	m, random := &Model{Version: formatVersion, Site: describe(site)}, rand.New(rand.NewPCG(seed, 0))
	var inputs, outputs [][]float64
	inputs, m.Inputs = standardise(e.inputs)
	outputs, m.Outputs = standardise(e.outputs)
	m.Layers = newNetwork(random, featureCount, hiddenUnits, hiddenUnits, len(site.Hubs))
	return m, m.Layers.fit(ctx, random, inputs, outputs)
}

// Prices returns each hub's, by step and hub. The first step has none.
func (m *Model) Prices(s Situation) [][]float64 {
	prices := make([][]float64, len(s.Steps))
	if len(s.Steps) == 1 {
		return prices
	}
	features := s.features()
	features.Apply(func(_, j int, v float64) float64 { return m.Inputs[j].standardise(v) }, features)
	places := m.Layers.forward(features)[len(m.Layers)]
	for t := 1; t < len(s.Steps); t++ {
		sell, width := band(s.Steps[t])
		for h, v := range places.RawRowView(t - 1) {
			prices[t] = append(prices[t], sell+width*m.Outputs[h].restore(v))
		}
	}
	return prices
}
