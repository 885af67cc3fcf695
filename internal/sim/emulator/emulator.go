// Package emulator plays a site's hubs. Its device physics is written apart
// from the controller's model on purpose, so that each checks the other.
package emulator

import (
	"time"

	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

// Errors makes the demands and the sun differ from the site's series. Its seed also draws the
// flexible loads' sessions.
type Errors struct {
	// Size is the standard deviation, as a share of the value.
	Size float64
	Seed uint64
}

// Emulator is all hubs of one site.
type Emulator struct {
	community *community.Community
	errors    Errors
	now       time.Time
	plants    []*plant
	// loadFactor and drawKW are those of the last Run.
	loadFactor float64
	drawKW     []float64
}

// New starts the hubs at a time, with their stores as the site file gives them.
func New(c *community.Community, start time.Time, errors Errors) *Emulator {
	e := &Emulator{community: c, errors: errors, now: start.UTC()}
	for _, h := range c.Site.Hubs {
		e.plants = append(e.plants, newPlant(h, c.Site.Step))
	}
	e.arrive(start, start)
	return e
}

// Command gives a hub a setpoint. It follows that while it is valid.
func (e *Emulator) Command(hub int, s wire.Setpoint) { e.plants[hub].setpoint = s }

// States returns what each hub reports now. Powers are means since the last Run.
func (e *Emulator) States() []wire.State {
	states := make([]wire.State, len(e.plants))
	for h, p := range e.plants {
		states[h] = p.state(e.now)
	}
	return states
}

// Feeder returns what the substation's meter reports now.
func (e *Emulator) Feeder() wire.FeederState {
	s := wire.FeederState{Time: e.now}
	if e.community.Network != nil && len(e.drawKW) > 0 {
		if flow, err := e.community.Network.Flow(e.loadFactor, e.drawKW); err == nil {
			s.ImportKW = wire.Known(flow.ImportKW())
		}
	}
	return s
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
	step.Irradiance *= e.errors.factor(0, e.now)
	e.loadFactor, e.drawKW = step.LoadFactor, e.drawKW[:0]
	for h, p := range e.plants {
		demand := forecast.Demand{
			ElectricityKW: step.Hubs[h].ElectricityKW * e.errors.factor(2*h+1, e.now),
			HeatKW:        step.Hubs[h].HeatKW * e.errors.factor(2*h+2, e.now),
		}
		e.drawKW = append(e.drawKW, p.run(step, demand))
	}
	e.arrive(e.now, until)
	e.now = until.UTC()
	return nil
}
