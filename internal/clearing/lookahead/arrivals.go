// Package lookahead allows for the sessions of flexible loads that are not announced yet: by
// their statistics, or by prices that a network has learned.
//
// docs/flexible-loads.md describes the policies.
package lookahead

import (
	"math/rand/v2"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/model/hub"
)

const (
	day = 24 * time.Hour
	// expectationDraws is how many stays an expected one is the mean of.
	expectationDraws = 200
)

// stay is a session, with its times counted from a local midnight.
type stay struct {
	arrival, departure time.Duration
	kwh                float64
}

func drawStay(d config.Device, step time.Duration, source rand.Source) stay {
	a, random := d.Arrivals, rand.New(source)
	around := func(mean time.Duration) time.Duration {
		if a.Poisson {
			return time.Duration(distuv.Poisson{Lambda: max(mean.Hours(), 1e-9), Src: source}.Rand() * float64(time.Hour))
		}
		return mean + time.Duration(random.NormFloat64()*float64(a.Spread))
	}
	s := stay{arrival: around(a.Arrival).Round(step)}
	s.departure = max(around(a.Departure).Round(step), s.arrival+step)
	s.kwh = min(a.MinKWh+(a.MaxKWh-a.MinKWh)*random.Float64(), d.MaxKW*(s.departure-s.arrival).Hours())
	return s
}

// wall returns the time that the site's clocks show so long after a date's midnight.
func wall(date time.Time, after time.Duration) time.Time {
	return time.Date(date.Year(), date.Month(), date.Day(), 0, 0, int(after.Seconds()), 0, date.Location()).UTC()
}

func (s stay) on(date time.Time, d config.Device) hub.Session {
	departure := wall(date, s.departure)
	return hub.Session{Arrival: wall(date, s.arrival), Departure: departure, Deadline: departure.Add(d.Arrivals.Grace), EnergyKWh: s.kwh, MaxKW: d.MaxKW}
}

// dates returns the noons of those days whose sessions could arrive within some time.
func dates(from, to time.Time, zone *time.Location) (noons []time.Time) {
	first := from.In(zone)
	for n := -2; len(noons) == 0 || noons[len(noons)-1].Before(to.Add(day)); n++ {
		noons = append(noons, time.Date(first.Year(), first.Month(), first.Day()+n, 12, 0, 0, 0, zone))
	}
	return noons
}

// Draw returns a device's sessions that arrive within some time, in order. A day's session
// depends on nothing but the seed, the device and the date. It ends when the next arrives.
func Draw(site *config.Site, h, i int, seed uint64, from, to time.Time) (sessions []hub.Session) {
	d := site.Hubs[h].Devices[i]
	if d.Arrivals == nil {
		return nil
	}
	for _, date := range dates(from, to.Add(2*day), site.Timezone) {
		source := rand.NewPCG(seed, uint64(date.Unix())<<20+uint64(h)<<8+uint64(i))
		if rand.New(source).Float64() < d.Arrivals.Chance {
			sessions = append(sessions, drawStay(d, site.Step, source).on(date, d))
		}
	}
	slices.SortFunc(sessions, func(a, b hub.Session) int { return a.Arrival.Compare(b.Arrival) })
	for k := 1; k < len(sessions); k++ {
		if s, next := &sessions[k-1], sessions[k].Arrival; s.Deadline.After(next) {
			s.Deadline, s.Departure = next, slices.MinFunc([]time.Time{s.Departure, next}, time.Time.Compare)
			s.EnergyKWh = min(s.EnergyKWh, s.MaxKW*s.Departure.Sub(s.Arrival).Hours())
		}
	}
	return slices.DeleteFunc(sessions, func(s hub.Session) bool { return s.Arrival.Before(from) || !s.Arrival.Before(to) })
}

// Prepare returns the hubs' states as a policy plans from them.
func Prepare(site *config.Site, policy string, states []hub.State, steps []forecast.Step) []hub.State {
	prepared := make([]hub.State, len(states))
	for h, state := range states {
		prepared[h] = slices.Clone(state)
		for i, d := range site.Hubs[h].Devices {
			level := &prepared[h][i]
			if level.AtOnce = policy == "immediate"; d.Arrivals != nil && (policy == "expected" || policy == "learned") {
				level.Coming = expect(site, d, level.Session, steps)
			}
		}
	}
	return prepared
}

// expect returns each day's mean session, given that it has not come by the first step's start.
func expect(site *config.Site, d config.Device, announced hub.Session, steps []forecast.Step) (coming []hub.Session) {
	now, end, source := steps[0].From, steps[len(steps)-1].To, rand.NewPCG(1, 1)
	stays := make([]stay, expectationDraws)
	for k := range stays {
		stays[k] = drawStay(d, site.Step, source)
	}
	for _, date := range dates(now, end, site.Timezone) {
		if wall(date, d.Arrivals.Arrival).Sub(announced.Arrival) < day/2 {
			continue // that day's has come
		}
		var sum stay
		later, passed := 0, now.Sub(wall(date, 0))
		for _, s := range stays {
			if s.arrival > passed {
				sum, later = stay{sum.arrival + s.arrival, sum.departure + s.departure, sum.kwh + s.kwh}, later+1
			}
		}
		if later == 0 || d.Arrivals.Chance == 0 {
			continue
		}
		// The longer it stays away, the likelier it is not to come.
		yet := d.Arrivals.Chance * float64(later) / expectationDraws
		kwh := sum.kwh / float64(later) * yet / (yet + 1 - d.Arrivals.Chance)
		s := stay{(sum.arrival / time.Duration(later)).Round(site.Step), (sum.departure / time.Duration(later)).Round(site.Step), kwh}.on(date, d)
		if s.Arrival.Before(steps[0].To) {
			s.Arrival = steps[0].To
		}
		if s.Arrival.Before(end) {
			coming = append(coming, s)
		}
	}
	return coming
}
