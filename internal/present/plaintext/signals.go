package plaintext

import (
	"cmp"
	"strconv"
	"strings"
	"time"

	"github.com/peerwatt/peerwatt/internal/transport/mapping"
)

// Signals shows each signal's last value and its age at a time.
func Signals(all []mapping.Row, now time.Time, faults []string) string {
	p, rows := &page{}, [][]string{{"Hub", "Signal", "Topic", "State", "Value", "Age"}}
	for _, r := range all {
		value, age := "-", "-"
		if r.Value.Known {
			value = number(r.Value.Value, 3)
		}
		if !r.At.IsZero() {
			age = duration(now.Sub(r.At).Round(time.Second))
		}
		rows = append(rows, []string{cmp.Or(r.Hub, "(feeder)"), r.Signal, r.Topic, cmp.Or(r.Problem, "ok"), value, age})
	}
	p.table(4, rows)
	// A fault can quote a topic that a stranger chose.
	var quoted []string
	for _, fault := range faults {
		text := strconv.QuoteToGraphic(fault)
		quoted = append(quoted, strings.ReplaceAll(text[1:len(text)-1], `\"`, `"`))
	}
	p.warnings(quoted)
	return p.String()
}
