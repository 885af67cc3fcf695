package emulator

import (
	"time"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

// generator turns gas into electricity, along its fuel curve.
type generator struct {
	singleOutput
	fuel config.FuelCurve
}

func newGenerator(c config.Device, _ time.Duration) device {
	return &generator{
		singleOutput: singleOutput{electricPerKW: 1, highestKW: c.MaxKW},
		fuel:         c.Fuel,
	}
}

func (d *generator) follow(command wire.DeviceSetpoint, _ forecast.Step) {
	d.set(command.ElectricKW.Value)
}

func (d *generator) gasKW() float64 {
	return (d.fuel.Linear + d.fuel.Quadratic*d.outputKW) * d.outputKW
}
