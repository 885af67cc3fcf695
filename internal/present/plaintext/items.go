package plaintext

import (
	"encoding/csv"
	"io"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/billing/ledger"
)

// Items lays out the lines of one member's bill, without the baseline's.
func Items(site *config.Site, bill ledger.HubBill) string {
	p, rows := &page{site: site}, [][]string{{"Step", "Item", "With", "kWh", "Price", "Amount", ""}}
	for _, item := range bill.Items {
		if strings.HasPrefix(item.Kind, "baseline_") {
			continue
		}
		row := []string{p.time(item.From), item.Kind, item.Peer, number(item.KWh, 3), number(item.Price, 5), number(item.Amount, 4), ""}
		if item.Kind == "rounding" {
			row[0], row[3], row[4] = "", "", ""
		} else if item.Estimated {
			row[6] = "estimated"
		}
		rows = append(rows, row)
	}
	p.table(3, append(rows, []string{"Cost of " + bill.Name, "", "", "", "", p.money(bill.Cost), ""}))
	return p.String()
}

// ItemsHeader is the first row of the CSV.
const ItemsHeader = "period_from,hub,from,to,kind,peer,kwh,price,amount,currency,estimated\n"

// ItemsCSV writes a row for each line of a statement's bills.
func ItemsCSV(out io.Writer, s ledger.Statement) error {
	w := csv.NewWriter(out)
	stamp := func(t time.Time) string { return t.Format(time.RFC3339) }
	exact := func(v float64) string { return strconv.FormatFloat(v, 'f', -1, 64) }
	for _, bill := range s.Hubs {
		for _, item := range bill.Items {
			err := w.Write([]string{
				stamp(s.From), cell(bill.Name), stamp(item.From), stamp(item.To), item.Kind, cell(item.Peer),
				exact(item.KWh), exact(item.Price), exact(item.Amount), cell(s.Currency), strconv.FormatBool(item.Estimated),
			})
			if err != nil {
				return err
			}
		}
	}
	w.Flush()
	return w.Error()
}

// notText matches what a spreadsheet would take for a formula, a number, a date or
// a truth value.
var notText = regexp.MustCompile(`(?i)^([^a-z_]|(true|false)$|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*-?\d)`)

// cell marks such text with an apostrophe, which no name can hold.
func cell(text string) string {
	if notText.MatchString(text) {
		return "'" + text
	}
	return text
}
