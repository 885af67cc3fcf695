// Package pagetest simulates what the HTML pages show. It serves the pages' tests in this module,
// and the tests that need a browser in tools/browsertest.
package pagetest

import (
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/peerwatt/peerwatt/internal/billing/ledger"
	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/present/view"
	"github.com/peerwatt/peerwatt/internal/sim/demo"
	"github.com/peerwatt/peerwatt/internal/sim/emulator"
	"github.com/peerwatt/peerwatt/internal/sim/simulation"
	"github.com/peerwatt/peerwatt/mpc"
)

// thousandsSeparator is the narrow no-break space with which the pages group digits.
const thousandsSeparator = "\u202f"

// LoadDemo returns the demo's site, and the span of its first days.
func LoadDemo(t *testing.T, days int) (*community.Community, emulator.Span) {
	t.Helper()
	span := emulator.Span{From: demo.Span.From, To: demo.Span.From.AddDate(0, 0, days)}
	c, err := demo.Load(t.TempDir(), span)
	if err != nil {
		t.Fatal(err)
	}
	return c, span
}

// Simulate runs a site with forecast errors, and returns the report's view and the last settlement.
func Simulate(t *testing.T, c *community.Community, span emulator.Span) (*view.View, ledger.Settlement) {
	t.Helper()
	recording := view.NewRecording(c, span.To.Sub(span.From))
	var last ledger.Settlement
	watch := func(_ time.Time, state mpc.Checkpoint, books ledger.Books) {
		recording.AddBooks(books)
		if state.Current != nil {
			recording.AddStep(*state.Current)
		}
		if len(books.Settlements) > 0 {
			last = books.Settlements[0]
		}
	}
	statements, err := simulation.Watch(t.Context(), c, span, emulator.ForecastErrors{Size: 0.1}, watch)
	if err != nil {
		t.Fatal(err)
	}
	return recording.View(ledger.Total(statements, c.Site.Timezone)), last
}

// Figure parses a number as a page prints it.
func Figure(t *testing.T, text string) float64 {
	t.Helper()
	figure, err := strconv.ParseFloat(strings.ReplaceAll(text, thousandsSeparator, ""), 64)
	if err != nil {
		t.Fatal(err)
	}
	return figure
}
