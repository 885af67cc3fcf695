// Package emulator plays a site's hubs. Its device physics is written apart
// from the controller's model on purpose, so that each checks the other.
//
// Each kind of device has its own file, and a line in kinds.go.
package emulator

import (
	"time"

	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/clearing/lookahead"
	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

// Emulator is all hubs of one site.
type Emulator struct {
	community *community.Community
	errors    ForecastErrors
	now       time.Time
	plants    []*plant // by hub

	// The feeder's load factor and each hub's draw, in the last Run.
	loadFactor float64
	drawKW     []float64
}

// New starts the hubs at a time, with their stores as the site file gives them.
func New(c *community.Community, start time.Time, errors ForecastErrors) *Emulator {
	e := &Emulator{community: c, errors: errors, now: start.UTC()}
	for _, h := range c.Site.Hubs {
		e.plants = append(e.plants, newPlant(h, c.Site.Step))
	}
	e.plugInArrivals(start, start)
	return e
}

// Command gives a hub a setpoint, which the hub follows for as long as the setpoint is valid.
func (e *Emulator) Command(hub int, s wire.Setpoint) { e.plants[hub].setpoint = s }

// States returns what each hub reports now. Powers are means over the last Run.
func (e *Emulator) States() []wire.State {
	states := make([]wire.State, len(e.plants))
	for h, p := range e.plants {
		states[h] = p.report(e.now)
	}
	return states
}

// Feeder returns what the substation's meter reports now. The import is unknown before the first
// Run, without a feeder, and if the power flow has no solution.
func (e *Emulator) Feeder() wire.FeederState {
	state := wire.FeederState{Time: e.now}
	if e.community.Network == nil || len(e.drawKW) == 0 {
		return state
	}
	if flow, err := e.community.Network.Flow(e.loadFactor, e.drawKW); err == nil {
		state.ImportKW = wire.Known(flow.ImportKW())
	}
	return state
}

// Run lets time pass, under the setpoints that are valid halfway through.
func (e *Emulator) Run(until time.Time) error {
	if !until.After(e.now) {
		return nil
	}
	steps, _, err := e.community.Forecast.Steps([]time.Time{e.now, until})
	if err != nil {
		return err
	}
	step := steps[0]
	step.Irradiance *= e.errors.factor(sunSignal, e.now)

	e.loadFactor = step.LoadFactor
	e.drawKW = e.drawKW[:0]
	for h, p := range e.plants {
		demand := forecast.Demand{
			ElectricityKW: step.Hubs[h].ElectricityKW * e.errors.factor(electricitySignal(h), e.now),
			HeatKW:        step.Hubs[h].HeatKW * e.errors.factor(heatSignal(h), e.now),
		}
		e.drawKW = append(e.drawKW, p.run(step, demand))
	}
	e.plugInArrivals(e.now, until)
	e.now = until.UTC()
	return nil
}

// plugInArrivals starts the sessions that arrive between two times, both included.
func (e *Emulator) plugInArrivals(from, until time.Time) {
	end := until.Add(time.Nanosecond) // Draw leaves its end out
	for h, p := range e.plants {
		for i, d := range p.devices {
			point, ok := d.device.(chargePoint)
			if !ok {
				continue
			}
			for _, session := range lookahead.Draw(e.community.Site, h, i, e.errors.Seed, from, end) {
				point.plugIn(session)
			}
		}
	}
}
