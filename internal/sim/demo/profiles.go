package demo

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"time"

	"github.com/peerwatt/peerwatt/internal/sim/emulator"
)

// weather is each day's mean temperature and share of clear sky: a cold spell
// that gives way to spring. Then it repeats.
var weather = []struct{ celsius, clear float64 }{
	{1, 0.3}, {-2, 0.5}, {-1, 0.8}, {3, 0.4}, {7, 0.3}, {11, 0.6}, {13, 0.9}, {13, 0.5}, {12, 0.7},
}

// profiles generates hourly shapes for a span from a local midnight, and the days that its
// last plan looks into. The site file scales the demands, which peak near 1 kW.
func profiles(span emulator.Span) string {
	rng := rand.New(rand.NewPCG(1, 1))
	noisy := func(v float64) float64 { return v * (1 + 0.04*rng.NormFloat64()) }

	var csv strings.Builder
	csv.WriteString("time,sun [W/m2],heating [kW],steady [kW],work [kW],homes [kW],feeder\n")
	start := span.From.In(Zone())
	for i := range int(span.To.Sub(span.From).Hours()) + 48 {
		at, day := start.Add(time.Duration(i)*time.Hour), weather[i/24%Days]
		hour := float64(at.Hour()) + 0.5
		bump := func(centre, width float64) float64 {
			away := (hour - centre) / width
			return math.Exp(-away * away)
		}
		workday := 1.0
		if at.Weekday() == time.Saturday || at.Weekday() == time.Sunday {
			workday = 0.2
		}

		sun := 650 * day.clear * max(0, math.Cos((hour-12.6)/11.2*math.Pi))
		celsius := day.celsius + 3*math.Cos((hour-15)/12*math.Pi)
		heating := 0.1 + 0.9*max(0, 16-celsius)/20
		steady := 0.7 + 0.3*workday*bump(12, 5)
		work := 0.25 + 0.75*workday*bump(12.5, 4.5)
		homes := 0.35 + 0.35*bump(7.5, 1.5) + 0.65*bump(19, 2.5)
		feeder := 0.13 + 0.04*work + 0.06*homes
		fmt.Fprintf(&csv, "%s,%.1f,%.4f,%.4f,%.4f,%.4f,%.4f\n", at.Format(time.RFC3339),
			noisy(sun), noisy(heating), noisy(steady), noisy(work), noisy(homes), feeder)
	}
	return csv.String()
}
