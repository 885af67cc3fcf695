package ledgerdb

import (
	"fmt"
	"time"
)

// stamp writes a time at a fixed width, so that text sorts as time does.
func stamp(t time.Time) string { return t.UTC().Format("2006-01-02T15:04:05.000Z") }

// instant scans a stamp into a time.
type instant struct{ *time.Time }

// Scan has the signature that database/sql prescribes.
func (i instant) Scan(value any) (err error) {
	*i.Time, err = time.Parse(time.RFC3339, fmt.Sprint(value))
	return err
}
