package trade

import "slices"

// roundingShare is the share of a hub's trades by which rounding alone can put them beyond its draw.
const roundingShare = 1e-12

// Deliver shrinks planned trades pro rata, sellers first, until no hub's net
// trade exceeds its net draw from the feeder.
func Deliver(planned []Trade, netKW []float64) []Trade {
	trades := slices.Clone(planned)
	// One pass is enough, unless hubs pass power on: then a cut spreads along
	// the chain, a hub per pass.
	for range 2 * len(netKW) {
		salesCut := shrink(trades, netKW, selling)
		purchasesCut := shrink(trades, netKW, buying)
		if !salesCut && !purchasesCut {
			break
		}
	}
	return slices.DeleteFunc(trades, func(t Trade) bool { return t.KW <= 0 })
}

// shrink cuts the purchases or the sales of each hub whose net trade exceeds its net draw.
// It reports whether it cut any.
func shrink(trades []Trade, netKW []float64, r role) (cut bool) {
	sign := float64(r)
	boughtKW := Bought(len(netKW), trades)
	grossKW := make([]float64, len(netKW))
	for _, t := range trades {
		grossKW[t.hub(r)] += t.KW
	}
	for i, t := range trades {
		h := t.hub(r)
		excessKW := sign*boughtKW[h] - max(sign*netKW[h], 0)
		if excessKW > roundingShare*grossKW[h] {
			trades[i].KW *= max(0, 1-excessKW/grossKW[h])
			cut = true
		}
	}
	return cut
}
