package loadforecast

import (
	"maps"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"
)

// Model forecasts one series.
type Model struct {
	zone                *time.Location
	values, temperature track
	latest              hour
	// The weights are fitted once a day, to the days before. The next hour has its own, as
	// trades are fixed for that.
	weights, nextHour []float64
	fittedAt          hour
}

// NewModel returns one that knows nothing yet.
func NewModel(zone *time.Location) *Model {
	return &Model{zone: zone, values: track{}, temperature: track{}}
}

// Observe takes a measurement.
func (m *Model) Observe(s Sample) {
	eachHour(s.From, s.To, m.zone, func(h hour, hours float64) {
		m.values.add(h, s.Value, hours)
		m.temperature.add(h, s.Temperature, hours)
		m.latest = max(m.latest, h)
	})
}

// Forecast fills in the values of some successive samples, from their times and
// temperatures. On entry, a value is the guess for an hour of the day that has never been
// measured, or NaN.
func (m *Model) Forecast(steps []Sample) {
	if len(m.values) == 0 {
		return
	}
	// After a long silence, as with an old export, the weeks in between are skipped.
	const week = 7 * 24
	origin, _ := hourOf(steps[0].From, m.zone)
	skipped := max((origin-m.latest-2)/week*week, 0)
	last, _ := hourOf(steps[len(steps)-1].To, m.zone)
	origin, last = origin-skipped, max(last-skipped, origin-skipped)+1
	m.refit(origin - origin%24)

	w := m.window(origin-recentHours-profileDays*24, last)
	expected := track{}
	for _, s := range steps {
		eachHour(s.From, s.To, m.zone, func(h hour, hours float64) { expected.add(h-skipped, s.Temperature, hours) })
	}
	// The hour that has begun counts as measured, and still needs a forecast.
	now := int(origin - w.first)
	copy(w.temperature[now:], expected.window(origin, len(w.values)-now))
	w.prepare(now - recentHours)
	known := now
	if !math.IsNaN(w.values[now]) {
		known++
	}
	recent, negative := w.recent(known), slices.ContainsFunc(w.values, func(v float64) bool { return v < 0 })

	for k, s := range steps {
		sum := 0.0
		eachHour(s.From, s.To, m.zone, func(h hour, hours float64) {
			i := max(int(h-skipped-w.first), now)
			weights := m.weights
			if i <= known {
				weights = m.nextHour
			}
			value := w.profiles[i].mean + floats.Dot(weights, w.features(nil, i, recent))
			switch {
			case !math.IsNaN(value):
			case !math.IsNaN(s.Value):
				value = s.Value
			default:
				value = m.values.window(m.latest, 1)[0]
			}
			if !negative {
				value = max(value, 0)
			}
			sum += value * hours
		})
		steps[k].Value = sum / s.To.Sub(s.From).Hours()
	}
}

func (m *Model) refit(midnight hour) {
	if m.weights != nil && m.fittedAt == midnight {
		return
	}
	first := midnight - hour(Memory.Hours())
	for _, t := range []track{m.values, m.temperature} {
		maps.DeleteFunc(t, func(h hour, _ struct{ sum, hours float64 }) bool { return h < min(first, m.latest) })
	}
	w := m.window(first, midnight)
	w.prepare(profileDays * 24)
	m.weights, m.nextHour, m.fittedAt = w.fit(24, 7), w.fit(1, 1), midnight
}

func (m *Model) window(first, end hour) *window {
	length := int(end - first)
	values := m.values.window(first, length)
	dropOutliers(values)
	return &window{first: first, values: values, temperature: m.temperature.window(first, length), profiles: make([]profile, length)}
}
