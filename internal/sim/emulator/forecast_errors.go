package emulator

import (
	"math"
	"math/rand/v2"
	"time"
)

// errorMemory is how long a forecast error takes to change into another.
const errorMemory = 4 * time.Hour

// factor returns the truth over the forecast for one signal. It is log-normal
// with a mean of 1, and depends on nothing but the seed, the signal and the time.
func (e Errors) factor(signal int, at time.Time) float64 {
	if e.Size == 0 {
		return 1
	}
	draw := func(t time.Time) float64 {
		return rand.New(rand.NewPCG(e.Seed+uint64(signal)<<32, uint64(t.Unix()))).NormFloat64()
	}
	// Blending two draws by a sine and a cosine keeps the variance at 1.
	knot := at.Truncate(errorMemory)
	sin, cos := math.Sincos(math.Pi / 2 * float64(at.Sub(knot)) / float64(errorMemory))
	normal := cos*draw(knot) + sin*draw(knot.Add(errorMemory))

	variance := math.Log1p(e.Size * e.Size)
	return math.Exp(math.Sqrt(variance)*normal - variance/2)
}
