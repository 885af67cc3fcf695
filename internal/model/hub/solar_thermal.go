package hub

import (
	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/forecast"
)

// solarThermal is a collector whose pump stops when the hub needs no more heat.
type solarThermal config.Device

func (solarThermal) traits() Traits { return Traits{Heat: true, Solar: true} }

func (d solarThermal) ratingKW() float64 { return d.AreaM2 * d.Efficiency }

func (d solarThermal) availableKW(s forecast.Step) float64 { return d.ratingKW() * s.Irradiance / 1000 }

func (d solarThermal) model(m *deviceModel) {
	output := m.powerUpTo(d.availableKW)
	m.supplies(heat, output, 1)
}

func (solarThermal) turn() int { return solarTurn }

func (solarThermal) adjustHeat(op Operation, byKW, _ float64) Operation {
	return Operation{HeatKW: clamp(op.HeatKW+byKW, 0, op.HeatKW)}
}
