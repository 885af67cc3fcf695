package ledgerdb

import (
	"context"
	"database/sql"
	"encoding/json"
	"math"
	"strings"

	"github.com/peerwatt/peerwatt/internal/billing/ledger"
	"github.com/peerwatt/peerwatt/internal/clearing/plan"
	"github.com/peerwatt/peerwatt/internal/data/loadforecast"
	"github.com/peerwatt/peerwatt/mpc"
)

// keptPlans is how many whole plans are kept. What each step took from its plan
// stays with its booking for good.
const keptPlans = 100

// Save records new books and the state that follows from them, all or nothing.
// A step or a statement that is already there is an error.
func (s *DB) Save(ctx context.Context, state mpc.Checkpoint, books ledger.Books) error {
	return s.transact(ctx, func(tx *sql.Tx) error {
		w := &writer{ctx: ctx, tx: tx}
		for _, r := range books.Readings {
			w.exec("INSERT OR IGNORE INTO readings VALUES (?, ?, ?, ?)", r.Hub, r.Counter, stamp(r.Time), r.KWh)
		}
		for _, b := range books.Bookings {
			w.booking(b)
		}
		var currency string
		if w.err == nil {
			w.err = tx.QueryRowContext(ctx, "SELECT currency FROM site").Scan(&currency)
		}
		for _, p := range books.Tariffs {
			for hub, paid := range p.TariffPaid {
				minorUnits := int64(math.Round(paid * math.Pow10(ledger.Decimals(currency))))
				w.exec("INSERT INTO tariff_payments VALUES (?, ?, ?, ?)", stamp(p.From), stamp(p.To), hub, minorUnits)
			}
		}
		for _, settlement := range books.Settlements {
			w.settlement(settlement)
		}
		w.samples(books.Samples)
		w.plan(state.Plan)
		w.exec("UPDATE site SET checkpoint = ?", w.text(json.Marshal(state)))
		return w.err
	})
}

// writer keeps its first error, and then does nothing.
type writer struct {
	ctx context.Context
	tx  *sql.Tx
	err error
}

// exec takes its values as database/sql does.
func (w *writer) exec(query string, values ...any) {
	if w.err == nil {
		_, w.err = w.tx.ExecContext(w.ctx, query, values...)
	}
}

func (w *writer) text(encoded []byte, err error) string {
	if w.err == nil {
		w.err = err
	}
	return string(encoded)
}

func (w *writer) booking(b ledger.Booking) {
	start := stamp(b.From)
	w.exec("INSERT INTO steps VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", start, stamp(b.To), stamp(b.TariffEnd), stamp(b.PeriodEnd),
		b.Buy, b.Sell, b.Gas, b.LossKW, b.BaselineLossKW, strings.Join(b.Notes, "\n"))
	for i, h := range b.Hubs {
		w.exec("INSERT INTO hub_steps VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
			start, i, h.Name, h.Demand.ElectricityKW, h.Demand.HeatKW, h.PlannedNetKW,
			h.Metered.ImportKW, h.Metered.ExportKW, h.Metered.GasKW, h.Baseline.ImportKW, h.Baseline.ExportKW, h.Baseline.GasKW,
			h.Late.ImportKW, h.Late.ExportKW, h.Late.GasKW, h.Estimated, h.Guessed, h.Adjustment)
	}
	for i, t := range b.Trades {
		w.exec("INSERT INTO trades VALUES (?, ?, ?, ?, ?, ?, ?, NULL)", start, i, b.Hubs[t.Buyer].Name, b.Hubs[t.Seller].Name, t.PlannedKW, t.KW, t.Tariff)
	}
}

func (w *writer) settlement(s ledger.Settlement) {
	w.exec("INSERT INTO statements VALUES (?, ?, ?)", stamp(s.Statement.From), stamp(s.Statement.To), w.text(json.Marshal(s.Statement)))
	for _, b := range s.Steps {
		for i, t := range b.Trades {
			w.exec("UPDATE trades SET price = ? WHERE start = ? AND position = ?", t.Price, stamp(b.From), i)
		}
	}
}

// samples adds to each series' history, and drops what no forecast needs any more.
func (w *writer) samples(samples []loadforecast.Sample) {
	for _, s := range samples {
		temperature := sql.NullFloat64{Float64: s.Temperature, Valid: !math.IsNaN(s.Temperature)}
		w.exec("INSERT OR REPLACE INTO history VALUES (?, ?, ?, ?, ?)", stamp(s.From), s.Series, stamp(s.To), s.Value, temperature)
	}
	if n := len(samples); n > 0 {
		w.exec("DELETE FROM history WHERE start < ?", stamp(samples[n-1].From.Add(-loadforecast.Memory)))
	}
}

func (w *writer) plan(steps []plan.Step) {
	if len(steps) == 0 || w.err != nil {
		return
	}
	var known bool
	start := stamp(steps[0].From)
	if w.err = w.tx.QueryRowContext(w.ctx, "SELECT count(*) FROM plans WHERE start = ?", start).Scan(&known); !known {
		w.exec("INSERT INTO plans VALUES (?, ?)", start, w.text(json.Marshal(steps)))
		w.exec("DELETE FROM plans WHERE start <= (SELECT start FROM plans ORDER BY start DESC LIMIT 1 OFFSET ?)", keptPlans)
	}
}
