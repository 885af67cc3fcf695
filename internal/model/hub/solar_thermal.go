package hub

import (
	"time"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/forecast"
)

// solarThermal is a collector whose pump stops when the hub needs no more heat.
type solarThermal config.Device

func newSolarThermal(c config.Device, _ time.Duration) (Device, DeviceState) {
	d := solarThermal(c)
	traits := Traits{Heat: true, Solar: true}
	return Device{kind: d, Traits: traits, RatingKW: d.ratingKW()}, DeviceState{}
}

// ratingKW returns the heat in full sun, which brings 1 kW to each m2.
func (d solarThermal) ratingKW() float64 { return d.AreaM2 * d.Efficiency }

func (d solarThermal) availableKW(step forecast.Step) float64 {
	return d.ratingKW() * step.Irradiance / fullSun
}

func (d solarThermal) model(m *deviceModel) {
	output := m.solarPower()
	m.supplies(heat, output, 1)
}

func (solarThermal) turn() thermostatTurn { return solarHeatTurn }

// adjustHeat can only lower the heat.
func (solarThermal) adjustHeat(op Operation, byKW, _ float64) Operation {
	return Operation{HeatKW: clamp(op.HeatKW+byKW, 0, op.HeatKW)}
}
