package emulator

import (
	"time"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

// thermostatOrder says which devices close the heat balance: the boiler, and
// the others in turn when it is at a limit.
var thermostatOrder = []string{"boiler", "heat_pump", "heat_dump", "solar_thermal", "chp", "heat_store"}

// plant is one hub's devices and meters.
type plant struct {
	devices  []*device
	setpoint wire.Setpoint
	step     time.Duration // the site's

	hasRun                       bool
	demand                       forecast.Demand
	importKWh, exportKWh, gasKWh float64
}

func newPlant(h config.Hub, step time.Duration) *plant {
	p := &plant{step: step}
	for _, spec := range h.Devices {
		p.devices = append(p.devices, newDevice(spec))
	}
	return p
}

// run follows the setpoint that holds halfway through some weather. Without one, the
// sun is used and the thermostat alone does the rest. It returns the draw.
func (p *plant) run(weather forecast.Step, demand forecast.Demand) (netKW float64) {
	at, hours, lackKW := weather.From.Add(weather.To.Sub(weather.From)/2), weather.Hours(), demand.HeatKW
	for _, d := range p.devices {
		var command wire.DeviceSetpoint
		if p.setpoint.Holds(at) {
			command = p.setpoint.Devices[d.Name]
		}
		d.follow(command, weather)
		lackKW -= d.heatKW()
	}
	for _, kind := range thermostatOrder {
		for _, d := range p.devices {
			if d.Type == kind {
				lackKW -= d.addHeat(lackKW)
			}
		}
	}

	netKW = demand.ElectricityKW
	for _, d := range p.devices {
		if d.store(hours); d.StateSpace != nil {
			d.evolve(weather, p.step)
		}
		netKW -= d.electricKW()
		p.gasKWh += (d.gasPerKW + d.Fuel.Quadratic*d.outputKW) * d.outputKW * hours
	}
	p.importKWh += max(netKW, 0) * hours
	p.exportKWh += max(-netKW, 0) * hours
	p.demand, p.hasRun = demand, true
	return netKW
}

func (p *plant) state(now time.Time) wire.State {
	power := func(kw float64, applies bool) wire.Number { return wire.Number{Value: kw, Known: applies && p.hasRun} }
	s := wire.State{
		Time: now, ElectricityKW: power(p.demand.ElectricityKW, true), HeatKW: power(p.demand.HeatKW, true),
		Counters: wire.Counters{ImportKWh: wire.Known(p.importKWh), ExportKWh: wire.Known(p.exportKWh), GasKWh: wire.Known(p.gasKWh)},
		Devices:  map[string]wire.DeviceState{},
	}
	for _, d := range p.devices {
		reported := wire.DeviceState{
			ElectricKW: power(d.electricKW(), d.electricPerKW != 0), HeatKW: power(d.heatKW(), d.heatPerKW != 0),
			AvailableKW: power(d.sunKW, d.solar),
		}
		if d.isStore() {
			reported.SOC = wire.Known(d.storedKWh / d.CapacityKWh)
		}
		d.report(&reported)
		d.reportStates(&reported)
		s.Devices[d.Name] = reported
	}
	return s
}
