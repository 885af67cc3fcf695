package metering

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"
)

func TestGlitchesLeaveTheBilledEnergyAsTheMeterCountedIt(t *testing.T) {
	for seed := range uint64(3000) {
		rng := rand.New(rand.NewPCG(seed, 1))
		sizeKW, every := math.Pow(10, 0.3+3*rng.Float64()), []time.Duration{time.Second, 10 * time.Second, 5 * time.Minute, time.Hour}[rng.IntN(4)]
		bounds := Bounds{3 * sizeKW, 20 * sizeKW, max(100*sizeKW, 10_000)}
		first := sizeKW * (100 + 5000*rng.Float64())

		var meter track
		now, truth, billed := time.Unix(0, 0), first, 0.0
		read := func(kwh float64) {
			if s, ok := meter.count(point{now, kwh}, bounds); ok {
				billed += s.KW * s.To.Sub(s.From).Hours()
			}
			now = now.Add(every)
			truth += sizeKW * rng.Float64() * every.Hours()
		}
		last := truth
		calm := func(readings int) {
			for range readings {
				last = truth
				read(truth)
			}
		}
		for range 10 {
			calm(3)
			switch rng.IntN(4) {
			case 0: // zero, for a while
				for range 1 + rng.IntN(3) {
					read(0)
				}
			case 1: // a spike
				read(truth * (2 + 100*rng.Float64()))
			case 2: // an old reading, late
				old := last
				calm(1)
				read(old)
			default: // a device that restarts, and then finds its count again
				restart := truth
				read(0)
				read(truth - restart)
			}
		}
		if calm(3); math.Abs(billed-(last-first)) > 1e-6*sizeKW {
			t.Fatalf("seed %d: %g kWh are billed, and the meter counted %g", seed, billed, last-first)
		}
	}
}
