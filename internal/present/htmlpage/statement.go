package htmlpage

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/billing/ledger"
)

// Member is one hub's bill for one period, in words.
type Member struct {
	Name, Site, From, To, Zone, Currency string

	Paid, Alone          lines
	Saving, Share, Scale string
	Lost, ByTurnover     bool
	Private, Bounded     bool
	EstimatedSteps       int

	TradedKWh, AllSaving, Spread, Network string
	Warnings                              []string
	Days                                  [][]string
}

// lines are a bill's items, added up by kind.
type lines struct {
	Rows  [][]string
	Total string
}

// mostPeers keeps a bill on one sheet. With more, its trades are added up.
const mostPeers = 12

// kinds words the items, in the order of a bill. A trade's is followed by the other hub.
var kinds = [][2]string{
	{"import", "Electricity from the retailer"}, {"export", "Electricity to the retailer"}, {"gas", "Gas"}, {"agent_gas", "Gas, as your agent estimates it"},
	{"purchase", "Bought from "}, {"sale", "Sold to "}, {"tariff", "Network tariff on your trades"},
	{"late_import", "Late readings: electricity from the retailer"}, {"late_export", "Late readings: electricity to the retailer"}, {"late_gas", "Late readings: gas"},
	{"adjustment", "Other wear, comfort or grid price"}, {"agent", "What your devices would have done otherwise"},
}

// Members explains one hub's bill, or for no name every hub's. None shows another's money.
func Members(site *config.Site, s ledger.Settlement, hub string) (members []Member) {
	all, decimals := s.Statement, ledger.Decimals(s.Statement.Currency)
	money := func(v float64) string { return number(v, decimals) }
	local := func(t time.Time) string { return t.In(site.Timezone).Format("2 January 2006 15:04") }
	sum, evenness := all.Sum(), spread(all)
	for _, bill := range s.Itemised(hub).Hubs {
		m := Member{
			Name: bill.Name, Site: site.Name, From: local(all.From), To: local(all.To), Zone: site.Timezone.String(), Currency: all.Currency,
			Paid: addUp(bill.Items, false, bill.Cost, decimals), Alone: addUp(bill.Items, true, bill.BaselineCost, decimals),
			Saving: money(math.Abs(bill.BaselineCost - bill.Cost)), Scale: money(bill.Scale()),
			Lost: bill.Cost > bill.BaselineCost, ByTurnover: bill.Scale() > math.Abs(bill.BaselineCost),
			Private: bill.Private, Bounded: !site.Market.UnboundedPrices, EstimatedSteps: bill.EstimatedSteps,
			TradedKWh: number(all.TradedKWh, 0), AllSaving: money(sum.BaselineCost - sum.Cost), Spread: evenness,
			Warnings: all.WarningsFor(bill.Name), Days: days(bill.Items, site.Timezone, decimals),
		}
		if share, ok := bill.RelativeSaving(); ok {
			m.Share = number(100*math.Abs(share), 1)
		}
		if f := all.Feeder; f.ExtraLossCost > 0 {
			m.Network = fmt.Sprintf("Trading added %s to the cost of the feeder's losses. All members' tariffs brought in %s.", money(f.ExtraLossCost), money(f.TariffRevenue))
		} else if f.ExtraLossCost < 0 {
			m.Network = fmt.Sprintf("Trading took %s off the cost of the feeder's losses. All members' tariffs brought in %s.", money(-f.ExtraLossCost), money(f.TariffRevenue))
		}
		members = append(members, m)
	}
	return members
}

// addUp takes the baseline's items, or the others. A last line makes the rounded ones add up.
func addUp(items []ledger.Item, baseline bool, total float64, decimals int) lines {
	type key struct {
		rank int
		peer string
	}
	sums, peers := map[key]ledger.Item{}, map[string]bool{}
	for _, item := range items {
		peers[item.Peer] = true
	}
	for _, item := range items {
		kind, isBaseline := strings.CutPrefix(item.Kind, "baseline_")
		k := key{rank: slices.IndexFunc(kinds, func(each [2]string) bool { return each[0] == kind })}
		if kind == "purchase" || kind == "sale" {
			if k.peer = item.Peer; len(peers) > mostPeers {
				k.peer = "other members"
			}
		}
		if isBaseline == baseline && k.rank >= 0 {
			sums[k] = ledger.Item{KWh: sums[k].KWh + item.KWh, Amount: sums[k].Amount + item.Amount}
		}
	}
	l, units := lines{Total: number(total, decimals)}, math.Pow10(decimals)
	rest := math.Round(total * units)
	for _, k := range slices.SortedFunc(maps.Keys(sums), func(a, b key) int { return cmp.Or(a.rank-b.rank, cmp.Compare(a.peer, b.peer)) }) {
		sum, minor := sums[k], math.Round(sums[k].Amount*units)
		row := []string{kinds[k.rank][1] + k.peer, "", "", number(minor/units, decimals)}
		if math.Abs(sum.KWh) >= 0.05 {
			row[1], row[2] = number(sum.KWh, 1), number(sum.Amount/sum.KWh, decimals+2)
		} else if minor == 0 {
			continue
		}
		l.Rows, rest = append(l.Rows, row), rest-minor
	}
	if rest != 0 {
		l.Rows = append(l.Rows, []string{"Rounding", "", "", number(rest/units, decimals)})
	}
	return l
}

// spread says how evenly the members saved, and names none.
func spread(s ledger.Statement) string {
	var shares []float64
	for _, h := range s.Hubs {
		if share, ok := h.RelativeSaving(); ok {
			shares = append(shares, 100*share)
		}
	}
	if len(shares) < 2 {
		return ""
	}
	least, most := number(slices.Min(shares), 1), number(slices.Max(shares), 1)
	if least == most {
		return fmt.Sprintf("All %d members saved %s%%.", len(shares), most)
	}
	return fmt.Sprintf("The members saved from %s%% to %s%%. Prices can even out only what is traded, so a member who trades little stays apart.", least, most)
}

func days(items []ledger.Item, zone *time.Location, decimals int) (rows [][]string) {
	type day struct{ boughtKWh, soldKWh, cost, alone float64 }
	sums := map[string]day{}
	for _, item := range items {
		date := item.From.In(zone).Format("2006-01-02 Mon")
		d := sums[date]
		switch {
		case item.KWh == 0 && item.Kind != "baseline_adjustment": // it is the whole period's
			continue
		case strings.HasPrefix(item.Kind, "baseline_"):
			d.alone += item.Amount
		case item.Kind == "purchase":
			d.boughtKWh, d.cost = d.boughtKWh+item.KWh, d.cost+item.Amount
		case item.Kind == "sale":
			d.soldKWh, d.cost = d.soldKWh-item.KWh, d.cost+item.Amount
		default:
			d.cost += item.Amount
		}
		sums[date] = d
	}
	for _, date := range slices.Sorted(maps.Keys(sums)) {
		d := sums[date]
		rows = append(rows, []string{date, number(d.boughtKWh, 1), number(d.soldKWh, 1), number(d.cost, decimals), number(d.alone, decimals)})
	}
	return rows
}

// number formats without the sign of a negative zero.
func number(v float64, decimals int) string {
	return strconv.FormatFloat(ledger.Round(v, decimals), 'f', decimals, 64)
}

// WriteStatements starts each on a new sheet of paper.
func WriteStatements(w io.Writer, members []Member) error {
	return templates().ExecuteTemplate(w, "statement.html", struct {
		frame
		Members []Member
	}{newFrame("Statement", []string{"assets/base.css", "assets/statement.css"}, nil), members})
}
