package correction

import (
	"slices"

	"github.com/peerwatt/peerwatt/internal/model/hub"
)

// Pool is some hubs whose imports and exports offset each other. A hub that shares with no one is
// a pool of its own.
type Pool struct {
	Hubs []int
	// The hubs' total draw is as planned between LowKW and HighKW. Above that range they import
	// at the buy price, and below it they export at the sell price.
	LowKW, HighKW float64
	// Imports and Exports say whether the plan buys from the retailer, or sells to it.
	Imports, Exports bool
}

// NewPool returns the pool of some hubs that are planned to draw plannedKW together, of which
// firmKW comes from trades that hold whatever the meters show.
func NewPool(hubs []int, plannedKW, firmKW float64) Pool {
	retailKW := plannedKW - firmKW
	return Pool{
		Hubs:    hubs,
		LowKW:   firmKW + min(retailKW, 0),
		HighKW:  firmKW + max(retailKW, 0),
		Imports: retailKW > negligibleKW,
		Exports: retailKW < -negligibleKW,
	}
}

// ownMeterTies is by how many tie tolerances a device is preferred when it serves its own hub's meter.
const ownMeterTies = 2

// move is one way in which a pool's draw is to change.
type move struct {
	way direction
	kw  float64
	// unplanned is set if the move avoids an import or an export that was not planned. Otherwise
	// it restores one that was.
	unplanned bool
}

// balance takes the pool's draw back towards its plan, as far as that pays.
func (p Pool) balance(all []*plant) {
	plants := make([]*plant, len(p.Hubs))
	for k, h := range p.Hubs {
		plants[k] = all[h]
	}
	move{way: supplyMore, kw: totalKW(plants) - p.HighKW, unplanned: true}.make(plants)
	move{way: supplyLess, kw: p.LowKW - totalKW(plants), unplanned: true}.make(plants)

	drawKW := totalKW(plants)
	switch {
	case drawKW > p.HighKW+negligibleKW || drawKW < p.LowKW-negligibleKW:
		// Nothing more is worth moving.
	case p.Exports:
		move{way: supplyMore, kw: drawKW - p.LowKW}.make(plants)
	case p.Imports:
		move{way: supplyLess, kw: p.HighKW - drawKW}.make(plants)
	}
}

func totalKW(plants []*plant) (kw float64) {
	for _, p := range plants {
		kw += p.netKW
	}
	return kw
}

func (m move) make(plants []*plant) {
	if m.kw <= negligibleKW {
		return
	}
	var offers []offer
	for _, p := range plants {
		offers = append(offers, m.worthwhile(p)...)
	}
	acceptInMeritOrder(offers, m.way, m.kw, plants[0].tieTolerance())
}

// worthwhile returns the offers of a hub that cost less than the move gains.
func (m move) worthwhile(p *plant) []offer {
	// The first part of a move brings the hub's own meter to zero. The rest is traded with neighbours.
	own, traded := split(p.offers(m.way), float64(m.way)*p.netKW)
	for i := range traded {
		traded[i].cost += 2 * p.Rate
		traded[i].rank = traded[i].cost + ownMeterTies*p.tieTolerance()
	}

	gain := m.gain(p)
	return slices.DeleteFunc(append(own, traded...), func(o offer) bool {
		if o.cost >= hub.ReservePrice {
			return true
		}
		// A tie goes to acting early, as a later chance may not come.
		if m.unplanned && o.early {
			return o.cost > gain+p.tieTolerance()
		}
		return o.cost >= gain-p.tieTolerance()
	})
}

// gain returns what a hub gains for each kWh of the move that stays behind its own meter.
func (m move) gain(p *plant) float64 {
	buy := p.Prices.Buy
	sell := min(p.Prices.Sell, buy)
	switch {
	case m.unplanned && m.way == supplyMore:
		return buy
	case m.unplanned:
		return -sell
	case m.way == supplyMore: // the pool exports, so the hub has been buying from its neighbours
		return sell + 2*p.Rate
	default: // the pool imports, so the hub has been selling to them
		return -buy + 2*p.Rate
	}
}
