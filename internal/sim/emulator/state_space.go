package emulator

import (
	"slices"
	"time"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

// stateSpace is a linear device, whose states follow from its powers and the weather.
type stateSpace struct {
	freeOutputs
	states      []config.State
	values      []float64     // of the states
	atStepStart []float64     // their values when the step began
	siteStep    time.Duration // the time for which the states' coefficients are given
}

func newStateSpace(c config.Device, step time.Duration) device {
	d := &stateSpace{states: c.StateSpace.States, siteStep: step}
	for _, state := range d.states {
		d.values = append(d.values, state.Start)
	}
	return d
}

func (d *stateSpace) beginStep(forecast.Step) { d.atStepStart = slices.Clone(d.values) }

// advance takes each state a share of the way from its value at the step's start to its next value:
// the hours' share of the site's step.
func (d *stateSpace) advance(step forecast.Step, hours float64) {
	for i, state := range d.states {
		next := d.evaluate(state.Next, d.atStepStart, step)
		d.values[i] += (next - d.atStepStart[i]) * hours / d.siteStep.Hours()
	}
}

// evaluate returns a sum at some values of the states, the step's weather and the device's powers.
func (d *stateSpace) evaluate(sum config.Sum, values []float64, step forecast.Step) float64 {
	total := sum.Constant
	total += sum.Temperature * step.Temperature
	total += sum.Irradiance * step.Irradiance
	total += sum.GasIn * d.gasKW()
	total += sum.ElectricIn * max(-d.electricKW(), 0)
	total += sum.ElectricOut * max(d.electricKW(), 0)
	total += sum.HeatIn * max(-d.heatKW(), 0)
	total += sum.HeatOut * max(d.heatKW(), 0)
	for j, coefficient := range sum.States {
		total += coefficient * values[j]
	}
	return total
}

func (d *stateSpace) report() wire.DeviceState {
	reported := d.freeOutputs.report()
	if len(d.states) == 0 {
		return reported
	}
	reported.States = map[string]wire.Number{}
	for i, state := range d.states {
		reported.States[state.Name] = wire.Known(d.values[i])
	}
	return reported
}
