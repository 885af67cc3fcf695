package loadforecast

import (
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"
)

// Model forecasts one series.
type Model struct {
	zone                *time.Location
	values, temperature hourlyMeans
	// latest is the last hour that has been measured.
	latest hour

	// The features' weights are fitted once a day, to the days before. The next hour has its own,
	// as its trades are fixed on the forecast.
	dayWeights, nextHourWeights []float64
	// fittedAt is the midnight up to which the weights were fitted.
	fittedAt hour
}

// NewModel returns a model that knows nothing yet.
func NewModel(zone *time.Location) *Model {
	return &Model{zone: zone, values: hourlyMeans{}, temperature: hourlyMeans{}}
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
	o := m.outlook(steps)
	for k, s := range steps {
		sum := 0.0
		eachHour(s.From, s.To, m.zone, func(h hour, hours float64) {
			sum += m.predict(o, h, s.Value) * hours
		})
		steps[k].Value = sum / s.To.Sub(s.From).Hours()
	}
}

// outlook holds what the forecasts for all the hours of one horizon share.
type outlook struct {
	// window reaches from the weeks that the profiles need to the horizon's end.
	window *window
	// skipped is how many hours the horizon has been moved back by.
	skipped hour
	// now is the index of the horizon's first hour in the window.
	now    int
	recent recent
	// mayBeNegative is set if some measured hour has been negative.
	mayBeNegative bool
}

// outlook prepares the forecasts for some steps, and refits the weights if a day has begun.
func (m *Model) outlook(steps []Sample) *outlook {
	first, _ := hourOf(steps[0].From, m.zone)
	last, _ := hourOf(steps[len(steps)-1].To, m.zone)
	skipped := m.silentWeeks(first) * hoursPerWeek
	start := first - skipped
	end := max(last, first) - skipped + 1
	m.refit(start.midnight())

	expected := hourlyMeans{}
	for _, s := range steps {
		eachHour(s.From, s.To, m.zone, func(h hour, hours float64) { expected.add(h-skipped, s.Temperature, hours) })
	}
	const now = profileHours + recentHours
	w := m.window(start-now, end)
	copy(w.temperature[now:], expected.slice(start, int(end-start)))
	w.computeProfiles(now - recentHours)

	// The hour that has begun counts as measured, and still needs a forecast.
	origin := now
	if !math.IsNaN(w.values[now]) {
		origin++
	}
	return &outlook{
		window:        w,
		skipped:       skipped,
		now:           now,
		recent:        w.recent(origin),
		mayBeNegative: slices.ContainsFunc(w.values, func(v float64) bool { return v < 0 }),
	}
}

// silentWeeks returns how many whole weeks without a measurement lie before an hour. After a long
// silence, as with an old export, a forecast skips them.
func (m *Model) silentWeeks(h hour) hour {
	const minGap = 2 // hours from the latest measured hour to the start of the moved horizon
	return max((h-m.latest-minGap)/hoursPerWeek, 0)
}

// predict returns the forecast for an hour. If the hour has no profile yet, the guess stands in,
// or else the latest measurement.
func (m *Model) predict(o *outlook, h hour, guess float64) float64 {
	w := o.window
	i := max(int(h-o.skipped-w.first), o.now)
	weights := m.dayWeights
	if i <= o.recent.origin {
		weights = m.nextHourWeights
	}
	value := w.profiles[i].mean + floats.Dot(weights, w.appendFeatures(nil, i, o.recent))
	if math.IsNaN(value) {
		value = guess
	}
	if math.IsNaN(value) {
		value = m.values.at(m.latest)
	}
	if o.mayBeNegative {
		return value
	}
	return max(value, 0)
}

// refit fits the weights to the days before a midnight, unless it has done so already. It forgets
// the hours that are too old for that.
func (m *Model) refit(midnight hour) {
	if m.dayWeights != nil && m.fittedAt == midnight {
		return
	}
	first := midnight - hour(Memory.Hours())
	keepFrom := min(first, m.latest)
	m.values.forgetBefore(keepFrom)
	m.temperature.forgetBefore(keepFrom)

	// Fitting to a day's forecast from every hour would take seven times as long.
	const dayForecastEveryHours = 7
	w := m.window(first, midnight)
	w.computeProfiles(profileHours)
	m.dayWeights = w.fit(hoursPerDay, dayForecastEveryHours)
	m.nextHourWeights = w.fit(1, 1)
	m.fittedAt = midnight
}

// window returns the hours from first until end, without outliers and still without profiles.
func (m *Model) window(first, end hour) *window {
	length := int(end - first)
	values := m.values.slice(first, length)
	dropOutliers(values)
	return &window{
		first:       first,
		values:      values,
		temperature: m.temperature.slice(first, length),
		profiles:    make([]profile, length),
	}
}
