package hub

import (
	"fmt"

	"github.com/peerwatt/peerwatt/config"
)

// limitConnection keeps the draw of a step within the hub's own limits.
func (m *Model) limitConnection(t int) {
	c, penalty := m.hub.connection, connectionPenalty*m.steps[t].Hours()
	beyond := func(what string) func(float64) string {
		return func(kw float64) string { return fmt.Sprintf("it %s %.2f kW more than its connection allows", what, kw) }
	}
	if c != nil && c.ImportKW < config.Unlimited {
		m.goal(m.Net[t].Times(-1), -c.ImportKW, penalty, beyond("draws"), t)
	}
	if c != nil && c.ExportKW < config.Unlimited {
		m.goal(m.Net[t].Times(1), -c.ExportKW, penalty, beyond("feeds in"), t)
	}
}
