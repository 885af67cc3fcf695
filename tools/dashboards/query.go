// Package dashboards generates the dashboards and the alert rules in the folder grafana. It is
// no part of the binary: its test writes the files, with -update.
package dashboards

import (
	"fmt"
	"strings"

	"github.com/grafana/grafana-foundation-sdk/go/common"

	"github.com/peerwatt/peerwatt/internal/present/influxschema"
)

// dataSource is that of provisioning/datasources.
var dataSource = common.DataSourceRef{Type: new("influxdb"), Uid: new("peerwatt")}

// query gives one trace, or one for each value of some tags.
type query struct {
	alias, value, measurement string
	by                        []string
	// ofHub limits it to the chosen hub. A whole one gives one value for all the time shown.
	ofHub, whole bool
	// raw takes points as they are, for what is written once a period.
	raw bool
}

func of(function, field string) string { return fmt.Sprintf("%s(%q)", function, field) }

func trace(alias, measurement, function, field string, by ...string) query {
	return query{alias: alias, value: of(function, field), measurement: measurement, by: by}
}

func mean(alias, measurement, field string, by ...string) query {
	return trace(alias, measurement, "mean", field, by...)
}

// running adds a field up, from the start of the time shown.
func running(alias, measurement, field string) query {
	return query{alias: alias, value: "cumulative_sum(" + of("sum", field) + ")", measurement: measurement}
}

func points(alias, measurement, value string, by ...string) query {
	return query{alias: alias, value: value, measurement: measurement, by: by, raw: true}
}

func tag(name string) string { return "$tag_" + name }

func chosen(tag string) string { return fmt.Sprintf("%q =~ /^$%s$/", tag, tag) }

func (q query) influxQL() string {
	text := fmt.Sprintf("SELECT %s FROM %q WHERE %s AND ", q.value, q.measurement, chosen(influxschema.BySite))
	if q.ofHub {
		text += chosen(influxschema.ByHub) + " AND "
	}
	if q.raw || q.whole {
		return text + "$timeFilter" + groupBy(nil, q.by)
	}
	return text + "$timeFilter" + groupBy([]string{"time($__interval)"}, q.by) + " fill(none)"
}

func groupBy(parts, tags []string) string {
	for _, name := range tags {
		parts = append(parts, fmt.Sprintf("%q", name))
	}
	if parts == nil {
		return ""
	}
	return " GROUP BY " + strings.Join(parts, ", ")
}
