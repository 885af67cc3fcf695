package hub

import (
	"time"

	"github.com/peerwatt/peerwatt/config"
)

// generator turns gas into electricity, and burns more for each further kW.
type generator config.Device

func newGenerator(c config.Device, _ time.Duration) (Device, DeviceState) {
	traits := Traits{Electric: true, Gas: true}
	return Device{kind: generator(c), Traits: traits, RatingKW: c.MaxKW}, DeviceState{}
}

func (d generator) mostGasKW() float64 { return d.MaxKW * (d.Fuel.Linear + d.Fuel.Quadratic*d.MaxKW) }

func (d generator) model(m *deviceModel) {
	output := m.power(d.MaxKW)
	m.supplies(electricity, output, 1)
	m.takes(gas, output, d.Fuel.Linear)
	m.burnsSquare(output, d.Fuel.Quadratic)
}
