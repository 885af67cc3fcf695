package config

import "time"

// Arrivals says how a flexible load's sessions usually come: at most one a day.
type Arrivals struct {
	// Arrival is the mean time of arrival, counted from local midnight.
	Arrival time.Duration
	// Departure is the mean time at which the load wishes to have its energy, counted from the
	// same midnight. It is above 24h for a departure on the next day.
	Departure time.Duration
	// Spread is the standard deviation of both times, which are normally distributed.
	Spread time.Duration
	// Poisson (spread: poisson) makes both times whole hours of a Poisson distribution instead.
	Poisson bool
	// Grace is the time from the wished departure to the deadline.
	Grace time.Duration
	// MinKWh (energy_kwh.min) and MaxKWh (energy_kwh.max) bound a session's energy, which is
	// uniformly distributed. They are equal if energy_kwh is one number.
	MinKWh, MaxKWh float64
	// Chance is the probability of a session on any one day, from 0 to 1.
	Chance float64
}

const (
	defaultSpread = time.Hour
	maxSpread     = 6 * time.Hour
	maxGrace      = day
)

func readFlexibleLoad(_ *Site, o object, d *Device) {
	d.MaxKW = o.need("max_kw").number(notNegative, 0)
	d.LatenessCost = o.get("lateness_cost").number(positive, 0)
	d.Arrivals = readArrivals(o.get("arrivals"))
}

func readArrivals(v value) *Arrivals {
	if !v.present() {
		return nil
	}
	o := v.object("arrival", "departure", "spread", "grace", "energy_kwh", "chance")
	arrivals := &Arrivals{
		Arrival:   readTimeOfDay(o.need("arrival")) % day,
		Departure: readTimeOfDay(o.need("departure")),
		Grace:     o.get("grace").duration(0),
		Chance:    o.get("chance").number(share, 1),
	}
	if arrivals.Departure <= arrivals.Arrival {
		arrivals.Departure += day
	}

	spread := o.get("spread")
	switch spread.text("") {
	case "poisson":
		arrivals.Poisson = true
	case "0": // which duration refuses, as it is not positive
		arrivals.Spread = 0
	default:
		arrivals.Spread = spread.duration(defaultSpread)
	}
	if arrivals.Spread > maxSpread || arrivals.Grace > maxGrace {
		o.fail("spread is at most 6h, and grace at most 24h")
	}

	arrivals.MinKWh, arrivals.MaxKWh = readSessionEnergy(o.need("energy_kwh"))
	return arrivals
}

// readSessionEnergy reads one number, or {min, max}.
func readSessionEnergy(v value) (minKWh, maxKWh float64) {
	if !v.isObject() {
		kwh := v.number(notNegative, 0)
		return kwh, kwh
	}
	o := v.object("min", "max")
	minKWh = o.need("min").number(notNegative, 0)
	maxKWh = o.need("max").number(notNegative, maxNumber)
	if minKWh > maxKWh {
		v.fail("min must not exceed max")
	}
	return minKWh, maxKWh
}
