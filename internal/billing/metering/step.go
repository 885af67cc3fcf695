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
	// Guessed is set if a forecast stands in for something that the baseline depends on.
	Guessed bool
	// HasGasCounter is set if the hub has ever reported a gas counter.
	HasGasCounter bool

	// Model is nil if the hub has since left the site, or has other devices.
	Model *hub.Hub
	// These are by device: what it did, the sun that it was offered, and whether the baseline must
	// take it as it ran. Uncredited may be nil.
	Operations []hub.Operation
	SunKW      []float64
	Uncredited []bool

	// meterCovers is set if the counters give the hub's net draw for the whole step.
	meterCovers bool
}

// finish works out what flowed in a step, from the readings that it has.
func (m *Meters) finish(open *openStep) Step {
	m.acceptCredibleLeaps(open)
	step := Step{Planned: open.Step, LoadFactor: open.LoadFactor, Notes: slices.Clip(open.Notes)}
	for _, planned := range open.Hubs {
		h, allMeasured := m.finishHub(open, planned)
		step.Notes = append(step.Notes, m.judge(open, planned, &h, allMeasured)...)
		step.Hubs = append(step.Hubs, h)
		m.sample(open, planned, h, allMeasured)
	}
	m.measureLoadFactor(open, &step)
	return step
}

// finishHub also reports whether each electric device's output was measured.
func (m *Meters) finishHub(open *openStep, planned plan.Hub) (h Hub, allMeasured bool) {
	h.HasGasCounter = m.state.Tracks[key(planned.Name, gasSignal)] != nil
	if i := m.community.HubIndex(planned.Name); i >= 0 && planned.Fits(m.community.Hubs[i]) {
		h.Model = m.community.Hubs[i]
	}

	var demandMissed, heatMissed bool
	h.Demand.ElectricityKW, demandMissed = open.mean(planned.Name, electricitySignal, planned.ElectricityKW)
	h.Demand.HeatKW, heatMissed = open.mean(planned.Name, heatSignal, planned.HeatKW)
	h.Guessed = h.Model == nil || heatMissed && len(planned.Devices) > 0
	for i, device := range planned.Devices {
		kw, missed := open.mean(planned.Name, sunSignal+device, planned.SunKW[i])
		h.SunKW = append(h.SunKW, kw)
		// The meter shows what PV gave, but not what curtailing took from it.
		h.Guessed = h.Guessed || missed && planned.MeanCommanded()[i].Curtailed
	}
	allMeasured = open.operate(planned, &h)

	counted := func(signal string, expectedKW float64) (kw, lateKW float64) {
		if t := m.state.Tracks[key(planned.Name, signal)]; t != nil {
			t.assume(open.From, open.To, expectedKW)
			lateKW = t.takeLateKWh() / open.Hours()
		}
		kw, missed := open.mean(planned.Name, signal, expectedKW)
		h.Estimated = h.Estimated || missed
		return kw, lateKW
	}
	expected := trade.Steady(hub.Totals(h.Demand, h.Operations))
	if planned.Private != nil {
		expected = planned.Meter()
	}
	h.Metered.ImportKW, h.Late.ImportKW = counted(importSignal, expected.ImportKW)
	h.Metered.ExportKW, h.Late.ExportKW = counted(exportSignal, expected.ExportKW)
	h.meterCovers = !h.Estimated
	h.Metered.GasKW, h.Late.GasKW = counted(gasSignal, expected.GasKW)
	h.Shareable, h.Absent = m.shareable(open, planned, h.Metered)

	// The demand is what the meter and the devices supplied. The reported demand and the forecast
	// count only where they have stood in for the meter.
	h.Demand.ElectricityKW = h.Metered.NetKW()
	for _, op := range h.Operations {
		h.Demand.ElectricityKW += op.ElectricKW
	}
	h.Guessed = h.Guessed || demandMissed && !h.meterCovers
	return h, allMeasured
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
