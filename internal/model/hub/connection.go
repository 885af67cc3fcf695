package hub

import (
	"fmt"

	"github.com/peerwatt/peerwatt/config"
)

// limitConnection keeps the draw of a step within the hub's own limits.
func (m *Model) limitConnection(t int) {
	limits := m.hub.connection
	if limits == nil {
		return
	}
	penalty := connectionPenalty * m.steps[t].Hours()
	if limits.ImportKW < config.Unlimited {
		m.goal(m.Net[t].Times(-1), -limits.ImportKW, penalty, describeExcessImport, t)
	}
	if limits.ExportKW < config.Unlimited {
		m.goal(m.Net[t].Times(1), -limits.ExportKW, penalty, describeExcessExport, t)
	}
}

func describeExcessImport(kw float64) string {
	return fmt.Sprintf("it draws %.2f kW more than its connection allows", kw)
}

func describeExcessExport(kw float64) string {
	return fmt.Sprintf("it feeds in %.2f kW more than its connection allows", kw)
}
