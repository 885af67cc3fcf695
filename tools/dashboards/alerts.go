package dashboards

import (
	"fmt"
	"time"

	"github.com/grafana/grafana-foundation-sdk/go/common"

	"github.com/peerwatt/peerwatt/internal/present/influxschema"
)

// longestStep is the longest that the rules allow for. The health is written once a step, and
// a flow once the step after it has begun.
const longestStep, margin = time.Hour, 15 * time.Minute

// alertFile has the shape of Grafana's provisioning files, which is not that of its API.
type alertFile struct {
	APIVersion int          `json:"apiVersion"`
	Groups     []alertGroup `json:"groups"`
}

type alertGroup struct {
	OrgID    int    `json:"orgId"`
	Name     string `json:"name"`
	Folder   string `json:"folder"`
	Interval string `json:"interval"`
	Rules    []rule `json:"rules"`
}

type rule struct {
	UID          string            `json:"uid"`
	Title        string            `json:"title"`
	Condition    string            `json:"condition"`
	Data         []stage           `json:"data"`
	For          string            `json:"for"`
	NoDataState  string            `json:"noDataState"`
	ExecErrState string            `json:"execErrState"`
	Annotations  map[string]string `json:"annotations"`
}

type stage struct {
	RefID         string         `json:"refId"`
	DatasourceUID string         `json:"datasourceUid"`
	Range         map[string]int `json:"relativeTimeRange"`
	Model         model          `json:"model"`
}

// model is a query, or an expression on the stage before.
type model struct {
	RefID        string                 `json:"refId"`
	Datasource   common.DataSourceRef   `json:"datasource"`
	Query        string                 `json:"query,omitempty"`
	RawQuery     bool                   `json:"rawQuery,omitempty"`
	ResultFormat string                 `json:"resultFormat,omitempty"`
	Type         string                 `json:"type,omitempty"`
	Expression   string                 `json:"expression,omitempty"`
	Reducer      string                 `json:"reducer,omitempty"`
	Conditions   []map[string]evaluator `json:"conditions,omitempty"`
}

type evaluator struct {
	Type   string    `json:"type"`
	Params []float64 `json:"params"`
}

// newRule fires where a query over some time is less than a half (lt), or greater (gt).
func newRule(name, title, summary string, q query, over time.Duration, comparison, withoutData string) rule {
	const expression = "__expr__"
	computed, none := common.DataSourceRef{Type: new(expression), Uid: new(expression)}, map[string]int{"from": 0, "to": 0}
	text := fmt.Sprintf("SELECT %s FROM %q WHERE $timeFilter%s", q.value, q.measurement, groupBy(nil, q.by))
	return rule{
		UID: "peerwatt-" + name, Title: title, Condition: "C", For: "2m", NoDataState: withoutData, ExecErrState: "Error", Annotations: map[string]string{"summary": summary},
		Data: []stage{
			{"A", *dataSource.Uid, map[string]int{"from": int(over.Seconds()), "to": 0}, model{RefID: "A", Datasource: dataSource, Query: text, RawQuery: true, ResultFormat: "time_series"}},
			{"B", expression, none, model{RefID: "B", Datasource: computed, Type: "reduce", Expression: "A", Reducer: "last"}},
			{"C", expression, none, model{RefID: "C", Datasource: computed, Type: "threshold", Expression: "B", Conditions: []map[string]evaluator{{"evaluator": {comparison, []float64{0.5}}}}}},
		},
	}
}

var alerts = alertFile{1, []alertGroup{{1, "peerwatt", "peerwatt", "1m", []rule{
	newRule("silent", "The daemon is silent", "The daemon has logged no step with setpoints for over an hour.",
		trace("", influxschema.Health, "max", influxschema.Ready, influxschema.BySite), longestStep+margin, "lt", "Alerting"),
	newRule("stale", "A hub is stale", "Hub {{ $labels.hub }} of {{ $labels.site }} has stopped reporting, and does not trade.",
		trace("", influxschema.HubHealth, "last", influxschema.Missing, influxschema.BySite, influxschema.ByHub), longestStep+margin, "gt", "OK"),
	newRule("breach", "A limit is breached", "The metered draws of {{ $labels.site }} breach a voltage limit or a rating.",
		trace("", influxschema.Feeder, "last", influxschema.Breaches, influxschema.BySite), 2*(longestStep+margin), "gt", "OK"),
}}}}
