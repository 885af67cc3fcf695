package dispatch

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/peerwatt/peerwatt/internal/model/hub"
	"github.com/peerwatt/peerwatt/internal/model/trade"
	"github.com/peerwatt/peerwatt/internal/solver/qp"
)

const (
	// linkSlack is by how much a way through other zones may be dearer than a link that it spares.
	linkSlack = 0.02
	// Beyond leastZones, more are made while some hub's rates are off by more than a share of
	// what energy is worth. What such an error costs is of second order.
	leastZones, mostZones = 16, 128
	misfitShare           = 0.01
)

// exchange stands in for all pairs of hubs, whose number grows with the square. Each hub buys
// from its zone and sells to it, and links carry power between zones at the rates of their
// central hubs. Who trades with whom is matched afterwards, at the true rates.
//
// With equal rates there is one zone, and nothing is lost. If the hubs are in no more places than
// there are zones, only linkSlack sets the rates apart from the true ones.
type exchange struct {
	zoneOf []int
	zones  int
	// floor is the part of each rate that does not grow with distance.
	floor float64
	links []link
	// coarse is set if there are too few zones for the rates.
	coarse bool
}

// link joins two zones, at a rate above the floor.
type link struct {
	a, b int
	rate float64
}

// newExchange picks the zones' centres one by one: each time the hub that its zone so far fits
// worst. For the first ones, that is weighed by its size.
func newExchange(rates trade.Rates, floor float64, sizeKW []float64, worth float64) *exchange {
	lowest, highest := rates.Range()
	e := &exchange{zoneOf: make([]int, len(rates)), zones: 1, floor: lowest}
	if lowest >= highest {
		return e
	}
	e.floor = min(floor, lowest)
	var centres []int
	apart := slices.Repeat([]float64{math.Inf(1)}, len(rates))
	for centre := floats.MaxIdx(sizeKW); len(centres) < mostZones; {
		for h, rate := range rates[centre] {
			if rate = max(rate-e.floor, 0); rate < apart[h] {
				apart[h], e.zoneOf[h] = rate, len(centres)
			}
		}
		centres, centre = append(centres, centre), floats.MaxIdx(apart)
		if e.coarse = apart[centre] > misfitShare*worth; apart[centre] == 0 || len(centres) >= leastZones && !e.coarse {
			break
		}
		if weighed := floats.MulTo(make([]float64, len(apart)), apart, sizeKW); len(centres) < leastZones && floats.Max(weighed) > 0 {
			centre = floats.MaxIdx(weighed)
		}
	}
	e.zones = len(centres)
	e.connect(trade.NewRates(e.zones, func(a, b int) float64 { return rates[centres[a]][centres[b]] - e.floor }))
	return e
}

// worth returns the median of the hubs' marginal prices. It counts as a hundredth of the
// retailer's at least.
func (c *Clearing) worth(level hub.PriceLevel) float64 {
	prices := slices.Concat(c.Prices()...)
	for i, price := range prices {
		prices[i] = math.Abs(price)
	}
	slices.Sort(prices)
	return max(prices[len(prices)/2], level.Typical/100)
}

// connect links the zones, the nearest first, unless the links so far serve nearly as well.
func (e *exchange) connect(rates trade.Rates) {
	var all []link
	for b := range rates {
		for a := range b {
			all = append(all, link{a, b, rates[a][b]})
		}
	}
	slices.SortStableFunc(all, func(x, y link) int { return cmp.Compare(x.rate, y.rate) })
	way := trade.Uniform(e.zones, math.Inf(1))
	for _, l := range all {
		if way[l.a][l.b] > (1+linkSlack)*l.rate {
			e.links = append(e.links, l)
			for a, from := range way {
				for b := range from {
					from[b] = min(from[b], way[a][l.a]+l.rate+way[l.b][b], way[a][l.b]+l.rate+way[l.a][b])
				}
			}
		}
	}
}

// add puts one step's trading into a problem.
func (e *exchange) add(p *qp.Problem, hubs []*hub.Model, step int, absent []int, hours, tieBreak float64) {
	if !slices.ContainsFunc(hubs, func(m *hub.Model) bool { return m.Exports[step] }) {
		return
	}
	balance := make([]qp.Row, e.zones)
	for zone := range balance {
		balance[zone] = p.Equal(0)
	}
	for h, m := range hubs {
		if slices.Contains(absent, h) {
			continue
		}
		for _, side := range [...]float64{1, -1} {
			if side < 0 && !m.Exports[step] {
				continue
			}
			kw := p.Var(0, qp.Inf)
			p.Cost(kw, (e.floor+tieBreak/2)*hours)
			m.Buys(step, kw.Times(side))
			p.Add(balance[e.zoneOf[h]], kw.Times(side))
		}
	}
	for _, l := range e.links {
		for _, side := range [...]float64{1, -1} {
			kw := p.Var(0, qp.Inf)
			p.Cost(kw, 2*l.rate*hours)
			p.Add(balance[l.a], kw.Times(side))
			p.Add(balance[l.b], kw.Times(-side))
		}
	}
}
