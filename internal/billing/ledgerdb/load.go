package ledgerdb

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/peerwatt/peerwatt/internal/billing/ledger"
	"github.com/peerwatt/peerwatt/internal/data/loadforecast"
	"github.com/peerwatt/peerwatt/mpc"
)

// Checkpoint returns the state that was saved last, or the zero one.
func (s *DB) Checkpoint(ctx context.Context) (state mpc.Checkpoint, err error) {
	err = s.transact(ctx, func(tx *sql.Tx) error {
		var checkpoint, plan []byte
		var settled time.Time
		err := tx.QueryRowContext(ctx, `SELECT checkpoint,
			coalesce((SELECT steps FROM plans ORDER BY start DESC LIMIT 1), 'null'),
			coalesce((SELECT max(until) FROM statements), ?) FROM site`, stamp(settled)).Scan(&checkpoint, &plan, instant{&settled})
		if err != nil {
			return err
		}
		if err := json.Unmarshal(checkpoint, &state); err != nil {
			return fmt.Errorf("the checkpoint: %w", err)
		}
		if state.Rates != nil { // or else the plan is from before the site changed
			if err := json.Unmarshal(plan, &state.Plan); err != nil {
				return fmt.Errorf("the last plan: %w", err)
			}
		}
		if state.Billing.Unsettled, err = bookings(ctx, tx, settled, state.Until); err != nil {
			return err
		}
		state.History, err = samples(ctx, tx, state.Until)
		return err
	})
	return state, err
}

func samples(ctx context.Context, tx *sql.Tx, until time.Time) (loadforecast.History, error) {
	history := loadforecast.History{}
	const query = "SELECT start, series, until, value, temperature FROM history WHERE start >= ? AND start < ? ORDER BY start"
	return history, each(ctx, tx, query, time.Time{}, until, func(rows *sql.Rows) error {
		var s loadforecast.Sample
		var temperature sql.NullFloat64
		err := rows.Scan(instant{&s.From}, &s.Series, instant{&s.To}, &s.Value, &temperature)
		if s.Temperature = temperature.Float64; !temperature.Valid {
			s.Temperature = math.NaN()
		}
		history.Add(s)
		return err
	})
}

// Statements returns those of the periods that overlap a time, in order.
func (s *DB) Statements(ctx context.Context, from, to time.Time) (statements []ledger.Statement, err error) {
	err = s.transact(ctx, func(tx *sql.Tx) error {
		return each(ctx, tx, "SELECT statement FROM statements WHERE until > ? AND start < ? ORDER BY start", from, to, func(rows *sql.Rows) error {
			var text []byte
			if err := rows.Scan(&text); err != nil {
				return err
			}
			statements = append(statements, ledger.Statement{})
			return json.Unmarshal(text, &statements[len(statements)-1])
		})
	})
	return statements, err
}

// Settlement adds its steps to a statement.
func (s *DB) Settlement(ctx context.Context, statement ledger.Statement) (settlement ledger.Settlement, err error) {
	settlement.Statement = statement
	err = s.transact(ctx, func(tx *sql.Tx) (err error) {
		settlement.Steps, err = bookings(ctx, tx, statement.From, statement.To)
		return err
	})
	return settlement, err
}

func bookings(ctx context.Context, tx *sql.Tx, from, to time.Time) ([]ledger.Booking, error) {
	const within = " WHERE start >= ? AND start < ? ORDER BY start"
	var steps []ledger.Booking
	err := each(ctx, tx, "SELECT start, until, tariff_end, period_end, buy, sell, gas, loss_kw, baseline_loss_kw, notes FROM steps"+within,
		from, to, func(rows *sql.Rows) error {
			var b ledger.Booking
			var notes string
			err := rows.Scan(instant{&b.From}, instant{&b.To}, instant{&b.TariffEnd}, instant{&b.PeriodEnd},
				&b.Buy, &b.Sell, &b.Gas, &b.LossKW, &b.BaselineLossKW, &notes)
			if notes != "" {
				b.Notes = strings.Split(notes, "\n")
			}
			steps = append(steps, b)
			return err
		})
	if err != nil {
		return nil, err
	}
	// Joining with steps ensures that each row's step is there.
	step := func(start time.Time) *ledger.Booking {
		i, _ := slices.BinarySearchFunc(steps, start, func(b ledger.Booking, t time.Time) int { return b.From.Compare(t) })
		return &steps[i]
	}

	err = each(ctx, tx, `SELECT start, hub, electricity_kw, heat_kw, planned_net_kw, import_kw, export_kw, gas_kw,
		baseline_import_kw, baseline_export_kw, baseline_gas_kw, late_import_kw, late_export_kw, late_gas_kw, estimated, guessed, adjustment
		FROM hub_steps JOIN steps USING (start)`+within+", position", from, to, func(rows *sql.Rows) error {
		var start time.Time
		var h ledger.BookedHub
		err := rows.Scan(instant{&start}, &h.Name, &h.Demand.ElectricityKW, &h.Demand.HeatKW, &h.PlannedNetKW,
			&h.Metered.ImportKW, &h.Metered.ExportKW, &h.Metered.GasKW, &h.Baseline.ImportKW, &h.Baseline.ExportKW, &h.Baseline.GasKW,
			&h.Late.ImportKW, &h.Late.ExportKW, &h.Late.GasKW, &h.Estimated, &h.Guessed, &h.Adjustment)
		if err == nil {
			step(start).Hubs = append(step(start).Hubs, h)
		}
		return err
	})
	if err != nil {
		return nil, err
	}

	return steps, each(ctx, tx, "SELECT start, buyer, seller, planned_kw, kw, tariff, coalesce(price, 0) FROM trades JOIN steps USING (start)"+within+", position",
		from, to, func(rows *sql.Rows) error {
			var start time.Time
			var buyer, seller string
			var t ledger.Trade
			if err := rows.Scan(instant{&start}, &buyer, &seller, &t.PlannedKW, &t.KW, &t.Tariff, &t.Price); err != nil {
				return err
			}
			b := step(start)
			t.Buyer = slices.IndexFunc(b.Hubs, func(h ledger.BookedHub) bool { return h.Name == buyer })
			t.Seller = slices.IndexFunc(b.Hubs, func(h ledger.BookedHub) bool { return h.Name == seller })
			if t.Buyer < 0 || t.Seller < 0 {
				return fmt.Errorf("a trade at %s names a hub that the step lacks", stamp(start))
			}
			b.Trades = append(b.Trades, t)
			return nil
		})
}

// each runs a query on two times, and hands over its rows.
func each(ctx context.Context, tx *sql.Tx, query string, from, to time.Time, row func(*sql.Rows) error) error {
	rows, err := tx.QueryContext(ctx, query, stamp(from), stamp(to))
	if err != nil {
		return err
	}
	for err == nil && rows.Next() {
		err = row(rows)
	}
	return errors.Join(err, rows.Err(), rows.Close())
}
