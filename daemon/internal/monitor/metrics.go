package monitor

import (
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/peerwatt/peerwatt/internal/platform/version"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

// planBuckets are the histogram's bounds in seconds, from 10 ms to over 3 minutes.
var planBuckets = prometheus.ExponentialBuckets(0.01, 3, 10)

// metrics holds what the daemon counts as it runs. newMetrics describes each.
type metrics struct {
	Steps          prometheus.Counter
	Corrections    prometheus.Counter
	Statements     prometheus.Counter
	Messages       prometheus.Counter
	Faults         prometheus.Counter
	LedgerFailures prometheus.Counter

	planFailures prometheus.Counter
	planSeconds  prometheus.Histogram
}

// registerMetrics creates the monitor's metrics, and returns the registry that holds
// them beside those of the Go runtime and the process.
func (m *Monitor) registerMetrics() *prometheus.Registry {
	registry := prometheus.NewRegistry()
	registry.MustRegister(
		collectors.NewGoCollector(),
		collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}),
	)
	factory := promauto.With(prometheus.WrapRegistererWithPrefix("peerwatt_", registry))
	m.metrics = newMetrics(factory)
	m.registerGauges(factory)
	return registry
}

func newMetrics(factory promauto.Factory) metrics {
	counter := func(name, help string) prometheus.Counter {
		return factory.NewCounter(prometheus.CounterOpts{Name: name, Help: help})
	}
	return metrics{
		Steps:          counter("steps_total", "Steps begun."),
		Corrections:    counter("corrections_total", "Corrections that changed a setpoint."),
		Statements:     counter("statements_total", "Periods settled."),
		Messages:       counter("messages_total", "MQTT messages read."),
		Faults:         counter("faults_total", "Messages with a fault, and failures to send."),
		LedgerFailures: counter("ledger_failures_total", "Failed writes to the ledger."),
		planFailures:   counter("plan_failures_total", "Plans that failed or were late."),
		planSeconds: factory.NewHistogram(prometheus.HistogramOpts{
			Name:    "plan_seconds",
			Help:    "How long the steps took that planned.",
			Buckets: planBuckets,
		}),
	}
}

// registerGauges adds the metrics that are worked out at each scrape.
func (m *Monitor) registerGauges(factory promauto.Factory) {
	gauge := func(name, help string, labels prometheus.Labels, value func() int) {
		options := prometheus.GaugeOpts{Name: name, Help: help, ConstLabels: labels}
		factory.NewGaugeFunc(options, func() float64 { return float64(value()) })
	}
	gauge("build_info", "The version, as a label.", prometheus.Labels{"version": version.String()}, func() int {
		return 1
	})
	gauge("ready", "1 while the hubs have setpoints that hold.", nil, func() int {
		return oneIf(m.ready())
	})
	gauge("problems", "The problems that /readyz lists.", nil, func() int {
		return len(m.health.Load().Problems)
	})
	gauge("missing_hubs", "Hubs that are out of trading for their silence.", nil, func() int {
		return len(m.health.Load().MissingHubs)
	})
	gauge("silent_topics", "Topics on which some signal has no value.", nil, func() int {
		return len(m.health.Load().SilentTopics)
	})
	for _, kind := range wire.Fallbacks {
		gauge("fallback", "1 for the fallback that the step uses.", prometheus.Labels{"kind": kind}, func() int {
			return oneIf(m.health.Load().Fallback == kind)
		})
	}
}

func oneIf(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

// CountPlan counts an attempt to plan.
func (m *Monitor) CountPlan(took time.Duration, succeeded bool) {
	m.planSeconds.Observe(took.Seconds())
	if !succeeded {
		m.planFailures.Inc()
	}
}
