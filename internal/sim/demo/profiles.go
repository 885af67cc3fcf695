package demo

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"time"

	"github.com/peerwatt/peerwatt/internal/sim/emulator"
)

const (
	hoursPerDay = 24
	// extraHours follow the span, for its last plan to look into.
	extraHours = 48
	// noiseShare is the standard deviation of the noise on the sun and the demands.
	noiseShare = 0.04
	// weekendActivity is the work that goes on at a weekend, as a share of a weekday's.
	weekendActivity = 0.2
)

// dayWeather is one day's mean temperature, and its share of clear sky.
type dayWeather struct{ meanCelsius, clearSky float64 }

// weather is a cold spell that gives way to spring. It repeats in a longer span.
var weather = [Days]dayWeather{
	{meanCelsius: 1, clearSky: 0.3},
	{meanCelsius: -2, clearSky: 0.5},
	{meanCelsius: -1, clearSky: 0.8},
	{meanCelsius: 3, clearSky: 0.4},
	{meanCelsius: 7, clearSky: 0.3},
	{meanCelsius: 11, clearSky: 0.6},
	{meanCelsius: 13, clearSky: 0.9},
	{meanCelsius: 13, clearSky: 0.5},
	{meanCelsius: 12, clearSky: 0.7},
}

// profiles returns a CSV of invented hourly shapes, for a span that starts at a local midnight.
// The demands peak near 1 kW, and the site file scales them.
func profiles(span emulator.Span) string {
	random := rand.New(rand.NewPCG(1, 1))
	noisy := func(value float64) float64 { return value * (1 + noiseShare*random.NormFloat64()) }

	var csv strings.Builder
	csv.WriteString("time,sun [W/m2],heating [kW],steady [kW],work [kW],homes [kW],feeder\n")
	start := span.From.In(Zone())
	hours := int(span.To.Sub(span.From).Hours()) + extraHours
	for i := range hours {
		at := start.Add(time.Duration(i) * time.Hour)
		day := weather[i/hoursPerDay%Days]
		hour := float64(at.Hour()) + 0.5 // the middle of the interval
		activity := workActivity(at.Weekday())

		// Each demand is a base load with bumps. The feeder's load factor follows work and homes.
		steady := 0.7 + 0.3*activity*bump{peakHour: 12, widthHours: 5}.at(hour)
		work := 0.25 + 0.75*activity*bump{peakHour: 12.5, widthHours: 4.5}.at(hour)
		morning := bump{peakHour: 7.5, widthHours: 1.5}.at(hour)
		evening := bump{peakHour: 19, widthHours: 2.5}.at(hour)
		homes := 0.35 + 0.35*morning + 0.65*evening
		loadFactor := 0.13 + 0.04*work + 0.06*homes

		fmt.Fprintf(&csv, "%s,%.1f,%.4f,%.4f,%.4f,%.4f,%.4f\n",
			at.Format(time.RFC3339),
			noisy(day.irradiance(hour)),
			noisy(day.heatingKW(hour)),
			noisy(steady),
			noisy(work),
			noisy(homes),
			loadFactor,
		)
	}
	return csv.String()
}

func workActivity(day time.Weekday) float64 {
	if day == time.Saturday || day == time.Sunday {
		return weekendActivity
	}
	return 1
}

// bump is a bell curve over the hours of a day, with a peak of 1.
type bump struct{ peakHour, widthHours float64 }

func (b bump) at(hour float64) float64 {
	widthsAway := (hour - b.peakHour) / b.widthHours
	return math.Exp(-widthsAway * widthsAway)
}

// irradiance returns the sun's power in W/m² at an hour of a day in March.
func (d dayWeather) irradiance(hour float64) float64 {
	const (
		clearNoonIrradiance = 650
		solarNoonHour       = 12.6
		daylightHours       = 11.2
	)
	return clearNoonIrradiance * d.clearSky * max(0, math.Cos((hour-solarNoonHour)/daylightHours*math.Pi))
}

// heatingKW returns a demand for heat that grows as the air falls below the heating limit.
func (d dayWeather) heatingKW(hour float64) float64 {
	const (
		swingKelvin  = 3 // either side of the day's mean
		warmestHour  = 15
		limitCelsius = 16
		designKelvin = 20 // how far below the limit the demand reaches 1 kW
		hotWaterKW   = 0.1
		spaceHeatKW  = 0.9
	)
	celsius := d.meanCelsius + swingKelvin*math.Cos((hour-warmestHour)/(hoursPerDay/2)*math.Pi)
	return hotWaterKW + spaceHeatKW*max(0, limitCelsius-celsius)/designKelvin
}
