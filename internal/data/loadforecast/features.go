package loadforecast

import (
	"cmp"
	"math"
	"slices"
)

const (
	// profileDays is how far back a profile looks, and recentHours how far errors count.
	profileDays = 42
	recentHours = 4 * 24
	// Buildings heat below this outdoor temperature, and cool above it.
	balanceC = 15
)

// window is some successive hours, of which any may be NaN.
type window struct {
	first               hour
	values, temperature []float64
	profiles            []profile
}

// profile is what earlier days had at one hour of the day. Days count by how recent and how
// alike they are.
type profile struct {
	mean, median float64
	// quick forgets within days, and weekly has only the same day of the week.
	quick, weekly float64
	// colder and warmer are by how much this hour's weather differs from theirs, and
	// colderDay the same for the day up to it, as walls take time to cool.
	colder, warmer, colderDay float64
}

// likeness says how much one day of the week tells of another.
func likeness(a, b int) float64 {
	switch {
	case a == b:
		return 1
	case a < 5 && b < 5:
		return 0.7
	case a >= 5 && b >= 5:
		return 0.5
	}
	return 0.002
}

// average is a weighted mean, which is NaN if it has nothing.
type average struct{ sum, weight float64 }

func (a *average) add(v, weight float64) {
	if !math.IsNaN(v) {
		a.sum, a.weight = a.sum+v*weight, a.weight+weight
	}
}

func (a *average) value() float64 { return a.sum / a.weight }

// prepare works out the profiles from an index on.
func (w *window) prepare(from int) {
	daily := make([]float64, len(w.values))
	var smooth average
	for i, c := range w.temperature {
		const kept = 0.95 // per hour
		smooth.sum, smooth.weight = kept*smooth.sum, kept*smooth.weight
		smooth.add(max(balanceC-c, 0), 1)
		daily[i] = smooth.value()
	}
	var days []average
	for i := from; i < len(w.values); i++ {
		var mean, quick, weekly, cold, warm, coldDay average
		weekday, slow, fast := (w.first + hour(i)).weekday(), 1.0, 1.0
		days = days[:0]
		for back := 1; back <= profileDays && i >= 24*back; back++ {
			k, like := i-24*back, likeness(weekday, (weekday+7*profileDays-back)%7)
			if slow, fast = slow*0.92, fast*0.7; math.IsNaN(w.values[k]) {
				continue
			}
			mean.add(w.values[k], like*slow)
			if quick.add(w.values[k], like*like*fast); back%7 == 0 {
				weekly.add(w.values[k], math.Sqrt(slow))
			}
			cold.add(max(balanceC-w.temperature[k], 0), like*slow)
			warm.add(max(w.temperature[k]-balanceC, 0), like*slow)
			coldDay.add(daily[k], like*slow)
			days = append(days, average{w.values[k], like * slow})
		}
		w.profiles[i] = profile{
			mean: mean.value(), median: median(days, mean.weight), quick: quick.value(), weekly: weekly.value(),
			colder: max(balanceC-w.temperature[i], 0) - cold.value(), warmer: max(w.temperature[i]-balanceC, 0) - warm.value(), colderDay: daily[i] - coldDay.value(),
		}
	}
}

// median takes values in the sums, and their weights' total.
func median(values []average, total float64) float64 {
	slices.SortFunc(values, func(a, b average) int { return cmp.Compare(a.sum, b.sum) })
	for _, v := range values {
		if total -= 2 * v.weight; total <= 0 {
			return v.sum
		}
	}
	return math.NaN()
}

func (w *window) miss(i int) float64 { return w.values[i] - w.profiles[i].mean }

// recent is how the profile has fared up to an origin.
type recent struct {
	origin int
	// These are its mean misses: in the last hour, the last few, and the last day.
	hour, hours, day float64
	// level is its own mean over that day, and cold and warm the weather's part in that.
	level, cold, warm float64
}

func (w *window) recent(origin int) recent {
	var hours, day, level, cold, warm average
	for back := 1; back <= 24; back++ {
		i := origin - back
		if day.add(w.miss(i), 1); back <= 5 {
			hours.add(w.miss(i), 1)
		}
		level.add(math.Abs(w.profiles[i].mean), 1)
		cold.add(w.profiles[i].colder, 1)
		warm.add(w.profiles[i].warmer, 1)
	}
	return recent{origin, w.miss(origin - 1), hours.value(), day.value(), level.value(), cold.value(), warm.value()}
}

// priors holds each feature's weight until there is data to say otherwise.
var priors = []float64{0.3, 0.2, 0.2, 0.1, 0.1, 0.5, 0.2, 0.1, 0.1, 0.1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0}

// fading holds how much of a miss is left after some hours, at three speeds.
var fading = func() (left [200][3]float64) {
	for lead := range left {
		left[lead] = [3]float64{math.Pow(0.75, float64(lead)), math.Pow(0.96, float64(lead)), math.Pow(0.98, float64(lead))}
	}
	return left
}()

// features appends those that explain the profile's miss in one hour. All are in the
// series' unit, and one that is not known is zero.
func (w *window) features(to []float64, i int, r recent) []float64 {
	p, left := w.profiles[i], fading[min(max(i-r.origin, 0), len(fading)-1)]
	// The latest day that has reached this hour.
	back := 1 + max(i-r.origin, 0)/24
	weekday := (w.first + hour(i)).weekday()
	alike, shape := likeness(weekday, (weekday+7*back-back)%7), math.Abs(p.mean)/r.level
	if !(shape < 10) {
		shape = 1
	}
	last := w.profiles[r.origin-1]
	growth := math.Abs(p.mean / last.mean)
	if !(growth < 3) {
		growth = 3
	}
	const perK = 0.05 // which makes the weather's weights about as large as the others
	features := [...]float64{
		p.median - p.mean, p.quick - p.mean, p.weekly - p.mean,
		w.miss(i - 24*back), w.miss(i-24*back) * alike,
		r.hour * left[0], r.hour * left[1], r.hours * left[2], r.day, r.day * shape * alike,
		perK * r.level * p.colder, perK * r.level * p.warmer, perK * math.Abs(p.mean) * p.colder, perK * math.Abs(p.mean) * p.colderDay,
		perK * r.level * r.cold, perK * r.level * r.warm,
		// The part of the last hour's miss that the above explain, and how it came about.
		(last.median - last.mean) * left[0], (last.quick - last.mean) * left[0], (last.weekly - last.mean) * left[0],
		w.miss(r.origin-2) * left[0], w.miss(r.origin-25) * left[0], r.hour * left[0] * (growth - 1),
	}
	for k, v := range features {
		if math.IsNaN(v) {
			features[k] = 0
		}
	}
	return append(to, features[:]...)
}
