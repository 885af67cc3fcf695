package hub

import (
	"cmp"
	"slices"

	"github.com/peerwatt/peerwatt/internal/solver/qp"
)

// Pool is the hubs that trade with each other, as their engines see them.
type Pool struct {
	drawKW []float64
	// roundedKW is how much more the engines with chosen runs give than they did at any load.
	roundedKW []float64
}

// NewPool takes what the hubs draw together in each step.
func NewPool(drawKW []float64) *Pool { return &Pool{drawKW, make([]float64, len(drawKW))} }

// ownPool is that of a hub that is alone, or that cannot see the others. It then counts on
// their neither taking nor giving more than they do.
func (m *Model) ownPool(s *qp.Solution) *Pool {
	drawKW := make([]float64, len(m.steps))
	for t, net := range m.Net {
		if !m.trades {
			drawKW[t] = s.Value(net)
		}
	}
	return NewPool(drawKW)
}

// surroundings is what an engine works into, as a solution shows it in which it may run at any load.
type surroundings struct {
	steps []conditions
	tank  tank
}

type conditions struct {
	// At wishedKW of the engine its pool draws drawKW, and electricity is worth price.
	wishedKW, drawKW, price, buy, sell float64
	// heatKW is the demand on the engine, the stores, the heaters and the dump.
	heatKW, dumpKW float64
	heaters        []heatOffer // the cheapest first
	levelKWh       float64     // of the stores, at the step's end
}

type heatOffer struct{ kw, price float64 }

// tank is a hub's heat stores as one.
type tank struct {
	startKWh, lowestKWh, highestKWh, endKWh float64
	maxKW, efficiency, retention, wearCost  float64
}

func (m *deviceModel) survey(s *qp.Solution, wishes [][]Operation, pool *Pool, roundedHeatKW []float64) surroundings {
	around := surroundings{tank: m.tank()}
	for t, step := range m.steps {
		operations := wishes[t]
		c := conditions{wishedKW: operations[m.device].ElectricKW - pool.roundedKW[t], drawKW: pool.drawKW[t], price: m.Price(s, t), heatKW: -roundedHeatKW[t]}
		c.buy, c.sell = m.prices.Retail(step.HubPrices(m.index))
		if unmet, may := m.unmet[t]; may {
			c.heatKW += s.Value(unmet)
		}
		for i, d := range m.hub.Devices {
			_, heats := d.kind.(heater)
			if heats || d.Store || i == m.device {
				c.heatKW += operations[i].HeatKW
			}
			if st, stores := d.kind.(store); stores && d.Heat {
				c.levelKWh += operations[i].SOC * st.CapacityKWh
			} else if heats {
				c.add(m.devices[i], t)
			}
		}
		slices.SortStableFunc(c.heaters, func(a, b heatOffer) int { return cmp.Compare(a.price, b.price) })
		around.steps = append(around.steps, c)
	}
	return around
}

// add takes a heater, all of whose shares are of one power.
func (c *conditions) add(d *deviceModel, t int) {
	var ratio [carriers]float64
	for carrier, shares := range d.shares {
		for _, share := range shares {
			ratio[carrier] += share.ratio(d.steps[t])
		}
	}
	if kw := ratio[heat] * d.shares[heat][0].power.limits[t]; kw > 0 {
		c.heaters = append(c.heaters, heatOffer{kw, -(ratio[gas]*d.steps[t].HubPrices(d.index).Gas + ratio[electricity]*c.price) / ratio[heat]})
	} else {
		c.dumpKW -= kw
	}
}

func (m *Model) tank() tank {
	t := tank{efficiency: 1, retention: 1}
	for i, d := range m.hub.Devices {
		if s, stores := d.kind.(store); stores && d.Heat {
			t.startKWh, t.endKWh = t.startKWh+m.devices[i].start.SOC*s.CapacityKWh, t.endKWh+s.SOC.End*s.CapacityKWh
			t.lowestKWh, t.highestKWh = t.lowestKWh+s.SOC.Min*s.CapacityKWh, t.highestKWh+s.SOC.Max*s.CapacityKWh
			t.maxKW, t.efficiency, t.retention, t.wearCost = t.maxKW+s.MaxKW, min(t.efficiency, s.Efficiency), min(t.retention, s.Retention), max(t.wearCost, s.WearCost)
		}
	}
	return t
}

// flowKW returns the one that changes its level by so much in some hours.
func (t tank) flowKW(byKWh, hours float64) float64 {
	return clamp(max(byKWh/t.efficiency, byKWh*t.efficiency)/hours, -t.maxKW, t.maxKW)
}

func (t tank) gainKWh(flowKW, hours float64) float64 {
	return min(flowKW*t.efficiency, flowKW/t.efficiency) * hours
}

// worth returns that of the engine's electricity per hour, against the wished output. The price
// holds until the pool's draw changes sign, and beyond that the retailer's other one does.
func (c *conditions) worth(kw float64) float64 {
	more := kw - c.wishedKW
	within := clamp(more, min(c.drawKW, 0), max(c.drawKW, 0))
	return within*c.price + min((more-within)*min(c.price, c.sell), (more-within)*max(c.price, c.buy))
}

// heating returns what the heaters charge per hour for some heat, and how much they lack or
// cannot dump, which is negative.
func (c *conditions) heating(kw float64) (cost, lackingKW float64) {
	if kw < 0 {
		return 0, min(kw+c.dumpKW, 0)
	}
	for _, h := range c.heaters {
		given := min(kw, h.kw)
		cost, kw = cost+given*h.price, kw-given
	}
	return cost, kw
}
