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

	// A device has settleTime to reach a setpoint. It follows if it then comes within followShare
	// of its rating, and followKW.
	settleTime  = time.Minute
	followShare = 0.03
	followKW    = 0.1

	// atLimitShare is the share of its limit from which a solar device counts as held back.
	atLimitShare = 0.98
	// Such a device is taken to have this much more sun, as a share of its rating, than it shows.
	hiddenSunShare = 0.25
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

type deviceGauge struct {
	output sample // electric
	sun    sample
	// commands holds the setpoint in force, after those that the device may still be following.
	commands []command
	strays   bool
}

type command struct {
	from time.Time
	hub.Operation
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

func (g *deviceGauge) observe(d hub.Device, at time.Time, s wire.DeviceState) {
	recent := g.commandsBefore(at)
	if d.Solar {
		g.observeSun(d, at, s, recent)
	}
	isNew := g.output.take(at, s.ElectricKW)
	if !isNew || len(recent) == 0 {
		return
	}
	lowestKW := math.Inf(1)
	highestKW := math.Inf(-1)
	for _, c := range recent {
		lowestKW = min(lowestKW, c.ElectricKW)
		highestKW = max(highestKW, c.ElectricKW)
	}
	toleranceKW := followShare*d.RatingKW + followKW
	switch kw := g.output.kw; {
	case d.Solar: // it may always give less, and more unless it is limited
		g.strays = kw > highestKW+toleranceKW && !slices.ContainsFunc(recent, isUnlimited)
	case d.Heat: // its thermostat has the last word
	case kw < lowestKW-toleranceKW || kw > highestKW+toleranceKW:
		g.strays = true
	case math.Abs(kw-recent[len(recent)-1].ElectricKW) <= toleranceKW:
		g.strays = false
	}
}

func isUnlimited(c command) bool { return !c.Curtailed }

// commandsBefore returns the setpoints that a device may have been following at a time. It
// returns none while the first has not had time to settle.
func (g *deviceGauge) commandsBefore(at time.Time) []command {
	first := -1
	end := 0
	for i, c := range g.commands {
		if at.Sub(c.from) >= settleTime {
			first = i
		}
		if c.from.Before(at) {
			end = i + 1
		}
	}
	if first < 0 {
		return nil
	}
	return g.commands[first:end]
}

// observeSun finds what the sun offers a device. Its output shows that, unless it sits at a limit.
func (g *deviceGauge) observeSun(d hub.Device, at time.Time, s wire.DeviceState, recent []command) {
	output := s.ElectricKW
	if d.Heat {
		output = s.HeatKW
	}
	if recent == nil {
		recent = g.commands
	}
	heldBack := slices.ContainsFunc(recent, func(c command) bool {
		return c.Curtailed && output.Value >= atLimitShare*d.OutputKW(c.Operation)
	})
	switch {
	case s.AvailableKW.Known:
		g.sun.take(at, wire.Known(max(s.AvailableKW.Value, 0)))
	case !output.Known:
	case heldBack:
		g.sun.take(at, wire.Known(max(g.sun.kw, output.Value+hiddenSunShare*d.RatingKW)))
	default:
		g.sun.take(at, wire.Known(max(output.Value, 0)))
	}
}

// outputKW returns what the devices supply together: as measured, or else as commanded.
func (g *Gauge) outputKW(now time.Time) (kw float64) {
	for _, d := range g.devices {
		switch {
		case g.fresh(d.output, now):
			kw += d.output.kw
		case len(d.commands) > 0:
			kw += d.commands[len(d.commands)-1].ElectricKW
		}
	}
	return kw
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
