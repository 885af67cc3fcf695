package mpc

import (
	"math"
	"slices"
	"time"

	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/clearing/correction"
	"github.com/peerwatt/peerwatt/internal/clearing/plan"
	"github.com/peerwatt/peerwatt/internal/model/hub"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

const (
	// A correction may come this share of its interval after the last, as timers are not exact.
	punctualShare = 0.8
	// leastDwell is the least time between two corrections that only save money.
	leastDwell = 20 * time.Second
	// A setpoint stays unless it should change by more than deadBandShare of its device's rating,
	// and by more than deadBandKW.
	deadBandShare = 0.005
	deadBandKW    = 0.05
	// limitedShare is what is left of the dead band where a limit binds.
	limitedShare = 0.1
	// exactKW is the dead band at a step's start.
	exactKW = 0.005
	// leastRest is for how long a charger or a heat pump stays off once a limit has stopped it.
	leastRest = 5 * time.Minute
)

// running is what the controller has gathered of the running step. Only its cuts are recorded.
type running struct {
	hubs []runningHub
	// declared holds the step's own series, before anything was learned or measured.
	declared *forecast.Step
	// checked is the time of the latest correction, and changed that of the latest one that
	// changed a setpoint.
	checked, changed time.Time
	// signalled is when the private hubs' signals were last worked out.
	signalled time.Time
	// urgent is set from a change in the grid operator's limit until the next correction.
	urgent bool
	// overdrawn is set from a reading beyond a hub's connection until the next correction.
	overdrawn bool
	// overdrawnAt is the time of the latest such reading.
	overdrawnAt time.Time
}

type runningHub struct {
	gauge *correction.Gauge
	// These are the step's energies so far.
	importKWh, exportKWh float64
	// beyondConnection is set from a reading that has called for a correction, until one within the connection.
	beyondConnection bool
	// cut is set while a limit binds, until fresh measurements show otherwise. The hub's last
	// measurements then count even once they are stale.
	cut bool
	// recalled is what was last known of such a hub before a restart, until it is measured again.
	recalled *correction.Conditions
	// stopped says when a limit last stopped each device that has a least power. It is nil if none has.
	stopped []time.Time
	// signal is what the coordinator asks of a private hub, or what an agent has been asked.
	signal *wire.Signal
}

// Correct adjusts the running step's setpoints to the latest measurements, if that is due. It
// returns the names of the hubs whose setpoints have changed. Nothing needs to be recorded first.
func (c *Controller) Correct(now time.Time) (changed []string) {
	now = now.UTC()
	step := c.state.Current
	if step == nil || !now.After(step.From) || !now.Before(step.To) {
		return nil
	}
	every := c.community.Site.Correct
	urgent := c.running.urgent
	due := c.running.overdrawn || now.Sub(c.running.checked).Seconds() >= punctualShare*every.Seconds()
	c.running.overdrawn = false
	if !urgent && (every == 0 || !due) {
		return nil
	}
	c.running.urgent = false
	c.tally(now)
	results := c.solve(now)
	// A result starts from the plan, so it does not show that an earlier correction now breaks the connection.
	for h := range results {
		results[h].Limited = results[h].Limited || c.isBeyondConnection(h, now)
	}
	rested := urgent || now.Sub(c.running.changed) >= leastDwell
	changed = c.adopt(now, results, func(r correction.Result, d hub.Device) float64 {
		kw := max(deadBandShare*d.RatingKW, deadBandKW)
		switch {
		case r.Limited:
			return limitedShare * kw
		case rested:
			return kw
		}
		return math.Inf(1)
	})
	if changed != nil {
		c.running.changed = now
	}
	return changed
}

// correctAtStart fits a step's first setpoints to the latest measurements. Only an agent may have
// a signal by then.
func (c *Controller) correctAtStart(from time.Time, signal *wire.Signal) {
	c.running.checked = from
	c.running.changed = time.Time{}
	c.running.signalled = time.Time{}
	for h := range c.running.hubs {
		each := &c.running.hubs[h]
		each.importKWh = 0
		each.exportKWh = 0
		each.signal = signal
		each.gauge.DistrustReports = c.meters.DistrustsDemand(c.community.Hubs[h])
	}
	if c.state.Current == nil {
		return
	}
	c.running.urgent = false
	if c.community.Site.Correct > 0 || c.isDimmed() {
		c.adopt(from, c.solve(from), func(correction.Result, hub.Device) float64 { return exactKW })
	}
	for h, model := range c.community.Hubs {
		gauge := c.running.hubs[h].gauge
		switch planned := c.state.Current.Hub(model); {
		case planned == nil:
		case planned.Private != nil:
			gauge.Agree(from, planned.NetKW())
		default:
			gauge.Command(from, planned.Commanded())
		}
	}
}

// tally adds the time since the last correction to the step's energies.
func (c *Controller) tally(now time.Time) {
	step := c.state.Current
	hours := now.Sub(latest(c.running.checked, step.From)).Hours()
	c.running.checked = now
	for h, model := range c.community.Hubs {
		planned := step.Hub(model)
		if planned == nil {
			continue
		}
		each := &c.running.hubs[h]
		netKW := planned.NetKW()
		if present, measured := each.gauge.Present(now, expected(planned)); measured {
			netKW = each.gauge.NetKW(now, present.Demand.ElectricityKW)
		}
		each.importKWh += max(netKW, 0) * hours
		each.exportKWh += max(-netKW, 0) * hours
	}
}

// adopt gives new setpoints to each hub whose result lies outside a dead band, in kW, and returns
// their names.
func (c *Controller) adopt(
	now time.Time, results []correction.Result, deadBand func(correction.Result, hub.Device) float64,
) (changed []string) {
	before := c.state.Current
	// Others may hold the step as it was, so it is replaced and never changed.
	step := *before
	step.Hubs = slices.Clone(step.Hubs)
	for h, model := range c.community.Hubs {
		planned := step.Hub(model)
		result := results[h]
		if planned == nil || !differs(model, planned, result, deadBand) {
			continue
		}
		c.estimates.carryHub(h, now, before)
		c.running.hubs[h].noteStops(model, now, planned.Commanded(), result)
		planned.Correct(step.Terms, now, result.Operations, result.CommandedNetKW)
		c.running.hubs[h].gauge.Command(now, result.Operations)
		changed = append(changed, model.Name)
	}
	if changed != nil {
		c.state.Current = &step
		c.meters.Correct(&step)
	}
	return changed
}

// differs reports whether a hub would do something else under a result than under its setpoints.
func differs(
	model *hub.Hub, planned *plan.Hub, r correction.Result, deadBand func(correction.Result, hub.Device) float64,
) bool {
	for i, op := range r.Operations {
		d := model.Devices[i]
		commanded := planned.Commanded()[i]
		change := op.CommandKW() - commanded.CommandKW()
		switch {
		case op.Mode != commanded.Mode, !d.Solar && op.Curtailed != commanded.Curtailed:
			return true
		case d.LeastKW > 0 && (op.CommandKW() == 0) != (commanded.CommandKW() == 0):
			return true
		case d.Solar && !op.Curtailed && commanded.Curtailed:
			change = max(change, 0) // a limit that the sun does not reach may stay
		case d.Solar && !op.Curtailed:
			change = 0 // it gives what it can
		case d.Solar && !commanded.Curtailed:
			change = r.SunKW[i] - op.ElectricKW
		case d.Store && d.Electric: // some batteries follow the hub's draw, and not their own power
			change = max(math.Abs(change), math.Abs(r.CommandedNetKW-planned.CommandedNetKW()))
		}
		if math.Abs(change) > deadBand(r, d) {
			return true
		}
	}
	return false
}
