package loadforecast

import "math"

const (
	// profileDays is how far back a profile looks.
	profileDays  = 42
	profileHours = profileDays * hoursPerDay

	// With each day of age, a day's weight shrinks by slowDecay, or in the quick mean by quickDecay.
	slowDecay  = 0.92
	quickDecay = 0.7

	// Buildings heat below this outdoor temperature, and cool above it.
	balanceC = 15
	// wallDecay is how much of an hour's cold the walls still hold an hour later.
	wallDecay = 0.95
)

// window is some successive hours, in which any value or temperature may be NaN. Its slices are
// indexed by the hours since the first.
type window struct {
	first               hour
	values, temperature []float64
	profiles            []profile
}

// profile is what earlier days had at one hour of the day. Days count by how recent they are, and
// by how alike to this hour's day.
type profile struct {
	mean, median float64
	// quick is a mean that forgets within days.
	quick float64
	// weekly is the mean of the same day of the week.
	weekly float64
	// colder and warmer are how many more heating and cooling degrees this hour has than those days had.
	colder, warmer float64
	// colderDay is like colder, for the day up to this hour, as walls take time to cool.
	colderDay float64
}

// likeness says how much one day of the week tells of another, from 0 to 1.
func likeness(a, b weekday) float64 {
	const (
		twoWorkdays    = 0.7
		twoWeekendDays = 0.5
		// A day of the other kind counts only while there is no other.
		workdayAndWeekend = 0.002
	)
	switch {
	case a == b:
		return 1
	case a.isWeekend() != b.isWeekend():
		return workdayAndWeekend
	case a.isWeekend():
		return twoWeekendDays
	}
	return twoWorkdays
}

func heatingDegrees(temperatureC float64) float64 { return max(balanceC-temperatureC, 0) }

func coolingDegrees(temperatureC float64) float64 { return max(temperatureC-balanceC, 0) }

func (w *window) weekday(i int) weekday { return (w.first + hour(i)).weekday() }

// residual returns by how much an hour's value exceeds its profile, or NaN.
func (w *window) residual(i int) float64 { return w.values[i] - w.profiles[i].mean }

// computeProfiles works out the profiles from an index on.
func (w *window) computeProfiles(from int) {
	wallCold := w.wallCold()
	scratch := make([]weightedValue, 0, profileDays)
	for i := from; i < len(w.values); i++ {
		w.profiles[i] = w.profileAt(i, wallCold, scratch)
	}
}

// wallCold returns each hour's heating degrees, smoothed over about the day before it.
func (w *window) wallCold() []float64 {
	smoothed := make([]float64, len(w.values))
	var cold average
	for i, temperatureC := range w.temperature {
		cold.decay(wallDecay)
		cold.add(heatingDegrees(temperatureC), 1)
		smoothed[i] = cold.mean()
	}
	return smoothed
}

// profileAt sums up the same hour of the earlier days. scratch is room for their values.
func (w *window) profileAt(i int, wallCold []float64, scratch []weightedValue) profile {
	var usual, quick, weekly, cold, warm, coldDay average
	days := scratch[:0]
	today := w.weekday(i)
	slowWeight := 1.0
	quickWeight := 1.0
	for age := 1; age <= min(profileDays, i/hoursPerDay); age++ {
		slowWeight *= slowDecay
		quickWeight *= quickDecay
		then := i - age*hoursPerDay
		value := w.values[then]
		if math.IsNaN(value) {
			continue
		}
		alike := likeness(today, today.minus(age))
		weight := alike * slowWeight

		usual.add(value, weight)
		days = append(days, weightedValue{value: value, weight: weight})
		quick.add(value, alike*alike*quickWeight)
		if age%daysPerWeek == 0 {
			weekly.add(value, math.Sqrt(slowWeight))
		}
		cold.add(heatingDegrees(w.temperature[then]), weight)
		warm.add(coolingDegrees(w.temperature[then]), weight)
		coldDay.add(wallCold[then], weight)
	}
	return profile{
		mean:      usual.mean(),
		median:    weightedMedian(days, usual.weight),
		quick:     quick.mean(),
		weekly:    weekly.mean(),
		colder:    heatingDegrees(w.temperature[i]) - cold.mean(),
		warmer:    coolingDegrees(w.temperature[i]) - warm.mean(),
		colderDay: wallCold[i] - coldDay.mean(),
	}
}
