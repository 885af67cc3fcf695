package emulator

import (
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

// follow charges until the session is complete or its deadline has come. Without a command, the
// load takes all that it can get. The output is the mean over the step.
func (d *flexibleLoad) follow(command wire.DeviceSetpoint, step forecast.Step) {
	kw := d.session.MaxKW
	if command.ElectricKW.Known {
		kw = clamp(-command.ElectricKW.Value, 0, kw)
	}
	length := step.To.Sub(step.From)
	pluggedIn := max(min(length, d.session.Deadline.Sub(step.From)), 0)
	lackingKWh := max(d.session.EnergyKWh-d.deliveredKWh, 0)
	kwh := min(kw*pluggedIn.Hours(), lackingKWh)
	d.deliveredKWh += kwh
	d.set(-kwh / length.Hours())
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
