package emulator

import (
	"slices"
	"time"

	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

// obey gives a device with several outputs each as it is commanded.
func (d *device) obey(command wire.DeviceSetpoint) {
	d.electricPerKW, d.heatPerKW, d.gasPerKW = command.ElectricKW.Value, command.HeatKW.Value, max(command.GasKW.Value, 0)
	d.outputKW, d.lowestKW, d.highestKW = 1, 1, 1
}

// evolve moves a state-space device's states on, by some share of the site's step.
func (d *device) evolve(weather forecast.Step, step time.Duration) {
	before := slices.Clone(d.states)
	for i, state := range d.StateSpace.States {
		n := state.Next
		next := n.Constant + n.Temperature*weather.Temperature + n.Irradiance*weather.Irradiance + n.GasIn*d.gasPerKW +
			n.ElectricIn*max(-d.electricKW(), 0) + n.ElectricOut*max(d.electricKW(), 0) + n.HeatIn*max(-d.heatKW(), 0) + n.HeatOut*max(d.heatKW(), 0)
		for j, coefficient := range n.States {
			next += coefficient * before[j]
		}
		d.states[i] += (next - before[i]) * weather.Hours() / step.Hours()
	}
}

func (d *device) reportStates(to *wire.DeviceState) {
	for i, value := range d.states {
		if i == 0 {
			to.States = map[string]wire.Number{}
		}
		to.States[d.StateSpace.States[i].Name] = wire.Known(value)
	}
}
