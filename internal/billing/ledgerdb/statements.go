package ledgerdb

import (
	"context"
	"database/sql"
	"encoding/json"
	"time"

	"github.com/peerwatt/peerwatt/internal/billing/ledger"
)

// Statements returns the statements of the periods that overlap a span of time, the earliest first.
func (db *DB) Statements(ctx context.Context, from, to time.Time) ([]ledger.Statement, error) {
	const query = "SELECT statement FROM statements WHERE until > ? AND start < ? ORDER BY start"
	var statements []ledger.Statement
	readRow := func(rows *sql.Rows) error {
		var encoded []byte
		if err := rows.Scan(&encoded); err != nil {
			return err
		}
		var statement ledger.Statement
		if err := json.Unmarshal(encoded, &statement); err != nil {
			return err
		}
		statements = append(statements, statement)
		return nil
	}
	err := db.transact(ctx, func(tx *sql.Tx) error { return forEachRow(ctx, tx, query, from, to, readRow) })
	return statements, err
}

// Settlement returns a statement together with the booked steps of its period.
func (db *DB) Settlement(ctx context.Context, statement ledger.Statement) (ledger.Settlement, error) {
	settlement := ledger.Settlement{Statement: statement}
	err := db.transact(ctx, func(tx *sql.Tx) (err error) {
		settlement.Steps, err = readBookings(ctx, tx, statement.From, statement.To)
		return err
	})
	return settlement, err
}
