package dashboards

import (
	"fmt"
	"strings"

	"github.com/grafana/grafana-foundation-sdk/go/cog"
	"github.com/grafana/grafana-foundation-sdk/go/dashboard"

	"github.com/peerwatt/peerwatt/internal/present/influxschema"
)

// layout describes one dashboard.
type layout struct {
	name string
	// from and to bound the time that the dashboard shows when it opens, relative to now.
	from, to string
	// ofHub lets the viewer choose one hub, and limits every panel to that hub.
	ofHub  bool
	panels []panel
}

//nolint:staticcheck // the SDK prefers its second schema, which older Grafanas cannot provision
func (l layout) build() (dashboard.Dashboard, error) {
	tags := []string{"peerwatt"}
	linkToOthers := dashboard.NewDashboardLinkBuilder("peerwatt").
		Type(dashboard.DashboardLinkTypeDashboards).
		Tags(tags).
		IncludeVars(true)
	title := strings.ToUpper(l.name[:1]) + l.name[1:]
	builder := dashboard.NewDashboardBuilder(title).
		Uid("peerwatt-"+l.name).
		Tags(tags).
		Time(l.from, l.to).
		Refresh("1m").
		Tooltip(dashboard.DashboardCursorSyncCrosshair).
		WithVariable(tagVariable(influxschema.BySite, influxschema.Health, "")).
		Link(linkToOthers)
	if l.ofHub {
		ofChosenSite := " WHERE " + isChosen(influxschema.BySite)
		builder.WithVariable(tagVariable(influxschema.ByHub, influxschema.HubHealth, ofChosenSite))
	}
	for i, p := range l.panels {
		builder.WithPanel(p.builder(uint32(i+1), l.ofHub))
	}
	return builder.Build()
}

// tagVariable lets the viewer choose among the values that a tag has in a measurement.
func tagVariable(tag, measurement, whereClause string) cog.Builder[dashboard.VariableModel] {
	text := fmt.Sprintf("SHOW TAG VALUES FROM %q WITH KEY = %q%s", measurement, tag, whereClause)
	return dashboard.NewQueryVariableBuilder(tag).
		Datasource(dataSource).
		Query(dashboard.StringOrMap{String: &text}).
		Refresh(dashboard.VariableRefreshOnDashboardLoad)
}
