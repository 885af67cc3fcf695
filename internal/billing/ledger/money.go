package ledger

import (
	"cmp"
	"math"
	"slices"

	"golang.org/x/text/currency"
	"gonum.org/v1/gonum/floats"
)

// usualDecimals serves for a currency that is not known.
const usualDecimals = 2

// Decimals returns the digits of a currency's minor unit: 2 for EUR, 0 for JPY.
func Decimals(code string) int {
	unit, err := currency.ParseISO(code)
	if err != nil {
		return usualDecimals
	}
	decimals, _ := currency.Standard.Rounding(unit)
	return decimals
}

// Round rounds as bills do, to some decimals. It gives no negative zero.
func Round(amount float64, decimals int) float64 {
	return minorUnits(math.Pow10(decimals)).round(amount)
}

// minorUnits is how many minor units make one of a currency.
type minorUnits float64

func minorUnitsOf(code string) minorUnits { return minorUnits(math.Pow10(Decimals(code))) }

// sum adds amounts as whole minor units, so that no fraction can build up.
func (u minorUnits) sum(amounts ...float64) float64 {
	var total int64
	for _, amount := range amounts {
		total += int64(math.Round(amount * float64(u)))
	}
	return float64(total) / float64(u)
}

func (u minorUnits) round(amount float64) float64 { return u.sum(amount) }

// roundBalanced rounds payments so that they add up to their rounded sum. Each is
// rounded down, and the largest remainders get the units that are left over.
func (u minorUnits) roundBalanced(payments []float64) []float64 {
	whole := make([]int64, len(payments))
	order := make([]int, len(payments))
	left := int64(math.Round(floats.Sum(payments) * float64(u)))
	for i, payment := range payments {
		whole[i] = int64(math.Floor(payment * float64(u)))
		order[i] = i
		left -= whole[i]
	}
	remainder := func(i int) float64 { return payments[i]*float64(u) - float64(whole[i]) }
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(remainder(b), remainder(a)) })
	rounded := make([]float64, len(payments))
	for rank, i := range order {
		if int64(rank) < left {
			whole[i]++
		}
		rounded[i] = float64(whole[i]) / float64(u)
	}
	return rounded
}
