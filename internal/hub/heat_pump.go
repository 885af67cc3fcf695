package hub

import "github.com/peerwatt/peerwatt/config"

// heatPump turns electricity into heat.
type heatPump config.Device

func (heatPump) traits() Traits { return Traits{Electric: true, Heat: true} }

func (d heatPump) model(m *deviceModel) {
	output := m.power(d.MaxKW)
	m.supplies(heat, output, 1)
	m.takes(electricity, output, 1/d.COP)
}

func (heatPump) turn() int { return heatPumpTurn }

func (d heatPump) adjustHeat(op Operation, byKW float64) Operation {
	output := clamp(op.HeatKW+byKW, 0, d.MaxKW)
	return Operation{HeatKW: output, ElectricKW: -output / d.COP}
}
