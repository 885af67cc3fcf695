package hub

import (
	"time"

	"github.com/peerwatt/peerwatt/config"
)

// chp turns gas into electricity and heat in a fixed ratio, at any load from zero to its rating.
type chp config.Device

// newCHP builds an engine instead if the site file gives a least load, a ramp or a region.
func newCHP(c config.Device, _ time.Duration) (Device, DeviceState) {
	if c.Engine != nil {
		return newEngine(c)
	}
	traits := Traits{Electric: true, Heat: true, Gas: true}
	return Device{kind: chp(c), Traits: traits, RatingKW: c.MaxKW}, DeviceState{}
}

func (d chp) mostGasKW() float64 { return d.MaxKW / d.ElectricEfficiency }

func (d chp) model(m *deviceModel) {
	fuel := m.power(d.mostGasKW())
	m.takes(gas, fuel, 1)
	m.supplies(electricity, fuel, d.ElectricEfficiency)
	m.supplies(heat, fuel, d.HeatEfficiency)
}

func (chp) turn() thermostatTurn { return cogenerationTurn }

func (d chp) adjustHeat(op Operation, byKW, _ float64) Operation {
	if d.HeatEfficiency == 0 {
		return op
	}
	fuel := clamp(op.GasKW+byKW/d.HeatEfficiency, 0, d.mostGasKW())
	return Operation{
		ElectricKW: fuel * d.ElectricEfficiency,
		HeatKW:     fuel * d.HeatEfficiency,
		GasKW:      fuel,
	}
}

// curve moves the CHP as far as the boilers can make up for its heat.
func (d chp) curve(m deviceMoment) Curve {
	heatPerKW := d.HeatEfficiency / d.ElectricEfficiency
	band := Band{ToKW: d.MaxKW, Price: m.gasPrice/d.ElectricEfficiency - heatPerKW*m.backup.price}
	if heatPerKW > 0 {
		band.FromKW = max(m.planned.ElectricKW-m.backup.moreKW/heatPerKW, 0)
		band.ToKW = min(m.planned.ElectricKW+m.backup.lessKW/heatPerKW, d.MaxKW)
	}
	return Curve{band}
}

func (d chp) at(_ deviceMoment, electricKW float64) Operation {
	fuel := electricKW / d.ElectricEfficiency
	return Operation{ElectricKW: electricKW, HeatKW: fuel * d.HeatEfficiency, GasKW: fuel}
}
