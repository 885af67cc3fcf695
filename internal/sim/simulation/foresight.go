package simulation

import (
	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/billing/ledger"
)

// SetLearning decides for all of a site's demands whether they are learned, or known beforehand.
// Either way, emulated hubs play their series. A demand that is fed, or is a sum, is left as it is.
func SetLearning(site *config.Site, learned bool) {
	var demands []*config.Series
	if site.Feeder != nil {
		demands = append(demands, site.Feeder.LoadFactor)
	}
	for _, h := range site.Hubs {
		demands = append(demands, h.Electricity, h.Heat)
	}
	for _, demand := range demands {
		if demand != nil && demand.Feed == nil && demand.Sum == nil {
			demand.Learn = learned
		}
	}
}

// Foresight compares a run with learned demands with a perfect run, which knew the demands
// beforehand. Its amounts are in the site's currency.
type Foresight struct {
	// PerfectCost is what the hubs paid in the perfect run.
	PerfectCost float64 `json:"perfect_cost"`
	// IgnoranceCost is how much more the hubs paid with learned demands.
	IgnoranceCost float64 `json:"ignorance_cost"`
	// PerfectSaving is the perfect run's saving against running alone with the same knowledge.
	PerfectSaving float64 `json:"perfect_saving"`
	// SavingKept is the share of PerfectSaving that is left with learned demands. It is 1 if there
	// was no saving.
	SavingKept float64 `json:"saving_kept"`
	// PerfectStoredValue is what the stores' change of charge in the perfect run is worth. The other
	// amounts are bills, and leave it out.
	PerfectStoredValue float64 `json:"perfect_stored_value"`
}

// CompareForesight works out the Foresight from the two runs' statements. It leaves out PerfectStoredValue.
func CompareForesight(learned, perfect ledger.Statement) Foresight {
	learnedBill := learned.Sum()
	perfectBill := perfect.Sum()
	round := rounding(perfect.Currency)
	f := Foresight{
		PerfectCost:   round(perfectBill.Cost),
		IgnoranceCost: round(learnedBill.Cost - perfectBill.Cost),
		PerfectSaving: round(perfectBill.BaselineCost - perfectBill.Cost),
		SavingKept:    1,
	}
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
