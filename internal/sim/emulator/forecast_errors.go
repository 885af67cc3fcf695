package emulator

import (
	"math"
	"math/rand/v2"
	"time"

	"github.com/peerwatt/peerwatt/forecast"
)

// ForecastErrors makes the demands and the sun differ from the site's series. Its seed also draws the
// flexible loads' sessions.
type ForecastErrors struct {
	// Size is the standard deviation, as a share of the value.
	Size float64
	Seed uint64
}

// errorCorrelationTime is how long a forecast error takes to change into an independent one.
const errorCorrelationTime = 4 * time.Hour

// Each signal with an error of its own has a number: the sun, and each hub's two demands.
const sunSignal = 0

func electricitySignal(hub int) int { return 2*hub + 1 }
func heatSignal(hub int) int        { return 2*hub + 2 }

// apply turns a step's forecast into its truth.
func (e ForecastErrors) apply(step *forecast.Step) {
	sunFactor := e.factor(sunSignal, step.From)
	step.Irradiance *= sunFactor
	for roof := range step.RoofIrradiance {
		step.RoofIrradiance[roof] *= sunFactor
	}
	for h := range step.Hubs {
		step.Hubs[h].ElectricityKW *= e.factor(electricitySignal(h), step.From)
		step.Hubs[h].HeatKW *= e.factor(heatSignal(h), step.From)
	}
}

// factor returns the true value divided by the forecast, for one signal. It is log-normal
// with a mean of 1, and depends on nothing but the seed, the signal and the time.
func (e ForecastErrors) factor(signal int, at time.Time) float64 {
	if e.Size == 0 {
		return 1
	}
	// Blending the draws before and after by a sine and a cosine keeps the variance at 1.
	before := at.Truncate(errorCorrelationTime)
	after := before.Add(errorCorrelationTime)
	sin, cos := math.Sincos(math.Pi / 2 * float64(at.Sub(before)) / float64(errorCorrelationTime))
	normal := cos*e.draw(signal, before) + sin*e.draw(signal, after)

	logVariance := math.Log1p(e.Size * e.Size)
	return math.Exp(math.Sqrt(logVariance)*normal - logVariance/2)
}

// draw returns a standard normal number. The signal goes into the seed's upper half, so that the
// signals of neighbouring seeds differ.
func (e ForecastErrors) draw(signal int, at time.Time) float64 {
	source := rand.NewPCG(e.Seed+uint64(signal)<<32, uint64(at.Unix()))
	return rand.New(source).NormFloat64()
}
