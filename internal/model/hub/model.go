package hub

import (
	"fmt"
	"math"

	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/solver/qp"
)

// Tie-breaks, in multiples of the typical price per kWh.
const (
	wasteTieBreak = 2e-5
	// spreadTieBreak keeps a hub from importing and exporting at once at equal
	// prices, and from curtailing what it could give away.
	spreadTieBreak = 1.5e-4
)

// PriceLevel gives tie-breaks and penalties a size in the site's currency.
type PriceLevel struct{ Typical, Highest float64 }

// Level returns the price level of a horizon.
func Level(steps []forecast.Step) PriceLevel {
	var level PriceLevel
	for _, s := range steps {
		price := max(math.Abs(s.Buy), math.Abs(s.Sell), math.Abs(s.Gas))
		level.Typical += price / float64(len(steps))
		level.Highest = max(level.Highest, price)
	}
	if level.Highest == 0 {
		return PriceLevel{1, 1}
	}
	return level
}

// Retail returns the retailer's prices as plans take them. A sell price above the
// buy price would make the problem unbounded.
func (l PriceLevel) Retail(prices forecast.Prices) (buy, sell float64) {
	spread := spreadTieBreak * l.Typical
	if sell = min(prices.Sell, prices.Buy); sell == 0 {
		sell = spread
	}
	return max(prices.Buy, sell+spread), sell
}

// Model is one hub's part of an optimisation over a horizon. It holds the hub's
// own costs; whoever builds it adds trades and the feeder.
type Model struct {
	// Net is the hub's draw from the feeder in each step, in kW.
	Net []qp.Var
	// Exports is false in the steps in which its devices cannot meet its demand. A hub that may
	// draw nothing counts as a seller, or nothing would tie its price to the market's.
	Exports []bool

	hub     *Hub
	index   int // of the hub, in each step
	problem *qp.Problem
	steps   []forecast.Step
	prices  PriceLevel
	choices *Choices

	devices []*deviceModel
	balance []qp.Row // of electricity
	supply  []qp.Row // Net = import - export + trades
	trades  bool
	opposed []opposed
	engines []engineModel
	unmet   map[int]qp.Var // heat, by step
	goals   []goal
	scratch [8]qp.Term
	notes   []string // warnings that need no solution
}

// Model adds the hub to a problem. Its demands are those at index in each step.
func (h *Hub) Model(p *qp.Problem, steps []forecast.Step, index int, start State, choices *Choices) *Model {
	m := &Model{hub: h, index: index, problem: p, steps: steps, prices: Level(steps), choices: choices}
	for i, d := range h.Devices {
		m.devices = append(m.devices, &deviceModel{Model: m, device: i, start: start[i]})
		d.kind.model(m.devices[i])
	}
	for t, step := range steps {
		m.Net = append(m.Net, p.Free())
		m.balance = append(m.balance, p.Equal(step.Hubs[index].ElectricityKW, append(m.terms(electricity, t), m.Net[t].Times(1))...))
		m.Exports = append(m.Exports, m.mostKW(electricity, t, func(Device) bool { return true }) >= step.Hubs[index].ElectricityKW)
		m.balanceHeat(t, step.Hubs[index].HeatKW)
		for _, fuel := range m.terms(gas, t) {
			p.Cost(fuel.Var, -fuel.Coefficient*step.HubPrices(index).Gas*step.Hours())
		}
		m.addRetailer(t)
		m.limitConnection(t)
	}
	return m
}

// Buys adds a trade to the hub's supply in a step: positive to buy, negative to sell.
func (m *Model) Buys(step int, trade qp.Term) {
	m.problem.Add(m.supply[step], trade)
	m.trades = true
}

// Price returns what a further kWh of electric demand would cost in a step.
func (m *Model) Price(s *qp.Solution, step int) float64 {
	return s.Dual(m.balance[step]) / m.steps[step].Hours()
}

// mostKW returns what some of the devices can supply at their limits.
func (m *Model) mostKW(c carrier, step int, counts func(Device) bool) (kw float64) {
	for i, d := range m.devices {
		for _, s := range d.shares[c] {
			if ratio := s.ratio(m.steps[step]); ratio > 0 && counts(m.hub.Devices[i]) {
				kw += ratio * s.power.limits[step]
			}
		}
	}
	return kw
}

// terms returns what the devices supply. They hold until the next call.
func (m *Model) terms(c carrier, step int) []qp.Term {
	terms := m.scratch[:0]
	for _, d := range m.devices {
		for _, s := range d.shares[c] {
			terms = append(terms, s.power.at(step).Times(s.ratio(m.steps[step])))
		}
	}
	return terms
}

// balanceHeat meets the demand exactly. Only what exceeds the hub's capacity may go unmet. Stores,
// and devices whose heat depends on more than one limit, add nothing to that.
func (m *Model) balanceHeat(t int, demandKW float64) {
	terms, beyond := m.terms(heat, t), demandKW-m.mostKW(heat, t, func(d Device) bool { return !d.Store && !d.Free })
	if beyond > 0 {
		describe := func(kw float64) string { return fmt.Sprintf("%.2f kW of heat demand is not met", kw) }
		if m.unmet == nil {
			m.unmet = map[int]qp.Var{}
		}
		m.unmet[t] = m.miss(beyond, heatPenalty*m.steps[t].Hours(), describe, t)
		terms = append(terms, m.unmet[t].Times(1))
	}
	if len(terms) > 0 {
		m.problem.Equal(demandKW, terms...)
	}
}

func (m *Model) addRetailer(t int) {
	p, step := m.problem, m.steps[t]
	buy, sell := m.prices.Retail(step.HubPrices(m.index))
	imported, exported := p.Var(0, qp.Inf), p.Var(0, qp.Inf)
	p.Cost(imported, buy*step.Hours())
	p.Cost(exported, -sell*step.Hours())
	m.supply = append(m.supply, p.Equal(0, imported.Times(1), exported.Times(-1), m.Net[t].Times(-1)))
}

// Operations reads from a solution what each device does in a step.
func (m *Model) Operations(s *qp.Solution, step int) []Operation {
	// A solar device within a watt and 0.01% of the sun's offer is not curtailed.
	const watt, slack = 1e-3, 1e-4

	operations := make([]Operation, len(m.devices))
	for i, d := range m.devices {
		var supplied [carriers]float64
		for c, shares := range d.shares {
			for _, share := range shares {
				supplied[c] += share.ratio(m.steps[step]) * s.Value(share.power.at(step))
			}
		}
		if d.gasPerSquare != 0 {
			kw := s.Value(d.squared.at(step))
			supplied[gas] -= d.gasPerSquare * kw * kw
		}
		op := Operation{ElectricKW: RoundKW(supplied[electricity]), HeatKW: RoundKW(supplied[heat]), GasKW: RoundKW(-supplied[gas])}
		device := m.hub.Devices[i]
		if device.Store {
			op.SOC = d.soc[step].Coefficient * s.Value(d.soc[step].Var)
		}
		for _, c := range d.ownCosts {
			op.OwnCost += c.ratio(m.steps[step]) * RoundKW(s.Value(c.power.at(step)))
		}
		if d.remember != nil {
			op.Memory = d.remember(s, step)
		}
		if device.Flexible {
			d.progress(s, step, &op)
		}
		op.Curtailed = device.Solar && device.OutputKW(op) < device.AvailableKW(m.steps[step])*(1-slack)-watt
		operations[i] = op
	}
	return operations
}

// RoundKW rounds a power to the milliwatt, which turns the solver's near-zeros
// into zeros. Adding 0 drops the sign of a negative one.
func RoundKW(kw float64) float64 { return math.Round(kw*1e6)/1e6 + 0 }
