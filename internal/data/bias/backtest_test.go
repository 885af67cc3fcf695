package bias

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/data/series"
	"github.com/peerwatt/peerwatt/internal/testing/testenv"
)

const (
	day = 24 * time.Hour
	// The street's series, and those that the backtests invent, have steps of half an hour.
	stepLength  = 30 * time.Minute
	stepsPerDay = 48
)

var (
	midnight = time.Date(2025, time.January, 6, 0, 0, 0, 0, time.UTC)
	// The street's homes that have a measured roof.
	homes = []int{13, 14, 20, 33, 35, 38, 39, 56, 69}
)

type learner interface {
	Observe(from, to time.Time, zone *time.Location, forecastKW, measuredKW float64)
	Adjust(now, from, to time.Time, zone *time.Location, forecastKW float64) float64
}

// score sums the squared errors of the declared and of the adjusted forecast.
type score struct{ before, after, steps float64 }

func square(x float64) float64 { return x * x }

// backtest plays a series, and scores each step as it was forecast some time before its end.
func (s *score) backtest(l learner, forecastKW, measuredKW []float64, ahead time.Duration) {
	at := func(step int) time.Time { return midnight.Add(time.Duration(step) * stepLength) }
	stepsBetween := int(ahead/stepLength) - 1
	for now := range len(forecastKW) - stepsBetween {
		i := now + stepsBetween
		adjustedKW := l.Adjust(at(now), at(i), at(i+1), time.UTC, forecastKW[i])
		s.before += square(forecastKW[i] - measuredKW[i])
		s.after += square(adjustedKW - measuredKW[i])
		s.steps++
		l.Observe(at(now), at(now+1), time.UTC, forecastKW[now], measuredKW[now])
	}
}

// wantAtMost checks the root mean square error after adjusting, as a multiple of the error before.
func (s *score) wantAtMost(t *testing.T, what string, most float64) {
	t.Helper()
	ratio := math.Sqrt(s.after / s.before)
	t.Logf("%s: %.3f kW before, %.3f kW after (%+.1f%%)",
		what, math.Sqrt(s.before/s.steps), math.Sqrt(s.after/s.steps), 100*(ratio-1))
	if math.IsNaN(ratio) || ratio > most {
		t.Errorf("%s: the error is %.3f times what it was, want at most %g", what, ratio, most)
	}
}

// street returns a reader of a year of the street's columns, each times a scale.
func street(t *testing.T) func(column string, scale float64) []float64 {
	t.Helper()
	file, err := series.Open(testenv.Data(t, "data/profiles/ausgrid/street.csv"))
	if err != nil {
		t.Fatal(err)
	}
	return func(column string, scale float64) (values []float64) {
		s, err := file.Series(&config.Series{Column: column}, series.AnyQuantity)
		if err != nil {
			t.Fatal(err)
		}
		for _, interval := range s.Intervals {
			values = append(values, scale*interval.Value)
		}
		return values
	}
}

// noisy multiplies a series by log-normal errors with a mean of 1 and a deviation of 0.3. Errors that
// are four hours apart are drawn independently, and blended in between.
func noisy(values []float64, seed uint64) (disturbed []float64) {
	const stepsPerDraw = 8
	logVariance := math.Log1p(0.3 * 0.3)
	random := rand.New(rand.NewPCG(seed, 1))
	var last float64
	next := random.NormFloat64()
	for i, value := range values {
		if i%stepsPerDraw == 0 {
			last = next
			next = random.NormFloat64()
		}
		sin, cos := math.Sincos(math.Pi / 2 * float64(i%stepsPerDraw) / stepsPerDraw)
		disturbed = append(disturbed, value*math.Exp(math.Sqrt(logVariance)*(cos*last+sin*next)-logVariance/2))
	}
	return disturbed
}

func wantSmall(t *testing.T, l learner) {
	t.Helper()
	encoded, err := json.Marshal(l)
	if err != nil || len(encoded) > 600 {
		t.Errorf("the state takes %d bytes: %s, %v", len(encoded), encoded, err)
	}
}

// kWPerIrradiance is that of a roof of 10 kWp.
const kWPerIrradiance = 0.01

func TestMeasuredRoofsAreForecastBetterThanByTheStreetsMeanSun(t *testing.T) {
	column := street(t)
	sunKW := column("sun", kWPerIrradiance)
	var hourAhead, dayAhead score
	for _, home := range homes {
		roofKW := column(fmt.Sprint("roof-", home), kWPerIrradiance)
		sun := &Sun{}
		hourAhead.backtest(sun, sunKW, roofKW, time.Hour)
		dayAhead.backtest(&Sun{}, sunKW, roofKW, day)
		wantSmall(t, sun)
	}
	hourAhead.wantAtMost(t, "an hour ahead", 0.85)
	dayAhead.wantAtMost(t, "a day ahead", 0.85)
}

func TestANoisyForecastOfTheSunTakesLittleHarm(t *testing.T) {
	sunKW := street(t)("sun", kWPerIrradiance)
	var hourAhead, dayAhead, firstWeek score
	for seed := range uint64(4) {
		hourAhead.backtest(&Sun{}, sunKW, noisy(sunKW, seed), time.Hour)
		dayAhead.backtest(&Sun{}, sunKW, noisy(sunKW, seed), day)
	}
	for week := range 52 {
		weekKW := sunKW[week*7*stepsPerDay:][:7*stepsPerDay]
		firstWeek.backtest(&Sun{}, weekKW, noisy(weekKW, uint64(week)), day)
	}
	hourAhead.wantAtMost(t, "an hour ahead", 0.8)
	dayAhead.wantAtMost(t, "a day ahead", 1.02)
	firstWeek.wantAtMost(t, "a day ahead in the first week", 1.08)
}

func TestMeasuredHomesAreCorrectedOnlyIfTheirDeclarationIsFalse(t *testing.T) {
	column := street(t)
	var noise, usual, zero, inflated score
	for _, home := range homes {
		homeKW := column(fmt.Sprint("home-", home), 1)
		demand := &Demand{}
		noise.backtest(&Demand{}, homeKW, noisy(homeKW, uint64(home)), day)
		usual.backtest(&Demand{}, monthlyProfile(homeKW, 0), homeKW, day)
		zero.backtest(demand, make([]float64, len(homeKW)), homeKW, day)
		inflated.backtest(&Demand{}, monthlyProfile(homeKW, 5), homeKW, day)
		wantSmall(t, demand)
	}
	noise.wantAtMost(t, "the true demand with noise", 1.05)
	usual.wantAtMost(t, "the month's true mean day", 1.05)
	zero.wantAtMost(t, "zero", 0.75)
	inflated.wantAtMost(t, "5 kW too much", 0.2)
}

// monthlyProfile replaces each 30 days of a series by their mean day, plus an offset.
func monthlyProfile(values []float64, offset float64) (profile []float64) {
	for month := range slices.Chunk(values, 30*stepsPerDay) {
		days := len(month) / stepsPerDay
		meanDay := slices.Repeat([]float64{offset}, stepsPerDay)
		for i, value := range month {
			meanDay[i%stepsPerDay] += value / float64(days)
		}
		profile = append(profile, slices.Repeat(meanDay, days)...)
	}
	return profile
}
