module github.com/peerwatt/peerwatt

go 1.26.0

require (
	github.com/goccy/go-yaml v1.19.2
	github.com/google/go-cmp v0.7.0
	github.com/robfig/cron/v3 v3.0.1
	golang.org/x/text v0.45.0
	gonum.org/v1/gonum v0.17.0
)
