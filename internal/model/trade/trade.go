// Package trade holds the arithmetic of trades that plans and bills share.
package trade

// Trade is the mean power that one hub buys from another during a step.
type Trade struct {
	Buyer, Seller int
	KW            float64
}

// Bought returns each of n hubs' purchases less its sales, in kW.
func Bought(n int, trades []Trade) []float64 {
	bought := make([]float64, n)
	for _, t := range trades {
		bought[t.Buyer] += t.KW
		bought[t.Seller] -= t.KW
	}
	return bought
}

// passedOn returns the lesser of each of n hubs' purchases and its sales, in kW.
func passedOn(n int, trades []Trade) []float64 {
	purchases := make([]float64, n)
	sales := make([]float64, n)
	for _, t := range trades {
		purchases[t.Buyer] += t.KW
		sales[t.Seller] += t.KW
	}
	passed := make([]float64, n)
	for h := range passed {
		passed[h] = min(purchases[h], sales[h])
	}
	return passed
}

// role is a hub's part in a trade. Its value is the sign of the hub's draw from the feeder.
type role int

const (
	buying  role = 1
	selling role = -1
)

// hub returns the hub that has a role in the trade.
func (t Trade) hub(r role) int {
	if r == buying {
		return t.Buyer
	}
	return t.Seller
}
