// Package plaintext words plans, statements and sites for people.
package plaintext

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/billing/ledger"
)

// page is text under construction, in one site's zone and currency.
type page struct {
	site     *config.Site
	sections []string
}

func (p *page) add(lines ...string) { p.sections = append(p.sections, strings.Join(lines, "\n")+"\n") }

func (p *page) String() string { return strings.Join(p.sections, "\n") }

// table adds rows under a header. The first textColumns are aligned left, and
// the rest, which hold numbers, right.
func (p *page) table(textColumns int, rows [][]string) {
	widths := make([]int, len(rows[0]))
	for _, row := range rows {
		for i, cell := range row {
			widths[i] = max(widths[i], utf8.RuneCountInString(cell))
		}
	}
	lines := make([]string, len(rows))
	for r, row := range rows {
		cells := make([]string, len(row))
		for i, cell := range row {
			if cells[i] = fmt.Sprintf("%*s", widths[i], cell); i < textColumns {
				cells[i] = fmt.Sprintf("%-*s", widths[i], cell)
			}
		}
		lines[r] = strings.TrimRight(strings.Join(cells, "  "), " ")
	}
	p.add(lines...)
}

func (p *page) warnings(warnings []string) {
	if len(warnings) > 0 {
		p.add("Warnings:", "- "+strings.Join(warnings, "\n- "))
	}
}

func (p *page) time(t time.Time) string { return t.In(p.site.Timezone).Format("2006-01-02 15:04") }

func (p *page) heading(what string, from, to time.Time) {
	p.add(fmt.Sprintf("%s for %s, %s to %s (%s), in %s", what, p.site.Name, p.time(from), p.time(to), p.site.Timezone, p.site.Currency))
}

func (p *page) money(amount float64) string { return number(amount, ledger.Decimals(p.site.Currency)) }

// number formats without the sign of a negative zero.
func number(v float64, decimals int) string {
	if math.Abs(v) < 0.5*math.Pow10(-decimals) {
		v = 0
	}
	return strconv.FormatFloat(v, 'f', decimals, 64)
}
