package loadforecast

import "math"

// recentHours is how far before a forecast's origin its features may need profiles.
const recentHours = 4 * hoursPerDay

// recent is how the profile has fared up to a forecast's origin.
type recent struct {
	// origin is the index of the first hour that is not known.
	origin int
	// These are the mean residuals of the last hour, the last few hours, and the last day.
	lastHour, lastHours, lastDay float64
	// level is the profile's mean size over the last day.
	level float64
	// colder and warmer are the means of the profiles' own over the last day.
	colder, warmer float64
}

func (w *window) recent(origin int) recent {
	const fewHours = 5
	var lastHours, lastDay, level, colder, warmer average
	for age := 1; age <= hoursPerDay; age++ {
		i := origin - age
		lastDay.add(w.residual(i), 1)
		if age <= fewHours {
			lastHours.add(w.residual(i), 1)
		}
		level.add(math.Abs(w.profiles[i].mean), 1)
		colder.add(w.profiles[i].colder, 1)
		warmer.add(w.profiles[i].warmer, 1)
	}
	return recent{
		origin:    origin,
		lastHour:  w.residual(origin - 1),
		lastHours: lastHours.mean(),
		lastDay:   lastDay.mean(),
		level:     level.mean(),
		colder:    colder.mean(),
		warmer:    warmer.mean(),
	}
}

// These are the places of the features that explain a residual. appendFeatures has their formulas.
const (
	// How the other profiles differ from the mean.
	medianGap = iota
	quickGap
	weeklyGap

	// The residual at this hour of the latest day that has reached it.
	latestDayResidual
	latestDayResidualIfAlike

	// The residuals just before the origin.
	lastHourFadingFast
	lastHourFadingSlower
	lastHoursFadingSlowest
	lastDayResidual
	lastDayResidualShaped

	// The weather of this hour.
	colderByLevel
	warmerByLevel
	colderByProfile
	colderDayByProfile

	// The weather's part in the last day's residuals.
	lastDayColder
	lastDayWarmer

	// The part of the last hour's residual that the other profiles explain.
	lastMedianGap
	lastQuickGap
	lastWeeklyGap

	// How the last hour's residual came about, and how it grows with the profile.
	hourBeforeLastResidual
	lastHourYesterdayResidual
	lastHourGrown

	featureCount
)

// priors holds each feature's weight until there is data to say otherwise. The others start at 0.
var priors = [featureCount]float64{
	medianGap:                0.3,
	quickGap:                 0.2,
	weeklyGap:                0.2,
	latestDayResidual:        0.1,
	latestDayResidualIfAlike: 0.1,
	lastHourFadingFast:       0.5,
	lastHourFadingSlower:     0.2,
	lastHoursFadingSlowest:   0.1,
	lastDayResidual:          0.1,
	lastDayResidualShaped:    0.1,
}

// fading is the share of a residual that is left after some hours, at three speeds.
type fading struct{ fast, slower, slowest float64 }

// fadingAfter holds the fading for each lead in hours. The last serves for all longer leads.
var fadingAfter = fadingTable()

func fadingTable() []fading {
	const leads = 200 // after which even the slowest has under 2% left
	perHour := fading{fast: 0.75, slower: 0.96, slowest: 0.98}
	table := make([]fading, leads)
	for lead := range table {
		table[lead] = fading{
			fast:    math.Pow(perHour.fast, float64(lead)),
			slower:  math.Pow(perHour.slower, float64(lead)),
			slowest: math.Pow(perHour.slowest, float64(lead)),
		}
	}
	return table
}

// appendFeatures appends the features that explain the residual of the hour with an index. All
// are in the series' unit, and a feature that is not known is zero.
func (w *window) appendFeatures(to []float64, i int, r recent) []float64 {
	// perK makes the weights of the weather's features about as large as the others.
	const perK = 0.05

	p := w.profiles[i]
	last := w.profiles[r.origin-1]
	lead := max(i-r.origin, 0)
	left := fadingAfter[min(lead, len(fadingAfter)-1)]

	// The latest day that has reached this hour lies so many days back.
	age := 1 + lead/hoursPerDay
	latestDay := w.residual(i - age*hoursPerDay)
	today := w.weekday(i)
	alike := likeness(today, today.minus(age))

	features := [featureCount]float64{
		medianGap: p.median - p.mean,
		quickGap:  p.quick - p.mean,
		weeklyGap: p.weekly - p.mean,

		latestDayResidual:        latestDay,
		latestDayResidualIfAlike: latestDay * alike,

		lastHourFadingFast:     r.lastHour * left.fast,
		lastHourFadingSlower:   r.lastHour * left.slower,
		lastHoursFadingSlowest: r.lastHours * left.slowest,
		lastDayResidual:        r.lastDay,
		lastDayResidualShaped:  r.lastDay * shape(p.mean, r.level) * alike,

		colderByLevel:      perK * r.level * p.colder,
		warmerByLevel:      perK * r.level * p.warmer,
		colderByProfile:    perK * math.Abs(p.mean) * p.colder,
		colderDayByProfile: perK * math.Abs(p.mean) * p.colderDay,

		lastDayColder: perK * r.level * r.colder,
		lastDayWarmer: perK * r.level * r.warmer,

		lastMedianGap: (last.median - last.mean) * left.fast,
		lastQuickGap:  (last.quick - last.mean) * left.fast,
		lastWeeklyGap: (last.weekly - last.mean) * left.fast,

		hourBeforeLastResidual:    w.residual(r.origin-2) * left.fast,
		lastHourYesterdayResidual: w.residual(r.origin-1-hoursPerDay) * left.fast,
		lastHourGrown:             r.lastHour * left.fast * (growth(p.mean, last.mean) - 1),
	}
	for k, v := range features {
		if math.IsNaN(v) {
			features[k] = 0
		}
	}
	return append(to, features[:]...)
}

// shape returns an hour's profile relative to the last day's level. It is 1 where the level is
// unknown, or too small to divide by.
func shape(mean, level float64) float64 {
	const maxShape = 10
	if ratio := math.Abs(mean) / level; ratio < maxShape {
		return ratio
	}
	return 1
}

// growth returns an hour's profile relative to the last known hour's. It is capped, as the last
// hour's may be about zero, or unknown.
func growth(mean, lastMean float64) float64 {
	const maxGrowth = 3
	if ratio := math.Abs(mean / lastMean); ratio < maxGrowth {
		return ratio
	}
	return maxGrowth
}
