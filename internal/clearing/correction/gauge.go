package correction

import (
	"math"
	"slices"
	"time"

	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/model/hub"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

const (
	// A measurement is fresh for freshFor, or for freshIntervals of its hub's own pace if that is longer.
	freshFor       = 90 * time.Second
	freshIntervals = 2.5

	// dimSunShare is the share of its rating below which a forecast of sun gives no useful ratio.
	dimSunShare = 0.05
)

// sample is the latest value of a power.
type sample struct {
	at time.Time
	kw float64
	// pace is the time from the value before it.
	pace time.Duration
}

// take keeps a reading that is newer than the sample, and reports whether it was.
func (s *sample) take(at time.Time, reading wire.Number) bool {
	if !reading.Known || !at.After(s.at) {
		return false
	}
	if !s.at.IsZero() {
		s.pace = at.Sub(s.at)
	}
	s.at = at
	s.kw = reading.Value
	return true
}

// Gauge follows what one hub measures, and tells its demand and its sun at present.
type Gauge struct {
	// DistrustReports makes the meter tell the demand, although the hub reports it.
	DistrustReports bool

	model    *hub.Hub
	siteStep time.Duration

	reported, heat sample
	metered        meteredDemand
	devices        []deviceGauge
	// agreedKW is the draw that a private hub is to have. Its metered demand is what it draws beyond that.
	agreedKW float64
}

// NewGauge returns a gauge that has heard nothing.
func NewGauge(model *hub.Hub, siteStep time.Duration) *Gauge {
	return &Gauge{model: model, siteStep: siteStep, devices: make([]deviceGauge, len(model.Devices))}
}

// fresh reports whether a sample still tells the present. None does for longer than a step.
func (g *Gauge) fresh(s sample, now time.Time) bool {
	byPace := min(time.Duration(freshIntervals*float64(s.pace)), g.siteStep)
	return !s.at.IsZero() && now.Sub(s.at) <= max(freshFor, byPace)
}

// Command notes the setpoints that the devices get from now on.
func (g *Gauge) Command(now time.Time, operations []hub.Operation) {
	g.addOutput(now)
	for i, op := range operations {
		d := &g.devices[i]
		d.commands = append(d.commands, command{from: now, Operation: op})
		// A late reading may still tell of the time before.
		for len(d.commands) > 1 && now.Sub(d.commands[1].from) > 2*settleTime {
			d.commands = d.commands[1:]
		}
	}
}

// Agree notes the draw that a private hub is to have from now on. It takes the place of the
// setpoints, which explain why counters rise at another pace than before.
func (g *Gauge) Agree(now time.Time, drawKW float64) {
	g.addOutput(now)
	g.agreedKW = drawKW
}

func (g *Gauge) addOutput(until time.Time) { g.metered.addOutput(until, g.outputKW(until)-g.agreedKW) }

// Observe takes a hub's state. No power above mostKW is plausible for the hub.
func (g *Gauge) Observe(s wire.State, mostKW float64) {
	if math.Abs(s.ElectricityKW.Value) <= mostKW {
		g.reported.take(s.Time, s.ElectricityKW)
	}
	if math.Abs(s.HeatKW.Value) <= mostKW {
		g.heat.take(s.Time, s.HeatKW)
	}
	for i, d := range g.model.Devices {
		if reported, ok := s.Devices[d.Name]; ok {
			g.devices[i].observe(d, s.Time, reported)
		}
	}
	g.addOutput(s.Time)
	g.metered.observe(s.Time, s.Counters, mostKW, g.siteStep)
}

// Conditions are a hub's demands, and the sun that each of its devices is offered.
type Conditions struct {
	Demand forecast.Demand `json:"demand"`
	SunKW  []float64       `json:"sun_kw"`
}

// Present returns the expected conditions, with each value replaced that is freshly measured. It
// reports whether there was any.
func (g *Gauge) Present(now time.Time, expected Conditions) (present Conditions, measured bool) {
	return g.replace(expected, func(s sample) bool { return g.fresh(s, now) })
}

// LastKnown is like Present, with each value that has ever been measured.
func (g *Gauge) LastKnown(expected Conditions) Conditions {
	known, _ := g.replace(expected, func(s sample) bool { return !s.at.IsZero() })
	return known
}

func (g *Gauge) replace(c Conditions, usable func(sample) bool) (_ Conditions, replaced bool) {
	use := func(s sample, kw *float64) {
		if usable(s) {
			*kw = s.kw
			replaced = true
		}
	}
	c.SunKW = slices.Clone(c.SunKW)
	// A reported demand is quicker than the meter's counters, so it comes first while it is trusted.
	metered := g.metered.sample
	metered.kw += g.agreedKW
	use(metered, &c.Demand.ElectricityKW)
	if !g.DistrustReports {
		use(g.reported, &c.Demand.ElectricityKW)
	}
	use(g.heat, &c.Demand.HeatKW)
	c.Demand.HeatKW = max(c.Demand.HeatKW, 0)
	for i, d := range g.devices {
		use(d.sun, &c.SunKW[i])
	}
	return c, replaced
}

// Shift carries the measurements into a new step, whose forecast differs from the last step's.
// Until new readings come, the forecast's error is taken to last.
func (g *Gauge) Shift(last, next Conditions) {
	riseKW := next.Demand.ElectricityKW - last.Demand.ElectricityKW
	g.reported.kw += riseKW
	g.metered.kw += riseKW
	g.heat.kw += next.Demand.HeatKW - last.Demand.HeatKW
	for i, d := range g.model.Devices {
		sun := &g.devices[i].sun
		if last.SunKW[i] > dimSunShare*d.RatingKW {
			sun.kw = min(sun.kw*next.SunKW[i]/last.SunKW[i], max(sun.kw, next.SunKW[i], d.RatingKW))
		} else {
			sun.kw = max(sun.kw+next.SunKW[i]-last.SunKW[i], 0)
		}
	}
}

// NetKW returns the hub's draw under a demand, with its devices as they were last measured.
func (g *Gauge) NetKW(now time.Time, demandKW float64) float64 { return demandKW - g.outputKW(now) }

// StrayKW returns the measured output of each device that does not follow its setpoint, or nil
// if all do.
func (g *Gauge) StrayKW(now time.Time) []wire.Number {
	var strays []wire.Number
	for i, d := range g.devices {
		if !d.strays || !g.fresh(d.output, now) {
			continue
		}
		if strays == nil {
			strays = make([]wire.Number, len(g.devices))
		}
		strays[i] = wire.Known(d.output.kw)
	}
	return strays
}
