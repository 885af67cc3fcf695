package emulator

import (
	"cmp"
	"slices"
	"time"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

// plant is one hub's devices and meters.
type plant struct {
	devices  []namedDevice
	heaters  []heater // in the thermostat's order
	setpoint wire.Setpoint

	hasRun                       bool
	demand                       forecast.Demand // in the last run
	importKWh, exportKWh, gasKWh float64
}

type namedDevice struct {
	device
	name string
}

func newPlant(h config.Hub, step time.Duration) *plant {
	p := &plant{}
	for _, entry := range h.Devices {
		d := kinds[entry.Type](entry, step)
		p.devices = append(p.devices, namedDevice{device: d, name: entry.Name})
		if adjustable, ok := d.(heater); ok {
			p.heaters = append(p.heaters, adjustable)
		}
	}
	slices.SortStableFunc(p.heaters, func(a, b heater) int { return cmp.Compare(a.turn(), b.turn()) })
	return p
}

// run plays a step, and returns the hub's draw from the feeder.
func (p *plant) run(step forecast.Step, demand forecast.Demand) (netKW float64) {
	p.followSetpoint(step)
	p.runThermostat(demand.HeatKW)
	for _, d := range p.devices {
		if s, ok := d.device.(stateful); ok {
			s.advance(step)
		}
	}
	p.demand = demand
	p.hasRun = true
	return p.meter(demand.ElectricityKW, step.Hours())
}

// followSetpoint commands the devices by the setpoint, if it holds halfway through the step.
// Without a setpoint, the sun is used and the thermostat alone does the rest.
func (p *plant) followSetpoint(step forecast.Step) {
	halfway := step.From.Add(step.To.Sub(step.From) / 2)
	var commands map[string]wire.DeviceSetpoint
	if p.setpoint.Holds(halfway) {
		commands = p.setpoint.Devices
	}
	for _, d := range p.devices {
		d.follow(commands[d.name], step)
	}
}

// runThermostat closes the heat balance, as far as the heaters can.
func (p *plant) runThermostat(demandKW float64) {
	lackingKW := demandKW
	for _, d := range p.devices {
		lackingKW -= d.heatKW()
	}
	for _, h := range p.heaters {
		lackingKW -= h.addHeat(lackingKW)
	}
}

// meter adds some hours at the present powers to the counters, and returns the hub's draw.
func (p *plant) meter(demandKW, hours float64) (netKW float64) {
	netKW = demandKW
	for _, d := range p.devices {
		netKW -= d.electricKW()
		p.gasKWh += d.gasKW() * hours
	}
	p.importKWh += max(netKW, 0) * hours
	p.exportKWh += max(-netKW, 0) * hours
	return netKW
}

// report returns what the hub sends. Powers are means over the last run, and unknown before the first.
func (p *plant) report(now time.Time) wire.State {
	state := wire.State{
		Time:          now,
		ElectricityKW: wire.Number{Value: p.demand.ElectricityKW, Known: p.hasRun},
		HeatKW:        wire.Number{Value: p.demand.HeatKW, Known: p.hasRun},
		Counters: wire.Counters{
			ImportKWh: wire.Known(p.importKWh),
			ExportKWh: wire.Known(p.exportKWh),
			GasKWh:    wire.Known(p.gasKWh),
		},
		Devices: map[string]wire.DeviceState{},
	}
	for _, d := range p.devices {
		reported := d.report()
		if !p.hasRun {
			reported.ElectricKW.Known = false
			reported.HeatKW.Known = false
			reported.AvailableKW.Known = false
		}
		state.Devices[d.name] = reported
	}
	return state
}
