package emulator

import (
	"math"
	"time"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/model/hub"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

// flexibleLoad is a charger. It takes electricity, so its output is negative.
type flexibleLoad struct {
	singleOutput
	session      hub.Session // the last to arrive
	deliveredKWh float64     // to that session
	hoursLeft    float64     // until its deadline
}

func newFlexibleLoad(c config.Device, _ time.Duration) device {
	return &flexibleLoad{singleOutput: singleOutput{electricPerKW: 1, lowestKW: -c.MaxKW}}
}

// plugIn starts a session, unless it is the one that is plugged in already.
func (d *flexibleLoad) plugIn(session hub.Session) {
	if session.Arrival.Equal(d.session.Arrival) {
		return
	}
	d.session = session
	d.deliveredKWh = 0
}

func (d *flexibleLoad) setClock(now time.Time) { d.hoursLeft = d.session.Deadline.Sub(now).Hours() }

func (d *flexibleLoad) lackingKWh() float64 { return d.session.EnergyKWh - d.deliveredKWh }

// follow charges until the session is complete or its deadline has come. Without a command, the
// load takes all that it can get.
func (d *flexibleLoad) follow(command wire.DeviceSetpoint, _ forecast.Step) {
	switch {
	case d.hoursLeft <= 0 || d.lackingKWh() <= negligibleKWh:
		d.set(0)
	case command.ElectricKW.Known:
		d.set(command.ElectricKW.Value)
	default:
		d.set(-d.session.MaxKW)
	}
}

func (d *flexibleLoad) hoursToLimit() float64 {
	if d.outputKW == 0 {
		return math.Inf(1)
	}
	return min(d.hoursLeft, d.lackingKWh()/-d.outputKW)
}

func (d *flexibleLoad) advance(_ forecast.Step, hours float64) {
	d.deliveredKWh = min(d.deliveredKWh-d.outputKW*hours, d.session.EnergyKWh)
}

func (d *flexibleLoad) report() wire.DeviceState {
	reported := d.singleOutput.report()
	if d.session.Arrival.IsZero() {
		return reported
	}
	reported.Session = &wire.Session{
		Arrival:   d.session.Arrival,
		Departure: d.session.Departure,
		Deadline:  d.session.Deadline,
		EnergyKWh: wire.Known(d.session.EnergyKWh),
	}
	reported.DeliveredKWh = wire.Known(d.deliveredKWh)
	return reported
}
