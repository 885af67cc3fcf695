package ledgerdb

import (
	"fmt"
	"time"
)

// formatTime writes a time in UTC at a fixed width, so that the text sorts as the times do.
func formatTime(t time.Time) string {
	return t.UTC().Format("2006-01-02T15:04:05.000Z")
}

// timeScanner parses a column that formatTime has written.
type timeScanner struct{ target *time.Time }

// scanTime makes a time a destination for sql.Rows.Scan.
func scanTime(target *time.Time) timeScanner {
	return timeScanner{target: target}
}

// Scan has the signature that database/sql prescribes.
func (s timeScanner) Scan(value any) (err error) {
	*s.target, err = time.Parse(time.RFC3339, fmt.Sprint(value))
	return err
}
