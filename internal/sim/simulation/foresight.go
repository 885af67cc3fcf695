package simulation

import (
	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/billing/ledger"
)

// Learn decides for all of a site's demands whether they are learned, or known beforehand.
// Either way, emulated hubs play their series.
func Learn(site *config.Site, learned bool) {
	var demands []*config.Series
	if site.Feeder != nil {
		demands = append(demands, site.Feeder.LoadFactor)
	}
	for _, h := range site.Hubs {
		demands = append(demands, h.Electricity, h.Heat)
	}
	for _, s := range demands {
		if s != nil && s.Feed == nil {
			s.Learn = learned
		}
	}
}

// Foresight sets a run with learned demands against one that knew them.
type Foresight struct {
	// PerfectCost is what the hubs paid then, and IgnoranceCost how much more they pay now.
	PerfectCost   float64 `json:"perfect_cost"`
	IgnoranceCost float64 `json:"ignorance_cost"`
	// PerfectSaving was against running alone with the same knowledge. SavingKept is the
	// share of it that is left, and 1 if there was none.
	PerfectSaving float64 `json:"perfect_saving"`
	SavingKept    float64 `json:"saving_kept"`
}

// Compare takes the two runs' statements.
func Compare(learned, perfect ledger.Statement) Foresight {
	known, guessed, round := perfect.Sum(), learned.Sum(), rounding(perfect.Currency)
	f := Foresight{round(known.Cost), round(guessed.Cost - known.Cost), round(known.BaselineCost - known.Cost), 1}
	if f.PerfectSaving > 0 {
		f.SavingKept -= f.IgnoranceCost / f.PerfectSaving
	}
	return f
}

// rounding returns a function that rounds to a currency's minor units.
func rounding(currency string) func(float64) float64 {
	decimals := ledger.Decimals(currency)
	return func(amount float64) float64 { return ledger.Round(amount, decimals) }
}
