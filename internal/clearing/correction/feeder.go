package correction

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/peerwatt/peerwatt/internal/model/grid"
)

const (
	// feederRounds is how often the AC flow is checked, and its breaches are relieved.
	feederRounds = 4
	// marginTolerances is how far inside a limit a relief aims, in the limit's tolerances. The
	// margin makes up for the time that it takes to notice a breach.
	marginTolerances = 15
	// leastSlopeShare is the least effect on a limit, as a share of the greatest that any hub has,
	// for which a hub is moved.
	leastSlopeShare = 0.02
	// leastReliefShare is the share of a breach that the hubs must be able to remove. As in plans,
	// a breach further from their reach would take over their devices for nothing.
	leastReliefShare = 0.01
)

// keepFeeder moves devices until the AC flow is within the feeder's limits, or none can help.
func keepFeeder(p Problem, plants []*plant) {
	asPlanned := !slices.ContainsFunc(plants, func(each *plant) bool {
		return math.Abs(each.netKW-each.PlannedKW) > negligibleKW
	})
	if asPlanned {
		return
	}
	var givenUp []grid.Limit
	for range feederRounds {
		flow, err := p.Network.Flow(p.LoadFactor, draws(plants))
		if err != nil {
			return // only readings in a wrong unit exceed what the feeder can carry
		}
		breaches := slices.DeleteFunc(flow.Breaches(), func(l grid.Limit) bool { return slices.Contains(givenUp, l) })
		if len(breaches) == 0 {
			return
		}
		before := draws(plants)
		for _, limit := range breaches {
			slopes := flow.ExcessSlopes(limit)
			moved := floats.Dot(slopes, draws(plants)) - floats.Dot(slopes, before) // for earlier limits
			relieved := relieve(plants, slopes, flow.Excess(limit)+moved+margin(limit))
			if !relieved {
				givenUp = append(givenUp, limit)
			}
		}
	}
}

func margin(l grid.Limit) float64 { return marginTolerances * l.Tolerance() }

func draws(plants []*plant) []float64 {
	kw := make([]float64, len(plants))
	for h, p := range plants {
		kw[h] = p.netKW
	}
	return kw
}

// relieve removes an excess at the least loss. slopes holds what a kW of each hub's draw adds to
// it. It reports false if the devices cannot remove it all.
func relieve(plants []*plant, slopes []float64, excess float64) bool {
	type relief struct {
		offer
		way   direction
		slope float64
	}
	var reliefs []relief
	possible := 0.0
	importing := totalKW(plants) > 0
	for _, h := range influential(slopes) {
		p := plants[h]
		way := direction(math.Copysign(1, slopes[h]))
		price := p.Prices.Sell
		if importing {
			price = p.Prices.Buy
		}
		for _, o := range p.offers(way) {
			// Of moves that lose nothing, the most effective comes first.
			loss := max(o.cost-float64(way)*price, 0) + p.tieTolerance()
			o.rank = loss / math.Abs(slopes[h])
			reliefs = append(reliefs, relief{offer: o, way: way, slope: math.Abs(slopes[h])})
			possible += o.kw * math.Abs(slopes[h])
		}
	}
	if possible < leastReliefShare*excess {
		return false
	}
	slices.SortStableFunc(reliefs, func(a, b relief) int { return byRank(a.offer, b.offer) })
	left := excess
	for _, r := range reliefs {
		kw := min(r.kw, left/r.slope)
		if kw <= negligibleKW {
			break
		}
		r.accept(r.way, kw)
		r.plant.limited = true
		left -= kw * r.slope
	}
	return possible >= excess
}

// influential returns the hubs whose draws matter to a limit.
func influential(slopes []float64) (hubs []int) {
	steepest := floats.Norm(slopes, math.Inf(1))
	for h, slope := range slopes {
		if math.Abs(slope) > leastSlopeShare*steepest {
			hubs = append(hubs, h)
		}
	}
	return hubs
}

// FeederCuts says by how much some hubs must each lower their draws, in kW, to remove the breaches
// that the results leave. A negative cut raises the draw. Hubs that need not move are left out.
func FeederCuts(p Problem, results []Result, hubs []int) map[int]float64 {
	if p.Network == nil {
		return nil
	}
	drawKW := make([]float64, len(results))
	asPlanned := true
	for h, r := range results {
		drawKW[h] = r.NetKW
		asPlanned = asPlanned && math.Abs(r.NetKW-p.Hubs[h].PlannedKW) <= negligibleKW
	}
	flow, err := p.Network.Flow(p.LoadFactor, drawKW)
	if asPlanned || err != nil {
		return nil
	}
	cuts := map[int]float64{}
	for _, limit := range flow.Breaches() {
		slopes := flow.ExcessSlopes(limit)
		helpful := slices.DeleteFunc(influential(slopes), func(h int) bool { return !slices.Contains(hubs, h) })
		// Cuts in proportion to the slopes are the least in the sum of their squares.
		squares := 0.0
		for _, h := range helpful {
			squares += slopes[h] * slopes[h]
		}
		for _, h := range helpful {
			if kw := (flow.Excess(limit) + margin(limit)) * slopes[h] / squares; math.Abs(kw) > math.Abs(cuts[h]) {
				cuts[h] = kw
			}
		}
	}
	return cuts
}
