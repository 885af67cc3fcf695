package dashboards

import (
	"fmt"
	"strings"

	"github.com/grafana/grafana-foundation-sdk/go/cog"
	"github.com/grafana/grafana-foundation-sdk/go/cog/variants"
	"github.com/grafana/grafana-foundation-sdk/go/common"
	"github.com/grafana/grafana-foundation-sdk/go/dashboard"
	"github.com/grafana/grafana-foundation-sdk/go/stat"
	"github.com/grafana/grafana-foundation-sdk/go/timeseries"

	"github.com/peerwatt/peerwatt/internal/present/influxschema"
)

// unit is Grafana's name for one, and the label of its axis.
type unit struct{ id, label string }

var (
	kW      = unit{"suffix: kW", "kW"}
	kWh     = unit{"suffix: kWh", "kWh"}
	kVA     = unit{"suffix: kVA", "kVA"}
	perUnit = unit{"suffix: pu", "per unit"}
	share   = unit{"percentunit", "%"}
	seconds = unit{"s", "time"}
	count   = unit{"none", "count"}
	money   = unit{"none", "the site's currency"}
	price   = unit{"none", "per kWh"}
)

// panel is a chart, or one figure.
type panel struct {
	title, description string
	unit               unit
	queries            []query
	figure             bool
	// alarming turns a figure red from 1 on.
	alarming bool
}

func chart(title, description string, u unit, queries ...query) panel {
	return panel{title: title, description: description, unit: u, queries: queries}
}

func figure(title, description string, u unit, q query) panel {
	q.whole = true
	return panel{title: title, description: description, unit: u, queries: []query{q}, figure: true}
}

func alarm(title, description string, q query) panel {
	p := figure(title, description, count, q)
	p.alarming = true
	return p
}

func (p panel) builder(id uint32, ofHub bool) cog.Builder[dashboard.Panel] {
	var targets []cog.Builder[variants.Dataquery]
	for i, q := range p.queries {
		q.ofHub = ofHub
		targets = append(targets, variants.NewUnknownDataqueryBuilderFromObject(variants.UnknownDataquery{
			"refId": string(rune('A' + i)), "datasource": dataSource, "rawQuery": true, "query": q.influxQL(), "alias": q.alias, "resultFormat": "time_series",
		}))
	}
	if p.figure {
		steps := []dashboard.Threshold{{Color: "text"}}
		if p.alarming {
			steps = []dashboard.Threshold{{Color: "green"}, {Color: "red", Value: new(1.0)}}
		}
		return stat.NewPanelBuilder().Id(id).Title(p.title).Description(p.description).Datasource(dataSource).Targets(targets).Unit(p.unit.id).Span(6).Height(4).
			GraphMode(common.BigValueGraphModeNone).Orientation(common.VizOrientationAuto).ReduceOptions(common.NewReduceDataOptionsBuilder().Calcs([]string{"lastNotNull"})).
			Thresholds(dashboard.NewThresholdsConfigBuilder().Mode(dashboard.ThresholdsModeAbsolute).Steps(steps))
	}
	b := timeseries.NewPanelBuilder().Id(id).Title(p.title).Description(p.description).Datasource(dataSource).Targets(targets).Unit(p.unit.id).Span(12).Height(8).
		AxisLabel(p.unit.label).LineInterpolation(common.LineInterpolationStepAfter).SpanNulls(common.BoolOrFloat64{Bool: new(true)}).
		Legend(common.NewVizLegendOptionsBuilder().ShowLegend(true).DisplayMode(common.LegendDisplayModeList).Placement(common.LegendPlacementBottom))
	if p.queries[0].raw {
		return b.ShowPoints(common.VisibilityModeAlways).LineInterpolation(common.LineInterpolationLinear)
	}
	return b
}

// board is one dashboard. It shows the time from some before now until some after.
type board struct {
	name, from, to string
	ofHub          bool
	panels         []panel
}

//nolint:staticcheck // the SDK prefers its second schema, which older Grafanas cannot provision
func (b board) build() (dashboard.Dashboard, error) {
	variable := func(name, measurement, where string) cog.Builder[dashboard.VariableModel] {
		text := fmt.Sprintf("SHOW TAG VALUES FROM %q WITH KEY = %q%s", measurement, name, where)
		return dashboard.NewQueryVariableBuilder(name).Datasource(dataSource).Query(dashboard.StringOrMap{String: &text}).Refresh(dashboard.VariableRefreshOnDashboardLoad)
	}
	tags := []string{"peerwatt"}
	d := dashboard.NewDashboardBuilder(strings.ToUpper(b.name[:1])+b.name[1:]).Uid("peerwatt-"+b.name).Tags(tags).Time(b.from, b.to).Refresh("1m").
		Tooltip(dashboard.DashboardCursorSyncCrosshair).WithVariable(variable(influxschema.BySite, influxschema.Health, "")).
		Link(dashboard.NewDashboardLinkBuilder("peerwatt").Type(dashboard.DashboardLinkTypeDashboards).Tags(tags).IncludeVars(true))
	if b.ofHub {
		d.WithVariable(variable(influxschema.ByHub, influxschema.HubHealth, " WHERE "+chosen(influxschema.BySite)))
	}
	for i, p := range b.panels {
		d.WithPanel(p.builder(uint32(i+1), b.ofHub))
	}
	return d.Build()
}
