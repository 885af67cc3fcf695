package trade

import (
	"cmp"
	"math"
	"slices"
	"time"
)

const (
	// dealSize is about the most hubs that share their trades with each other in one step.
	dealSize = 24
	// turns is how many slices of sellers each slice of buyers meets in time. It is prime to the
	// minutes of any step that divides a day.
	turns = 7
)

// Matcher finds the cheapest trades for given draws, where every pair may trade and
// passing power on does not pay. It is safe for concurrent use.
type Matcher struct {
	rates Rates
	// groups holds the hubs that the rates treat alike.
	groups [][]int
}

// NewMatcher prepares to match at some rates.
func NewMatcher(rates Rates) *Matcher {
	m := &Matcher{rates: rates}
	for h := range rates {
		if g := slices.IndexFunc(m.groups, func(group []int) bool { return rates.alike(group[0], h) }); g >= 0 {
			m.groups[g] = append(m.groups[g], h)
		} else {
			m.groups = append(m.groups, []int{h})
		}
	}
	return m
}

// alike reports whether two hubs have the same rate with every third one.
func (r Rates) alike(a, b int) bool {
	for other, rate := range r[a] {
		if rate != r[b][other] && other != a && other != b {
			return false
		}
	}
	return true
}

// side is the buyers or the sellers of one group.
type side struct {
	hubs    []int
	totalKW float64
}

// Match returns the trades that save the most, when a kWh saves worth less both sides' rates.
// Hubs that are alike trade the same share of their draws. Their partners change with the time.
// A draw, or a flow between groups, of up to traceKW is taken for rounding.
func (m *Matcher) Match(netKW []float64, worth, traceKW float64, at time.Time) (trades []Trade) {
	turn := int(at.Unix()/60%turns+turns) % turns
	sides := func(sign float64) (all []side, totals []float64) {
		for _, group := range m.groups {
			var s side
			for _, h := range group {
				if kw := sign * netKW[h]; kw > traceKW {
					s.hubs, s.totalKW = append(s.hubs, h), s.totalKW+kw
				}
			}
			if s.hubs != nil {
				all, totals = append(all, s), append(totals, s.totalKW)
			}
		}
		return all, totals
	}
	buyers, demands := sides(1)
	sellers, supplies := sides(-1)
	cost := func(seller, buyer int) float64 { return 2 * m.rates[sellers[seller].hubs[0]][buyers[buyer].hubs[0]] }
	for _, t := range transport(supplies, demands, worth, cost) {
		if t.KW > traceKW {
			trades = deal(trades, buyers[t.Buyer], sellers[t.Seller], netKW, t.KW, turn)
		}
	}
	slices.SortFunc(trades, func(a, b Trade) int { return cmp.Or(a.Buyer-b.Buyer, a.Seller-b.Seller) })
	merged := trades[:0]
	for _, t := range trades {
		if last := len(merged) - 1; last >= 0 && merged[last].Buyer == t.Buyer && merged[last].Seller == t.Seller {
			merged[last].KW += t.KW
		} else {
			merged = append(merged, t)
		}
	}
	return merged
}

// portion is a hub's part of a slice, from 0 to 1.
type portion struct {
	hub   int
	share float64
}

// deal shares some power among buyers and sellers, pro rata. Many partners help fair prices,
// but all with all would grow with the square of the hubs. So the power is cut into
// slices, and each hub deals within those that it falls in.
func deal(trades []Trade, buyers, sellers side, netKW []float64, kw float64, turn int) []Trade {
	count := (len(buyers.hubs) + len(sellers.hubs) + dealSize - 1) / dealSize
	buying, selling := buyers.cut(netKW, count), sellers.cut(netKW, count)
	for i := range count {
		for _, b := range buying[i] {
			for _, s := range selling[(i+turn)%count] {
				trades = append(trades, Trade{b.hub, s.hub, kw / float64(count) * b.share * s.share})
			}
		}
	}
	return trades
}

// cut lines the hubs up by their draws' lengths, and cuts the line into equal slices.
func (s side) cut(netKW []float64, count int) [][]portion {
	pieces, from := make([][]portion, count), 0.0
	for _, h := range s.hubs {
		to := from + math.Abs(netKW[h])/s.totalKW*float64(count)
		for i := int(from); i < count && float64(i) < to; i++ {
			pieces[i] = append(pieces[i], portion{h, min(to, float64(i+1)) - max(from, float64(i))})
		}
		from = to
	}
	return pieces
}
