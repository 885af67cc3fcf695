package plaintext

import (
	"fmt"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/clearing/training"
)

// Policies shows how each look-ahead policy fared, and names the cheapest.
func Policies(site *config.Site, comparisons []training.Comparison) string {
	d := &document{site: site}
	for _, comparison := range comparisons {
		arrivals := "as the site says"
		if comparison.ShiftHours != 0 {
			arrivals = fmt.Sprintf("shifted by %+g h", comparison.ShiftHours)
		}
		d.addLines(fmt.Sprintf("The mean of %d unseen days, in %s, with arrivals %s",
			comparison.Days, site.Currency, arrivals))
		d.addScores(comparison.Policies)
		d.addLines("The cheapest policy is " + cheapestPolicy(comparison.Policies) + ".")
	}
	return d.String()
}

func (d *document) addScores(scores []training.Score) {
	t := &table{textColumns: 1}
	t.addRow("Policy", "Cost", "Of it lateness", "Short kWh", "Above hindsight %", "Standard error")
	for _, score := range scores {
		t.addRow(
			score.Policy,
			d.money(score.Cost),
			d.money(score.Lateness),
			number(score.ShortKWh, 1),
			percent(score.Excess, 1),
			percent(score.StandardError, 1),
		)
	}
	d.addTable(t)
}

// cheapestPolicy skips the first score, which is for hindsight and not for a policy that a site can use.
func cheapestPolicy(scores []training.Score) string {
	usable := scores[1:]
	cheapest := usable[0]
	for _, score := range usable {
		if score.Cost < cheapest.Cost {
			cheapest = score
		}
	}
	return cheapest.Policy
}
