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

// generatorBands is how many bands stand for the rising cost of a generator's fuel.
const generatorBands = 16

func (d generator) curve(m deviceMoment) Curve {
	widthKW := d.MaxKW / generatorBands
	var c Curve
	for band := range generatorBands {
		fromKW := float64(band) * widthKW
		middleKW := fromKW + widthKW/2
		price := m.gasPrice*d.Fuel.Linear + 2*max(m.gasPrice, 0)*d.Fuel.Quadratic*middleKW
		c = append(c, Band{FromKW: fromKW, ToKW: fromKW + widthKW, Price: price})
	}
	return c
}

func (d generator) at(_ deviceMoment, electricKW float64) Operation {
	return Operation{ElectricKW: electricKW, GasKW: electricKW * (d.Fuel.Linear + d.Fuel.Quadratic*electricKW)}
}
