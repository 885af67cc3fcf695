package metering

import (
	"slices"

	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/clearing/plan"
	"github.com/peerwatt/peerwatt/internal/data/loadforecast"
	"github.com/peerwatt/peerwatt/internal/model/hub"
	"github.com/peerwatt/peerwatt/internal/model/trade"
)

// Step is a finished step: its plan, and what flowed.
type Step struct {
	Planned plan.Step
	Hubs    []Hub // in the order of the plan's
	// LoadFactor is the one that the substation's meter shows, or else the planned one.
	LoadFactor float64
	// Notes are the plan's, and those about the readings.
	Notes []string
}

// Hub is what flowed at one hub in a step, as mean powers.
type Hub struct {
	Demand  forecast.Demand
	Metered trade.Meter
	// Shareable is the part of Metered's electricity that can be matched with other hubs'.
	Shareable trade.Meter
	// Absent is set for a hub outside the market whose counters say nothing of the step.
	Absent bool
	// Late is what late readings add to the estimates of earlier steps, as if it flowed in this one.
	Late trade.Meter
	// Estimated is set if the counters did not cover the step.
	Estimated bool
	// Guessed is set if Replay lacks the measured demand, the measured sun, or the hub's model.
	Guessed bool
	// HasGasCounter is set if the hub has ever reported a gas counter.
	HasGasCounter bool

	sunKW    []float64 // by device
	outdoorC float64
	model    *hub.Hub // nil if the hub has since left or changed
}

// Replay returns what the meters would show under some setpoints, with the step's true demand
// and sun.
func (h Hub) Replay(operations []hub.Operation) trade.Meter {
	if h.model != nil {
		operations = h.model.Replay(operations, h.Demand, h.sunKW, h.outdoorC)
	}
	return trade.Steady(hub.Totals(h.Demand, operations))
}

// finish works out what flowed in a step, from the readings that it has.
func (m *Meters) finish(open *openStep) Step {
	m.acceptCredibleLeaps(open)
	step := Step{Planned: open.Step, LoadFactor: open.LoadFactor, Notes: open.Notes}
	for _, planned := range open.Hubs {
		step.Hubs = append(step.Hubs, m.finishHub(open, planned))
	}
	m.measureLoadFactor(open, &step)
	m.sampleDemands(open, step)
	return step
}

func (m *Meters) finishHub(open *openStep, planned plan.Hub) Hub {
	h := Hub{
		HasGasCounter: m.state.Tracks[key(planned.Name, gasSignal)] != nil,
		outdoorC:      open.Temperature,
	}
	if i := m.community.HubIndex(planned.Name); i >= 0 && planned.Fits(m.community.Hubs[i]) {
		h.model = m.community.Hubs[i]
	} else {
		h.Guessed = true
	}

	power := func(signal string, forecastKW float64) float64 {
		kw, missed := open.mean(planned.Name, signal, forecastKW)
		h.Guessed = h.Guessed || missed
		return kw
	}
	h.Demand.ElectricityKW = power(electricitySignal, planned.ElectricityKW)
	h.Demand.HeatKW = power(heatSignal, planned.HeatKW)
	for i, device := range planned.Devices {
		h.sunKW = append(h.sunKW, power(sunSignal+device, planned.SunKW[i]))
	}

	counted := func(signal string, expectedKW float64) (kw, lateKW float64) {
		if t := m.state.Tracks[key(planned.Name, signal)]; t != nil {
			t.assume(open.From, open.To, expectedKW)
			lateKW = t.takeLateKWh() / open.Hours()
		}
		kw, missed := open.mean(planned.Name, signal, expectedKW)
		h.Estimated = h.Estimated || missed
		return kw, lateKW
	}
	expected := h.Replay(planned.Planned)
	if planned.Private != nil {
		expected = planned.Meter()
	}
	h.Metered.ImportKW, h.Late.ImportKW = counted(importSignal, expected.ImportKW)
	h.Metered.ExportKW, h.Late.ExportKW = counted(exportSignal, expected.ExportKW)
	h.Metered.GasKW, h.Late.GasKW = counted(gasSignal, expected.GasKW)
	h.Shareable, h.Absent = m.shareable(open, planned, h.Metered)
	return h
}

// shareable returns the energy that a hub can have matched in a step.
//
// For a hub with counters, that is only what their readings cover: else a false forecast and a
// silent meter would buy cheap energy. A hub that has never had counters is billed on estimates
// in any case, and shares those while it is in the market.
func (m *Meters) shareable(open *openStep, planned plan.Hub, metered trade.Meter) (shareable trade.Meter, absent bool) {
	importKey := key(planned.Name, importSignal)
	exportKey := key(planned.Name, exportSignal)
	imported := open.Sums[importKey]
	exported := open.Sums[exportKey]
	if imported.Covered == 0 && exported.Covered == 0 {
		hasCounters := m.state.Tracks[importKey] != nil || m.state.Tracks[exportKey] != nil
		if hasCounters || planned.Alone {
			return trade.Meter{}, planned.Alone
		}
		return trade.Steady(metered.NetKW(), 0), false
	}
	covered := trade.Meter{ImportKW: imported.KWh / open.Hours(), ExportKW: exported.KWh / open.Hours()}
	if imported.Spread || exported.Spread { // the two registers may have run in different steps
		return trade.Steady(covered.NetKW(), 0), false
	}
	return covered, false
}

// mean returns a hub's signal over the step. standInKW serves where no reading covers it. A
// signal that is expected to be zero, such as the gas of a hub without a burner, is not missed.
func (o *openStep) mean(hubName, signal string, standInKW float64) (kw float64, missed bool) {
	kw, measured := o.Sums[key(hubName, signal)].mean(o.To.Sub(o.From), standInKW)
	expected := kw != 0 || signal == importSignal
	return kw, expected && !measured
}

// measured returns a signal's mean, if readings cover the step.
func (o *openStep) measured(key string) (kw float64, ok bool) {
	s := o.Sums[key]
	_, ok = s.mean(o.To.Sub(o.From), 0)
	return s.KWh / s.Covered.Hours(), ok
}

// measureLoadFactor finds the feeder's own load from the substation's meter and the hubs' draws.
func (m *Meters) measureLoadFactor(open *openStep, step *Step) {
	importKW, ok := open.measured(feederKey)
	if !ok || m.community.Network == nil {
		return
	}
	drawKW := make([]float64, len(m.community.Hubs))
	for i, planned := range open.Hubs {
		h := m.community.HubIndex(planned.Name)
		if h < 0 {
			return // it has left the feeder
		}
		drawKW[h] = step.Hubs[i].Metered.NetKW()
	}
	factor, ok := m.community.Network.LoadFactor(importKW, drawKW)
	if !ok {
		const note = "no load on the feeder explains its meter's import_kw; check its unit and its sign"
		step.Notes = append(slices.Clip(step.Notes), note)
		return
	}
	step.LoadFactor = factor
	m.addSample(loadforecast.LoadFactor, open, factor)
}
