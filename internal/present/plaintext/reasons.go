package plaintext

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/peerwatt/peerwatt/internal/model/tariff"
	"github.com/peerwatt/peerwatt/market"
)

func (p *page) tariffs(horizon *market.Plan) {
	tariffs := slices.Clone(horizon.Tariffs)
	if len(tariffs) == 0 {
		return
	}
	slices.SortStableFunc(tariffs, func(a, b market.PairTariff) int { return cmp.Compare(b.LossDistance, a.LossDistance) })
	rows := [][]string{{"Hub", "With", "Its loss factor %", "The other's %", "Apart %", "Tariff"}}
	if tariffs[0].Distance != nil {
		rows[0] = append(rows[0], "Electrical distance")
	}
	for i, t := range tariffs[:min(len(tariffs), maxPairs)] {
		rows = append(rows, []string{t.A, t.B, number(100*t.LossFactorA, 2), number(100*t.LossFactorB, 2), number(100*t.LossDistance, 2), number(t.Rate, 5)})
		if t.Distance != nil {
			rows[i+1] = append(rows[i+1], number(*t.Distance, 2))
		}
	}
	p.table(2, rows)
	lines := []string{
		"A loss factor is the share of a hub's next kWh that the feeder loses. A trade causes",
		"the difference between its two ends'. Each side pays the tariff, per kWh.",
	}
	switch policy := p.site.Market.Tariff; {
	case !tariff.Named(policy.Policy).ByLossFactors:
		lines = append(lines, "The site's policy is "+policy.Policy+", so loss factors do not set the tariff.")
	case slices.ContainsFunc(tariffs, func(t market.PairTariff) bool { return t.Rate != policy.Floor }):
		lines = append(lines, "Pairs that are further apart pay more, until the extra losses are recovered.")
	default:
		lines = append(lines, "No more is needed to recover the losses, so the tariff is at its floor.")
	}
	if len(tariffs) > maxPairs {
		lines = append(lines, fmt.Sprintf("These %d pairs are furthest apart; --json lists %d.", maxPairs, len(tariffs)))
	}
	p.add(lines...)
}

func (p *page) limits(limits []market.BindingLimit) {
	if len(limits) == 0 {
		p.add("No limit of the feeder holds the hubs back.")
		return
	}
	rows := [][]string{{"Limit that binds", "When", "The hubs would save"}}
	for _, l := range limits[:min(len(limits), maxListed)] {
		var where string
		unit := "0.001 pu"
		switch l.Kind {
		case "rating":
			where, unit = fmt.Sprintf("line %d-%d, %g kVA", l.Line[0], l.Line[1], l.Limit), "kVA"
		case "max_voltage":
			where = fmt.Sprintf("bus %d, at most %g pu", *l.Bus, l.Limit)
		default:
			where = fmt.Sprintf("bus %d, at least %g pu", *l.Bus, l.Limit)
		}
		saving := fmt.Sprintf("%.3g per %s", l.ShadowPrice, unit)
		if l.Breached {
			saving = strings.TrimPrefix(saving+", and it is breached", "0 per "+unit+", and ")
		}
		rows = append(rows, []string{where, p.stretches(l.Steps), saving})
	}
	p.table(3, rows)
	p.add("That is over this plan, for a limit that is a little wider.")
}

// stretches words some steps, and joins those that follow each other.
func (p *page) stretches(starts []time.Time) string {
	const most = 3
	var parts []string
	for first, i := 0, 1; i <= len(starts); i++ {
		if end := starts[i-1].Add(p.site.Step); i == len(starts) || starts[i].After(end) {
			parts, first = append(parts, starts[first].In(p.site.Timezone).Format("Mon 15:04-")+end.In(p.site.Timezone).Format("15:04")), i
		}
	}
	if len(parts) > most {
		parts = append(parts[:most], fmt.Sprintf("and %d more", len(parts)-most))
	}
	return strings.Join(parts, ", ")
}
