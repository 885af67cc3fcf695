package hub

import (
	"slices"

	"github.com/peerwatt/peerwatt/forecast"
)

// heater is a kind that a thermostat can turn up or down.
type heater interface {
	// turn says when the thermostat calls on this kind.
	turn() int
	// adjustHeat returns op with its heat changed, as far as it can be.
	adjustHeat(op Operation, byKW, outdoorC float64) Operation
}

// The boiler takes up a heat error. The others follow when it is at a limit.
const (
	boilerTurn = iota
	heatPumpTurn
	dumpTurn
	solarTurn
	chpTurn
	turns
)

// Replay returns what the devices would have done, given their planned
// operations but the demand and the sun that really came. Stores keep to their
// plan. availableKW matters for the solar devices only.
func (h *Hub) Replay(planned []Operation, demand forecast.Demand, availableKW []float64, outdoorC float64) []Operation {
	operations := slices.Clone(planned)
	lackKW := demand.HeatKW
	for i, d := range h.Devices {
		if op := &operations[i]; d.Solar {
			output := availableKW[i]
			if op.Curtailed {
				output = min(output, d.OutputKW(*op))
			}
			if d.Heat {
				op.HeatKW = output
			} else {
				op.ElectricKW = output
			}
		}
		lackKW -= operations[i].HeatKW
	}
	for turn := range turns {
		for i, d := range h.Devices {
			if k, ok := d.kind.(heater); ok && k.turn() == turn {
				before := operations[i].HeatKW
				operations[i] = k.adjustHeat(operations[i], lackKW, outdoorC)
				lackKW -= operations[i].HeatKW - before
			}
		}
	}
	return operations
}
