package hub

import "github.com/peerwatt/peerwatt/config"

// chp turns gas into electricity and heat in a fixed ratio.
type chp config.Device

func (chp) traits() Traits { return Traits{Electric: true, Heat: true, Gas: true} }

func (d chp) mostGasKW() float64 { return d.MaxKW / d.ElectricEfficiency }

func (d chp) model(m *deviceModel) {
	fuel := m.power(d.mostGasKW())
	m.takes(gas, fuel, 1)
	m.supplies(electricity, fuel, d.ElectricEfficiency)
	m.supplies(heat, fuel, d.HeatEfficiency)
}

func (chp) turn() int { return chpTurn }

func (d chp) adjustHeat(op Operation, byKW, _ float64) Operation {
	if d.HeatEfficiency == 0 {
		return op
	}
	fuel := clamp(op.GasKW+byKW/d.HeatEfficiency, 0, d.mostGasKW())
	return Operation{ElectricKW: fuel * d.ElectricEfficiency, HeatKW: fuel * d.HeatEfficiency, GasKW: fuel}
}
