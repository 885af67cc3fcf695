package metering

import (
	"slices"
	"strings"
	"time"

	"github.com/peerwatt/peerwatt/internal/clearing/plan"
	"github.com/peerwatt/peerwatt/internal/model/hub"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

// A device's signals are these prefixes and its name. Its output is its electricity if it has
// any, and else its heat. The sums of a store's state of charge hold its change.
const (
	outputSignal = "output/"
	socSignal    = "soc/"
)

// holdsUpSteps reports whether a step waits for a signal. Devices' own reports only refine the baseline.
func holdsUpSteps(signal string) bool {
	return !strings.HasPrefix(signal, outputSignal) && !strings.HasPrefix(signal, socSignal)
}

func (m *Meters) observeDevice(h *hub.Hub, i int, at time.Time, s wire.DeviceState) {
	d := h.Devices[i]
	if d.Solar {
		m.observePower(h.Name, sunSignal+d.Name, at, m.sun(h, i, at, s))
	}
	switch {
	case d.Electric:
		m.observePower(h.Name, outputSignal+d.Name, at, s.ElectricKW)
	case d.Store:
		m.observePower(h.Name, outputSignal+d.Name, at, s.HeatKW)
	}
	if d.Store {
		m.observeSOC(h.Name, socSignal+d.Name, at, s.SOC)
	}
}

// observeSOC spreads the change in a state of charge over the time since its last reading.
func (m *Meters) observeSOC(hubName, signal string, at time.Time, soc wire.Number) {
	t := m.trackFor(hubName, signal, at, soc)
	if t == nil {
		return
	}
	if !t.Last.IsZero() {
		m.spread(key(hubName, signal), span{From: t.Last, To: at, KW: point{at, soc.Value}.kwSince(t.last())})
	}
	t.Last = at
	t.KWh = soc.Value
}

// sun returns what a solar device could have given. Its output shows that, unless it sits at a limit.
func (m *Meters) sun(h *hub.Hub, device int, at time.Time, s wire.DeviceState) wire.Number {
	if s.AvailableKW.Known {
		return s.AvailableKW
	}
	d := h.Devices[device]
	output := s.ElectricKW
	if d.Heat {
		output = s.HeatKW
	}
	commanded := m.commandedBefore(h, at)
	if commanded == nil || !commanded[device].Curtailed {
		return output
	}
	if d.SitsAtLimit(commanded[device], output.Value) || output.Value <= 0 {
		return wire.Number{}
	}
	return output
}

// commandedBefore returns a hub's latest setpoints in the latest open step that began before a
// time. It is nil if there are none.
func (m *Meters) commandedBefore(h *hub.Hub, at time.Time) []hub.Operation {
	for _, open := range slices.Backward(m.state.Open) {
		if !open.From.Before(at) {
			continue
		}
		if planned := open.Hub(h); planned != nil {
			return planned.Commanded()
		}
		break
	}
	return nil
}

// Correct notes the running step's corrected setpoints, unless that step is finished.
func (m *Meters) Correct(step *plan.Step) {
	if len(m.state.Open) > 0 && m.latest().To.Equal(step.To) {
		m.latest().Hubs = step.Hubs
	}
}

// operate works out what a hub's devices did in a step: as measured, or else as they were told. It
// reports whether every electric device's output was measured.
func (o *openStep) operate(planned plan.Hub, h *Hub) (allMeasured bool) {
	told := planned.MeanCommanded()
	h.Operations = told
	if h.Model == nil {
		return false
	}
	expected := h.Model.Replay(told, h.Demand, h.SunKW, o.Temperature)
	outputKW := make([]float64, len(expected))
	allMeasured = true
	for i, d := range h.Model.Devices {
		expectedKW := expected[i].HeatKW
		if d.Electric {
			expectedKW = expected[i].ElectricKW
		}
		var measured bool
		outputKW[i], measured = o.Sums[key(planned.Name, outputSignal+d.Name)].mean(o.To.Sub(o.From), expectedKW)
		allMeasured = allMeasured && (measured || !d.Electric)
		if !d.Solar || !d.Electric {
			continue
		}
		// What PV says it could have given counts only if it was curtailed.
		if told[i].Curtailed {
			h.SunKW[i] = max(h.SunKW[i], outputKW[i])
		} else {
			h.SunKW[i] = outputKW[i]
		}
	}
	h.Operations = h.Model.WithOutputs(expected, outputKW, o.Conditions())
	return allMeasured
}
