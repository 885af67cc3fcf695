package dashboards

import (
	"time"

	"github.com/peerwatt/peerwatt/internal/present/influxschema"
)

const (
	// longestStep is the longest step that the rules allow for.
	longestStep = time.Hour
	// writeMargin allows for a slow plan, and for points that wait to be written.
	writeMargin = 15 * time.Minute
	// healthWindow holds at least one point of the health, which is written once a step.
	healthWindow = longestStep + writeMargin
	// flowWindow holds at least one flow, which is written once the step after it has begun.
	flowWindow = 2 * healthWindow
)

// alert fires on the last value of a query, which is a flag or a count.
type alert struct {
	name    string
	title   string
	summary string
	query   query
	// window is how far back the query looks.
	window time.Duration
	fires  comparison
	// withoutData is Grafana's state of the alert while the query gives nothing.
	withoutData string
}

var alerts = newAlertFile(
	alert{
		name:        "silent",
		title:       "The daemon is silent",
		summary:     "The daemon has logged no step with setpoints for over an hour.",
		query:       aggregate("", influxschema.Health, "max", influxschema.Ready, influxschema.BySite),
		window:      healthWindow,
		fires:       ifZero,
		withoutData: "Alerting",
	},
	alert{
		name:    "stale",
		title:   "A hub is stale",
		summary: "Hub {{ $labels.hub }} of {{ $labels.site }} has stopped reporting, so plans leave it out of trading.",
		query: aggregate("", influxschema.HubHealth, "last", influxschema.Missing,
			influxschema.BySite, influxschema.ByHub),
		window:      healthWindow,
		fires:       ifPositive,
		withoutData: "OK",
	},
	alert{
		name:        "breach",
		title:       "A limit is breached",
		summary:     "The metered draws of {{ $labels.site }} breach a voltage limit or a rating.",
		query:       aggregate("", influxschema.Feeder, "last", influxschema.Breaches, influxschema.BySite),
		window:      flowWindow,
		fires:       ifPositive,
		withoutData: "OK",
	},
)
