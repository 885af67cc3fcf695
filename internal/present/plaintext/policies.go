package plaintext

import (
	"fmt"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/clearing/training"
)

// Policies shows how each way of looking ahead fared, and names the best.
func Policies(site *config.Site, comparisons []training.Comparison) string {
	p := &page{site: site}
	for _, c := range comparisons {
		arrivals := "as the site says"
		if c.ShiftHours != 0 {
			arrivals = fmt.Sprintf("shifted by %+g h", c.ShiftHours)
		}
		p.add(fmt.Sprintf("The mean of %d unseen days, in %s, with arrivals %s", c.Days, site.Currency, arrivals))
		rows, best := [][]string{{"Policy", "Cost", "Of it lateness", "Short kWh", "Above hindsight %", "Standard error"}}, c.Policies[1]
		for i, s := range c.Policies {
			rows = append(rows, []string{s.Policy, p.money(s.Cost), p.money(s.Lateness), number(s.ShortKWh, 1), number(100*s.Excess, 1), number(100*s.StandardError, 1)})
			if i > 0 && s.Cost < best.Cost {
				best = s
			}
		}
		p.table(1, rows)
		p.add("The cheapest policy is " + best.Policy + ".")
	}
	return p.String()
}
