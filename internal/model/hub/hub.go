// Package hub models energy hubs: their devices' equations and their electric,
// heat and gas balances.
package hub

import (
	"time"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/forecast"
)

// Hub is one member's plant.
type Hub struct {
	Name    string
	Devices []Device
	// Private is set if only its agent knows its devices and demands.
	Private    bool
	connection *config.Connection
}

// Device is one device of a hub.
type Device struct {
	Name string
	Traits
	// RatingKW is its greatest output; for a solar device, in full sun.
	RatingKW float64
	// StateNames are those of a state-space device.
	StateNames []string
	kind       kind
}

// Traits says which parts of an Operation apply to a device.
type Traits struct {
	Electric, Heat, Gas bool
	Store               bool // it has a state of charge
	Solar               bool // its output is what the sun gives, unless curtailed
	Flexible            bool // it serves sessions
	Free                bool // none of its powers follows from another
	Remembers           bool // it has Values
	// ElectricFlow and HeatFlow say which way its powers can run.
	ElectricFlow, HeatFlow Flow
}

// Flow is the way in which a device's power runs, as seen from its hub.
type Flow int

// A device supplies its hub unless its traits say otherwise.
const (
	Supplies Flow = iota
	Takes
	BothWays
)

// kind is the model of one type of device.
type kind interface {
	traits() Traits
	// model states the device's equations over a horizon.
	model(m *deviceModel)
}

// solarDevice is a kind that yields what the sun gives.
type solarDevice interface {
	ratingKW() float64
	availableKW(s forecast.Step) float64
}

// burner is a kind whose gas may be several times its rating.
type burner interface{ mostGasKW() float64 }

// Operation is what a device does in one step. Electricity and heat are
// positive when it supplies the hub, and gas when it burns some. The ledger
// stores it.
type Operation struct {
	ElectricKW float64 `json:"electric_kw,omitzero"`
	HeatKW     float64 `json:"heat_kw,omitzero"`
	GasKW      float64 `json:"gas_kw,omitzero"`
	SOC        float64 `json:"soc,omitzero"` // at the step's end
	Curtailed  bool    `json:"curtailed,omitzero"`
	// Session is the digest of a flexible load's announced one, or 0 in a step that is meant
	// for another. DeliveredKWh is what the announced one has had at the step's end.
	Session      uint32  `json:"session,omitzero"`
	DeliveredKWh float64 `json:"delivered_kwh,omitzero"`
	// OwnCost is its wear less its utility, per hour.
	OwnCost float64 `json:"own_cost,omitzero"`
	Memory  *Memory `json:"memory,omitempty"`
}

// Memory is a device's Values at a step's end. Drive is what its inputs and the weather add
// to each state of a state-space device.
type Memory struct {
	Values []float64 `json:"values"`
	Drive  []float64 `json:"drive,omitempty"`
}

// State holds that of each of a hub's devices.
type State []DeviceState

// DeviceState is what a device carries from one step into the next. It is zero for most.
type DeviceState struct {
	SOC float64
	// Values are an engine's or a state-space device's. They are replaced, and never changed.
	Values []float64
	// Session is the one that a flexible load last announced, and DeliveredKWh what it has had.
	Session      Session
	DeliveredKWh float64
	// A plan allows for the Coming sessions too. With AtOnce it puts nothing off.
	Coming []Session
	AtOnce bool
}

// keeper is a kind with a state.
type keeper interface {
	// advance follows the same equations as model, for a known output.
	advance(l DeviceState, op Operation, step forecast.Step) DeviceState
}

// New builds a hub for a site's step, and returns it with the state that the site file starts it in.
func New(c config.Hub, step time.Duration) (*Hub, State) {
	h, state := &Hub{Name: c.Name, Private: c.Private, connection: c.Connection}, make(State, len(c.Devices))
	for i, d := range c.Devices {
		device := Device{Name: d.Name, RatingKW: d.MaxKW}
		switch state[i].SOC = d.SOC.Start; {
		case d.Engine != nil:
			device.kind, state[i].Values = newEngine(d), []float64{lastKW: -1, hoursRun: 0}
		case d.StateSpace != nil:
			device.kind = stateSpace{d.StateSpace, d.Name, step}
			for _, x := range d.StateSpace.States {
				device.StateNames, state[i].Values = append(device.StateNames, x.Name), append(state[i].Values, x.Start)
			}
		default:
			device.kind = kinds[d.Type](d)
		}
		if k, ok := device.kind.(solarDevice); ok {
			device.RatingKW = k.ratingKW()
		}
		device.Traits = device.kind.traits()
		h.Devices = append(h.Devices, device)
	}
	return h, state
}

var kinds = map[string]func(config.Device) kind{
	"pv":            func(d config.Device) kind { return pv(d) },
	"solar_thermal": func(d config.Device) kind { return solarThermal(d) },
	"chp":           func(d config.Device) kind { return chp(d) },
	"boiler":        func(d config.Device) kind { return boiler(d) },
	"heat_pump":     func(d config.Device) kind { return heatPump(d) },
	"heat_dump":     func(d config.Device) kind { return heatDump(d) },
	"generator":     func(d config.Device) kind { return generator(d) },
	"flexible_load": func(d config.Device) kind { return flexibleLoad(d) },
	"elastic_load":  func(d config.Device) kind { return elasticLoad(*d.Elastic) },
	"battery":       func(d config.Device) kind { return store{d, electricity} },
	"heat_store":    func(d config.Device) kind { return store{d, heat} },
}

// OutputKW returns the part of an operation that a setpoint states: the
// electricity of a device that has no heat side or makes both, else the heat.
func (d Device) OutputKW(op Operation) float64 {
	if d.CommandedByHeat() {
		return op.HeatKW
	}
	return op.ElectricKW
}

// CommandedByHeat reports whether the device is rated and commanded by its heat.
func (d Device) CommandedByHeat() bool { return d.Heat && (!d.Electric || !d.Gas) }

// AvailableKW returns what the sun offers a solar device, and 0 for any other.
func (d Device) AvailableKW(s forecast.Step) float64 {
	if k, ok := d.kind.(solarDevice); ok {
		return k.availableKW(s)
	}
	return 0
}

// MostGasKW returns what a CHP or a generator burns at its rating, and 0 for any other device.
func (d Device) MostGasKW() float64 {
	if k, ok := d.kind.(burner); ok {
		return k.mostGasKW()
	}
	return 0
}

// Advance returns the device's state after some time of an operation.
func (d Device) Advance(l DeviceState, op Operation, from, to time.Time) DeviceState {
	if k, ok := d.kind.(keeper); ok {
		return k.advance(l, op, forecast.Step{From: from, To: to})
	}
	return l
}

// Advance returns the state of all its devices after a step of some operations.
func (h *Hub) Advance(state State, operations []Operation, step forecast.Step) State {
	next := make(State, len(state))
	for i, d := range h.Devices {
		next[i] = d.Advance(state[i], operations[i], step.From, step.To)
	}
	return next
}

// Totals returns what a hub draws from the feeder and the gas that it burns.
func Totals(demand forecast.Demand, operations []Operation) (netKW, gasKW float64) {
	netKW = demand.ElectricityKW
	for _, op := range operations {
		netKW -= op.ElectricKW
		gasKW += op.GasKW
	}
	return netKW, gasKW
}

// OwnCost adds up that of some operations.
func OwnCost(operations []Operation) (perHour float64) {
	for _, op := range operations {
		perHour += op.OwnCost
	}
	return perHour
}

func clamp(v, low, high float64) float64 { return min(max(v, low), high) }
