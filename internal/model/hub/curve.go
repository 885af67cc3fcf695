package hub

import (
	"math"
	"slices"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/forecast"
)

// ReservePrice is the price of a band that only a limit may call on, and no saving. Using it puts
// a goal out of reach, such as a car's energy by its departure.
const ReservePrice = math.MaxFloat32

// Band is a stretch of a device's electric output. Price is what each kWh more of output within
// the band costs its hub, and so what each kWh less saves.
type Band struct{ FromKW, ToKW, Price float64 }

// Curve is all that a device can do for the rest of a step: successive bands from its lowest
// output to its highest, at rising prices. It is empty for a device that cannot move.
type Curve []Band

// to returns the curve with a further band, unless that band would be empty. The curve must have
// a band already.
func (c Curve) to(kw, price float64) Curve {
	last := c[len(c)-1]
	if kw <= last.ToKW {
		return c
	}
	return append(c, Band{FromKW: last.ToKW, ToKW: kw, Price: price})
}

// reservedAbove returns the curve with all output above kw at the ReservePrice.
func (c Curve) reservedAbove(kw float64) Curve {
	lowestKW := c[0].FromKW
	reserved := Curve{{FromKW: lowestKW, ToKW: lowestKW, Price: c[0].Price}}
	for _, band := range c {
		reserved = reserved.to(min(band.ToKW, kw), band.Price)
	}
	return reserved.to(c[len(c)-1].ToKW, ReservePrice)
}

// Clamp returns the output nearest to kw that the device can keep up without its reserve.
func (c Curve) Clamp(kw float64) float64 {
	if len(c) == 0 {
		return kw
	}
	highestKW := c[0].FromKW
	for _, band := range c {
		if band.Price < ReservePrice {
			highestKW = band.ToKW
		}
	}
	return clamp(kw, c[0].FromKW, highestKW)
}

// Moment is a hub's situation within a step.
type Moment struct {
	// Rest is the rest of the step, and its weather.
	Rest   forecast.Step
	Prices forecast.Prices
	Demand forecast.Demand
	// These are by device: its planned operation, its state now, and the sun that it is offered.
	Planned []Operation
	States  State
	SunKW   []float64
}

// Freedom is what a hub's devices can do in a moment.
type Freedom struct {
	// Operations is the plan, under the moment's sun and with the thermostat meeting its heat demand.
	Operations []Operation
	Curves     []Curve // by device

	hub    *Hub
	moment Moment
}

// movable is a kind whose electric output a correction can change within a step.
type movable interface {
	curve(m deviceMoment) Curve
	// at returns the planned operation with another electric output, which lies on the curve.
	at(m deviceMoment, electricKW float64) Operation
}

// deviceMoment is one device's part of a Moment.
type deviceMoment struct {
	rest     forecast.Step
	gasPrice float64
	planned  Operation
	state    DeviceState
	sunKW    float64
	backup   backupHeat
}

// backupHeat is how far a hub's boilers can make up for a change in another device's heat.
type backupHeat struct {
	moreKW, lessKW float64
	price          float64 // per kWh of their heat
}

// Freedom works out how far each device can move from its plan, and at what price.
func (h *Hub) Freedom(m Moment) Freedom {
	f := Freedom{
		Operations: h.Replay(m.Planned, m.Demand, m.SunKW, m.Rest.Temperature),
		Curves:     make([]Curve, len(h.Devices)),
		hub:        h,
		moment:     m,
	}
	backup := f.backupHeat()
	for i, d := range h.Devices {
		if k, ok := d.kind.(movable); ok {
			device := f.deviceMoment(i)
			device.backup = backup
			f.Curves[i] = k.curve(device)
		}
		if op := f.Operations[i]; op.Excluded { // a trial gives way only to a limit on the hub's import
			f.Curves[i] = nil
			if op.ElectricKW < 0 {
				f.Curves[i] = Curve{{FromKW: op.ElectricKW, Price: ReservePrice}}
			} else if op.ElectricKW > 0 {
				f.Curves[i] = Curve{{ToKW: op.ElectricKW, Price: -ReservePrice}}
			}
		}
	}
	return f
}

func (f Freedom) deviceMoment(i int) deviceMoment {
	return deviceMoment{
		rest:     f.moment.Rest,
		gasPrice: f.moment.Prices.Gas,
		planned:  f.Operations[i],
		state:    f.moment.States[i],
		sunKW:    f.moment.SunKW[i],
	}
}

// backupHeat shares the boilers' room equally among the devices that may need it.
func (f Freedom) backupHeat() backupHeat {
	var backup backupHeat
	users := 0.0
	for i, d := range f.hub.Devices {
		if _, moves := d.kind.(movable); moves && d.Heat && d.Electric {
			users++
		}
		k, heats := d.kind.(heater)
		if !heats || k.turn() != gasHeatTurn {
			continue
		}
		now := f.Operations[i]
		full := k.adjustHeat(now, d.RatingKW, f.moment.Rest.Temperature)
		backup.moreKW += full.HeatKW - now.HeatKW
		backup.lessKW += now.HeatKW
		if full.HeatKW > 0 {
			backup.price = f.moment.Prices.Gas * full.GasKW / full.HeatKW
		}
	}
	backup.moreKW /= max(users, 1)
	backup.lessKW /= max(users, 1)
	return backup
}

// Move returns the operations with the given electric outputs, by device, and with the heat
// balanced again. Outputs of devices that cannot move are ignored.
func (f Freedom) Move(electricKW []float64) []Operation {
	operations := make([]Operation, len(f.Operations))
	lostHeatKW := 0.0
	for i, d := range f.hub.Devices {
		operations[i] = f.Operations[i]
		if k, ok := d.kind.(movable); ok && len(f.Curves[i]) > 0 {
			operations[i] = k.at(f.deviceMoment(i), electricKW[i])
			lostHeatKW += f.Operations[i].HeatKW - operations[i].HeatKW
		}
	}
	if lostHeatKW != 0 {
		f.hub.runThermostat(operations, lostHeatKW, f.moment.Rest.Temperature)
	}
	return operations
}

// WithOutputs returns some operations with other outputs, by device: the electricity of each
// electric device, and the heat of each heat store. The boilers make up for the change in heat.
func (h *Hub) WithOutputs(operations []Operation, outputKW []float64, step forecast.Step) []Operation {
	changed := slices.Clone(operations)
	lostHeatKW := 0.0
	for i, d := range h.Devices {
		k, moves := d.kind.(movable)
		switch {
		case d.Electric && moves:
			changed[i] = k.at(deviceMoment{rest: step, planned: operations[i], sunKW: outputKW[i]}, outputKW[i])
		case d.Electric:
			changed[i].ElectricKW = outputKW[i]
		case d.Store:
			changed[i].HeatKW = outputKW[i]
		}
		lostHeatKW += operations[i].HeatKW - changed[i].HeatKW
	}
	h.runThermostatTurn(gasHeatTurn, changed, lostHeatKW, step.Temperature)
	return changed
}

// CanLeave reports whether plans do without the device if it does not follow its setpoints.
// Heat sources always stay, and so does PV, which runs without being told.
func (d Device) CanLeave() bool {
	_, moves := d.kind.(movable)
	return moves && d.Electric && !d.Heat && !d.Solar
}

// trialShare is the share of its range with which a device that has left the plan is tried.
const trialShare = 0.25

// Trial returns an operation that shows whether a device which has left the plan follows again.
// A flexible load is offered all that its session can take, so that a car is never left empty.
func (d Device) Trial(state DeviceState, step forecast.Step) Operation {
	op := Operation{Excluded: true}
	if d.Flexible {
		op.Session = state.Session.Digest()
	}
	k := d.kind.(movable)
	m := deviceMoment{rest: step, planned: op, state: state}
	c := k.curve(m)
	if len(c) == 0 {
		return op
	}
	kw := c[0].FromKW
	if highestKW := c[len(c)-1].ToKW; highestKW > -kw {
		kw = highestKW
	}
	if !d.Flexible {
		kw *= trialShare
	}
	op = k.at(m, RoundKW(kw))
	op.Excluded = true
	return op
}

// Connection returns the least and the most that the hub may draw from the feeder.
func (h *Hub) Connection() (leastKW, mostKW float64) {
	if h.connection == nil {
		return -config.Unlimited, config.Unlimited
	}
	return -h.connection.ExportKW, h.connection.ImportKW
}
