package forecast

import (
	"math"
	"slices"
	"time"

	"github.com/peerwatt/peerwatt/internal/data/loadforecast"
)

const week = 7 * day

// Learner is a Forecast whose learned demands follow what has been measured. It is not safe
// for concurrent use.
type Learner struct {
	forecast *Forecast
	history  loadforecast.History
	// models holds one for each learned series, which is nil until its first forecast.
	models map[string]*loadforecast.Model
}

// Learner starts from a history, and goes on adding to it.
func (f *Forecast) Learner(history loadforecast.History) *Learner {
	l := &Learner{f, history, map[string]*loadforecast.Model{}}
	for _, in := range f.inputs {
		if in.learned {
			l.models[in.name] = nil
		}
	}
	return l
}

// Learns reports whether a series is learned.
func (l *Learner) Learns(name string) bool {
	_, learned := l.models[name]
	return learned
}

// Learn takes measurements, and returns those that it has a use for.
func (l *Learner) Learn(samples []loadforecast.Sample) []loadforecast.Sample {
	samples = slices.DeleteFunc(samples, func(s loadforecast.Sample) bool { return !l.Learns(s.Series) })
	l.history.Add(samples...)
	for _, s := range samples {
		if m := l.models[s.Series]; m != nil {
			m.Observe(s)
		}
	}
	return samples
}

// Steps is that of a Forecast. Of a learned demand's file it uses only what lies before the
// first time that it was asked for.
func (l *Learner) Steps(times []time.Time) (steps []Step, warnings []string, err error) {
	if steps, warnings, err = l.forecast.Steps(times); err != nil || len(steps) == 0 {
		return nil, nil, err
	}
	samples := make([]loadforecast.Sample, len(steps))
	for _, in := range l.forecast.inputs {
		if !in.learned {
			continue
		}
		_, guesses := in.source.(pattern)
		for i, s := range steps {
			if samples[i] = (loadforecast.Sample{From: s.From, To: s.To, Value: math.NaN(), Temperature: s.Temperature}); guesses {
				samples[i].Value = *in.field(&s)
			}
			if l.forecast.site.Weather.Temperature == nil {
				samples[i].Temperature = math.NaN()
			}
		}
		l.model(in, times[0]).Forecast(samples)
		for i, s := range samples {
			field := in.field(&steps[i])
			switch {
			case !math.IsNaN(s.Value):
				*field = s.Value
			case in.name == loadforecast.LoadFactor:
				*field = 1
			default:
				*field = 0
			}
			if isHeat(in.name) { // an export may hold a meter's noise below zero
				*field = max(*field, 0)
			}
		}
	}
	return steps, warnings, nil
}

func (l *Learner) model(in input, now time.Time) *loadforecast.Model {
	if l.models[in.name] != nil {
		return l.models[in.name]
	}
	m, measured := loadforecast.NewModel(l.forecast.site.Timezone), l.history[in.name]
	if len(measured) > 0 {
		now = measured[0].From
	}
	if file, ok := in.source.(export); ok {
		l.seed(m, in, file, now.Truncate(time.Hour))
	}
	for _, s := range measured {
		m.Observe(s)
	}
	l.models[in.name] = m
	return m
}

// seed gives a model a meter's export as the weeks before some time.
func (l *Learner) seed(m *loadforecast.Model, in input, file export, until time.Time) {
	first, last := file.Span()
	zone, weeks := l.forecast.site.Timezone, file.weeksBack(until.Add(-time.Hour))
	for to := until; until.Sub(to) < loadforecast.Memory; to = to.Add(-time.Hour) {
		from := to.Add(-time.Hour)
		then := from.In(zone).AddDate(0, 0, -7*weeks)
		if then.Before(first) || then.Add(time.Hour).After(last) {
			continue
		}
		if value, _, err := file.Mean(then, then.Add(time.Hour)); err == nil {
			m.Observe(loadforecast.Sample{From: from, To: to, Value: in.scaled(value), Temperature: l.forecast.temperature(then)})
		}
	}
}

// temperature returns that of an hour from a file, or NaN.
func (f *Forecast) temperature(from time.Time) float64 {
	for _, in := range f.inputs {
		if file, ok := in.source.(recorded); ok && in.spec == f.site.Weather.Temperature {
			if value, _, err := file.mean(from, from, from.Add(time.Hour)); err == nil {
				return in.scaled(value)
			}
		}
	}
	return math.NaN()
}

// export is the file of a learned demand, which may be old or have gaps.
type export struct{ recorded }

// weeksBack returns how many weeks before a time the file has its like: none, whole years
// for the same season, or else the fewest.
func (e export) weeksBack(t time.Time) int {
	const year, enough = 52, 2 * week
	first, last := e.Span()
	if t.Before(last) {
		return 0
	}
	weeks := int(t.Sub(last)/week) + 1
	if years := (weeks + year - 1) / year * year; weeks > 2 && t.Add(-time.Duration(years)*week).Sub(first) >= enough {
		return years
	}
	return weeks
}

// mean is what an emulated hub plays. It is zero where the file has nothing like the time.
func (e export) mean(_, from, to time.Time) (float64, string, error) {
	shift := -time.Duration(e.weeksBack(from)) * week
	value, _, _ := e.recorded.mean(from.Add(shift), from.Add(shift), to.Add(shift))
	return value, "", nil
}
