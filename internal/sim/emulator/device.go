package emulator

import (
	"math"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/model/solar"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

// device has one output, which its setpoint states. Its electricity, heat and
// gas are multiples of that.
type device struct {
	config.Device
	electricPerKW, heatPerKW, gasPerKW float64
	solar                              bool
	kwPerSun                           float64 // at 1000 W/m2

	outputKW, lowestKW, highestKW float64
	sunKW, storedKWh              float64
	states                        []float64
	charger
}

func newDevice(spec config.Device) *device {
	d := &device{Device: spec, highestKW: spec.MaxKW, storedKWh: spec.SOC.Start * spec.CapacityKWh}
	switch spec.Type {
	case "pv":
		d.electricPerKW, d.solar, d.kwPerSun = 1, true, spec.PeakKW
	case "solar_thermal":
		d.heatPerKW, d.solar, d.kwPerSun = 1, true, spec.AreaM2*spec.Efficiency
	case "chp":
		d.electricPerKW, d.heatPerKW, d.gasPerKW = 1, spec.HeatEfficiency/spec.ElectricEfficiency, 1/spec.ElectricEfficiency
	case "boiler":
		d.heatPerKW, d.gasPerKW = 1, 1/spec.Efficiency
	case "heat_pump":
		d.heatPerKW, d.electricPerKW = 1, -1/spec.COP
	case "heat_dump":
		d.heatPerKW, d.lowestKW, d.highestKW = 1, -spec.MaxKW, 0
	case "generator":
		d.electricPerKW, d.gasPerKW = 1, spec.Fuel.Linear
	case "state_space":
		for _, state := range spec.StateSpace.States {
			d.states = append(d.states, state.Start)
		}
	case "flexible_load", "elastic_load":
		d.electricPerKW, d.lowestKW, d.highestKW = 1, -spec.MaxKW, 0
	case "battery":
		d.electricPerKW = 1
	case "heat_store":
		d.heatPerKW = 1
	}
	return d
}

func (d *device) isStore() bool       { return d.CapacityKWh > 0 }
func (d *device) electricKW() float64 { return d.electricPerKW * d.outputKW }
func (d *device) heatKW() float64     { return d.heatPerKW * d.outputKW }

// follow sets the output as near to a command as the device can get.
func (d *device) follow(command wire.DeviceSetpoint, weather forecast.Step) {
	if d.StateSpace != nil || d.Engine != nil && d.Engine.Free {
		d.obey(command)
		return
	}
	if d.SupplyC != 0 { // a heat pump's work grows with the lift, which was from 7 °C when it was rated
		d.electricPerKW = -min(max(d.SupplyC-weather.Temperature, 15)/(d.SupplyC-7)/d.COP, 1)
	}
	hours := weather.Hours()
	wantedKW := command.HeatKW.Value
	if d.electricPerKW == 1 {
		wantedKW = command.ElectricKW.Value
	}
	switch {
	case d.solar:
		d.sunKW = d.yield(weather)
		if d.highestKW = d.sunKW; command.LimitKW.Known {
			d.highestKW = min(d.sunKW, max(command.LimitKW.Value, 0))
		}
		wantedKW = d.highestKW
	case d.Type == "flexible_load":
		wantedKW = -d.charge(command.ElectricKW, weather.From, weather.To)
	case d.Engine != nil: // no thermostat moves it, and below its least load it stalls
		if wantedKW = min(max(wantedKW, 0), d.MaxKW); wantedKW < 0.999*d.Engine.Region[0].ElectricKW {
			wantedKW = 0
		}
		d.lowestKW, d.highestKW = wantedKW, wantedKW
	case d.isStore(): // it protects its own band, as a battery's management does
		d.storedKWh *= math.Pow(d.Retention, hours)
		room, reserve := d.SOC.Max*d.CapacityKWh-d.storedKWh, d.storedKWh-d.SOC.Min*d.CapacityKWh
		d.lowestKW = -min(d.MaxKW, max(room, 0)/d.Efficiency/hours)
		d.highestKW = min(d.MaxKW, max(reserve, 0)*d.Efficiency/hours)
	}
	d.set(wantedKW)
}

func (d *device) yield(weather forecast.Step) float64 {
	suns := weather.Irradiance / 1000
	if d.Plane != nil {
		suns = solar.OnPlane(*d.Plane, weather.From, weather.To, weather.Irradiance) / 1000
	}
	overheatK := weather.Temperature + 31.25*suns - 25
	kw := max(d.kwPerSun*suns*(1+d.TemperatureCoefficient*overheatK), 0)
	if d.InverterKW > 0 {
		return min(kw, d.InverterKW)
	}
	return kw
}

func (d *device) set(kw float64) { d.outputKW = min(max(kw, d.lowestKW), d.highestKW) }

// addHeat changes the heat by up to kw, and returns by how much it did.
func (d *device) addHeat(kw float64) float64 {
	before := d.heatKW()
	if d.heatPerKW != 0 {
		d.set(d.outputKW + kw/d.heatPerKW)
	}
	return d.heatKW() - before
}

// store moves a store's output in or out of it.
func (d *device) store(hours float64) {
	if d.isStore() {
		moved := max(-d.outputKW, 0)*d.Efficiency - max(d.outputKW, 0)/d.Efficiency
		d.storedKWh = min(max(d.storedKWh+moved*hours, 0), d.CapacityKWh)
	}
}
