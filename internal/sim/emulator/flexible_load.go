package emulator

import (
	"time"

	"github.com/peerwatt/peerwatt/internal/clearing/lookahead"
	"github.com/peerwatt/peerwatt/internal/model/hub"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

// charger is the part of a flexible load that others lack.
type charger struct {
	session      hub.Session
	deliveredKWh float64
}

// arrive plugs in the loads that have come within some time, or at its end.
func (e *Emulator) arrive(from, until time.Time) {
	for h, p := range e.plants {
		for i, d := range p.devices {
			for _, s := range lookahead.Draw(e.community.Site, h, i, e.errors.Seed, from, until.Add(1)) {
				if !s.Arrival.Equal(d.session.Arrival) {
					d.charger = charger{session: s}
				}
			}
		}
	}
}

// charge returns the mean power that it takes. Without a command, that is all it can get.
func (c *charger) charge(command wire.Number, from, to time.Time) float64 {
	kw := c.session.MaxKW
	if command.Known {
		kw = min(max(-command.Value, 0), kw)
	}
	there := max(min(to.Sub(from), c.session.Deadline.Sub(from)), 0)
	kwh := min(kw*there.Hours(), max(c.session.EnergyKWh-c.deliveredKWh, 0))
	c.deliveredKWh += kwh
	return kwh / to.Sub(from).Hours()
}

func (c *charger) report(to *wire.DeviceState) {
	if s := c.session; !s.Arrival.IsZero() {
		to.Session = &wire.Session{Arrival: s.Arrival, Departure: s.Departure, Deadline: s.Deadline, EnergyKWh: wire.Known(s.EnergyKWh)}
		to.DeliveredKWh = wire.Known(c.deliveredKWh)
	}
}
