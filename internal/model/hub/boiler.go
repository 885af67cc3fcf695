package hub

import (
	"time"

	"github.com/peerwatt/peerwatt/config"
)

// boiler turns gas into heat.
type boiler config.Device

func newBoiler(c config.Device, _ time.Duration) (Device, DeviceState) {
	traits := Traits{Heat: true, Gas: true}
	return Device{kind: boiler(c), Traits: traits, RatingKW: c.MaxKW}, DeviceState{}
}

func (d boiler) model(m *deviceModel) {
	output := m.power(d.MaxKW)
	m.supplies(heat, output, 1)
	m.takes(gas, output, 1/d.Efficiency)
}

func (boiler) turn() thermostatTurn { return gasHeatTurn }

func (d boiler) adjustHeat(op Operation, byKW, _ float64) Operation {
	output := clamp(op.HeatKW+byKW, 0, d.MaxKW)
	return Operation{HeatKW: output, GasKW: output / d.Efficiency}
}
