package dashboards

import "github.com/grafana/grafana-foundation-sdk/go/common"

// threshold lies between 0 and 1, so that it parts a whole number that is zero from a positive one.
const threshold = 0.5

// comparison is Grafana's name for a test of a value against the threshold.
type comparison string

const (
	ifZero     comparison = "lt"
	ifPositive comparison = "gt"
)

// expressionSource is the data source of the stages that Grafana computes itself.
var expressionSource = common.DataSourceRef{Type: new("__expr__"), Uid: new("__expr__")}

// alertFile has the shape of Grafana's provisioning files, which differs from the shape in its API.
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
	RefID         string    `json:"refId"`
	DatasourceUID string    `json:"datasourceUid"`
	Range         timeRange `json:"relativeTimeRange"`
	Model         model     `json:"model"`
}

// timeRange is in seconds before now.
type timeRange struct {
	From int `json:"from"`
	To   int `json:"to"`
}

// model is a query, or an expression on the stage before.
type model struct {
	RefID        string               `json:"refId"`
	Datasource   common.DataSourceRef `json:"datasource"`
	Query        string               `json:"query,omitempty"`
	RawQuery     bool                 `json:"rawQuery,omitempty"`
	ResultFormat string               `json:"resultFormat,omitempty"`
	Type         string               `json:"type,omitempty"`
	Expression   string               `json:"expression,omitempty"`
	Reducer      string               `json:"reducer,omitempty"`
	Conditions   []condition          `json:"conditions,omitempty"`
}

type condition struct {
	Evaluator evaluator `json:"evaluator"`
}

type evaluator struct {
	Type   comparison `json:"type"`
	Params []float64  `json:"params"`
}

func newAlertFile(alerts ...alert) alertFile {
	group := alertGroup{OrgID: 1, Name: "peerwatt", Folder: "peerwatt", Interval: "1m"}
	for _, a := range alerts {
		group.Rules = append(group.Rules, a.rule())
	}
	return alertFile{APIVersion: 1, Groups: []alertGroup{group}}
}

// rule has three stages: the query, its last value, and that value's comparison with the threshold.
func (a alert) rule() rule {
	points := newStage(model{
		RefID:        "A",
		Datasource:   dataSource,
		Query:        a.query.alertQL(),
		RawQuery:     true,
		ResultFormat: "time_series",
	})
	points.Range.From = int(a.window.Seconds())
	lastValue := newStage(model{
		RefID:      "B",
		Datasource: expressionSource,
		Type:       "reduce",
		Expression: points.RefID,
		Reducer:    "last",
	})
	verdict := newStage(model{
		RefID:      "C",
		Datasource: expressionSource,
		Type:       "threshold",
		Expression: lastValue.RefID,
		Conditions: []condition{{Evaluator: evaluator{Type: a.fires, Params: []float64{threshold}}}},
	})
	return rule{
		UID:          "peerwatt-" + a.name,
		Title:        a.title,
		Condition:    verdict.RefID,
		Data:         []stage{points, lastValue, verdict},
		For:          "2m",
		NoDataState:  a.withoutData,
		ExecErrState: "Error",
		Annotations:  map[string]string{"summary": a.summary},
	}
}

func newStage(m model) stage {
	return stage{RefID: m.RefID, DatasourceUID: *m.Datasource.Uid, Model: m}
}
