package bias

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"testing"
	"time"
	_ "time/tzdata"

	"github.com/peerwatt/peerwatt/internal/testing/testenv"
)

// profile gives a power for each time of the local day, in hours.
type profile func(hour float64) float64

func constant(kw float64) profile { return func(float64) float64 { return kw } }

// between is a power from one hour of the day until another, and zero outside.
func between(from, to, kw float64) profile {
	return func(hour float64) float64 {
		if hour >= from && hour < to {
			return kw
		}
		return 0
	}
}

// rig plays days to a learner, from midnight on.
type rig struct {
	learner
	now  time.Time
	step time.Duration
	zone *time.Location
}

func newRig(l learner) *rig {
	return &rig{learner: l, now: midnight, step: 15 * time.Minute, zone: time.UTC}
}

func (r *rig) play(length time.Duration, forecast, measured profile) {
	for end := r.now.Add(length); r.now.Before(end); r.now = r.now.Add(r.step) {
		local := r.now.In(r.zone)
		hour := float64(local.Hour()) + float64(local.Minute())/60
		r.Observe(r.now, r.now.Add(r.step), r.zone, forecast(hour), measured(hour))
	}
}

// expect returns the adjusted forecast of the step that starts some time from now.
func (r *rig) expect(in time.Duration, forecastKW float64) float64 {
	from := r.now.Add(in)
	return r.Adjust(r.now, from, from.Add(r.step), r.zone, forecastKW)
}

func zone(t *testing.T, name string) *time.Location {
	t.Helper()
	loaded, err := time.LoadLocation(name)
	if err != nil {
		t.Fatal(err)
	}
	return loaded
}

// randomKW returns a power of any size from watts to megawatts, and often zero.
func randomKW(random *rand.Rand) float64 {
	return max(0, random.NormFloat64()) * math.Pow10(random.IntN(7)-3)
}

func TestATrueForecastComesBackExactly(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	local := zone(t, "Australia/Lord_Howe") // its clocks change by half an hour
	for _, l := range []learner{&Sun{}, &Demand{}} {
		for now := midnight; now.Before(midnight.Add(120 * day)); {
			length := time.Duration(1+random.IntN(180)) * time.Minute
			kw := randomKW(random)
			from := now.Add(time.Duration(random.IntN(24)) * time.Hour)
			if got := l.Adjust(now, from, from.Add(length), local, kw); got != kw {
				t.Fatalf("%T at %v made %v of %v", l, now, got, kw)
			}
			l.Observe(now, now.Add(length), local, kw, kw)
			now = now.Add(length)
		}
	}
}

func TestAnyReadingsLeaveASoundStateThatSurvivesJSON(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	wild := []float64{math.NaN(), math.Inf(1), 1e300, 1e9, 0}
	for _, fresh := range []func() learner{func() learner { return &Sun{} }, func() learner { return &Demand{} }} {
		l := fresh()
		now := midnight
		for i := range 3000 {
			to := now.Add(time.Duration(random.IntN(130)-10) * time.Minute) // the clock may go back
			measuredKW := randomKW(random)
			if i%50 == 0 {
				measuredKW = wild[random.IntN(len(wild))]
			}
			l.Observe(now, to, time.UTC, randomKW(random), measuredKW)
			now = to

			encoded, err := json.Marshal(l)
			if err != nil {
				t.Fatal(err)
			}
			restored := fresh()
			if err := json.Unmarshal(encoded, restored); err != nil {
				t.Fatal(err)
			}
			got := restored.Adjust(now, now, now.Add(time.Hour), time.UTC, 3)
			want := l.Adjust(now, now, now.Add(time.Hour), time.UTC, 3)
			if got != want || got < 0 || math.IsInf(got, 0) {
				t.Fatalf("%s gives %v, and gave %v before it was stored", encoded, got, want)
			}
		}
	}
}

func TestThePaceOfLearningDoesNotDependOnTheStep(t *testing.T) {
	for _, step := range []time.Duration{time.Minute, 15 * time.Minute, 2 * time.Hour} {
		demand := newRig(&Demand{})
		demand.step = step
		demand.play(3*day, constant(0), constant(0.3))
		testenv.Near(t, "the demand", demand.expect(12*time.Hour, 0), 0.3, 0.005)

		sun := newRig(&Sun{})
		sun.step = step
		sun.play(3*day, between(8, 16, 4), between(8, 16, 2))
		testenv.Near(t, "the output", sun.expect(12*time.Hour, 4), 2, 0.1)
	}
}
