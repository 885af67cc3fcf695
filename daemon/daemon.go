// Package daemon runs a site: it wires the controller to a broker, a clock and
// InfluxDB, and keeps them going until it is told to stop.
package daemon

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"time"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/community"
	"github.com/peerwatt/peerwatt/internal/mqtt"
	"github.com/peerwatt/peerwatt/mpc"
	"github.com/peerwatt/peerwatt/telemetry"
)

// stopTimeout bounds the last settlement, and the last writes to InfluxDB.
const stopTimeout = 10 * time.Second

// Options holds what a site file does not. The zero value is usable.
type Options struct {
	// DataDir is the daemon's own folder. Empty means a temporary one.
	DataDir string
	// ExternalClock takes all time from the site's clock topic.
	ExternalClock bool
	// InfluxDBToken is an API token, or user:password for InfluxDB 1.x.
	InfluxDBToken string
	// Statements receives each statement as a table, or with JSON set as one
	// line of JSON.
	Statements io.Writer
	JSON       bool
	// Logger defaults to slog's.
	Logger *slog.Logger

	clock clock
}

// clock is real time, which tests replace.
type clock interface {
	Now() time.Time
	After(time.Duration) <-chan time.Time
}

type systemClock struct{}

func (systemClock) Now() time.Time                         { return time.Now() }
func (systemClock) After(d time.Duration) <-chan time.Time { return time.After(d) }

// Run controls a site until ctx ends. It then settles the running period up to
// that moment, and returns nil.
//
// It fails if the very first plan does, since that points to a fault in the
// site. Later failures are logged and tried again.
func Run(ctx context.Context, site *config.Site, o Options) (err error) {
	if o.Logger == nil {
		o.Logger = slog.Default()
	}
	if o.Statements == nil {
		o.Statements = io.Discard
	}
	if o.clock == nil {
		o.clock = systemClock{}
	}
	c, err := community.Load(site)
	if err != nil {
		return err
	}
	r := &runner{Options: o, community: c, controller: mpc.New(c), complaints: map[string]bool{}}

	if r.recorder, err = telemetry.NewRecorder(c, o.InfluxDBToken, o.Logger); err != nil {
		return err
	}
	defer func() {
		last, cancel := lastChance(ctx)
		defer cancel()
		r.recorder.Close(last)
	}()

	brokerURL := site.MQTT.Broker
	if brokerURL == "" {
		broker, startErr := mqtt.StartBroker(site.MQTT.Listen, o.DataDir)
		if startErr != nil {
			return startErr
		}
		defer func() { err = errors.Join(err, broker.Close()) }()
		brokerURL = broker.URL
		o.Logger.Info("the embedded broker is listening", "url", brokerURL)
	}
	if r.bus, err = telemetry.Connect(c, brokerURL, o.Logger); err != nil {
		return err
	}
	defer r.bus.Close()

	follow := r.followWallClock
	if o.ExternalClock {
		follow = r.followTicks
	}
	stoppedAt, err := follow(ctx)
	return errors.Join(err, r.finish(ctx, stoppedAt))
}

// lastChance returns a short-lived context for work that follows the end of ctx.
func lastChance(ctx context.Context) (context.Context, context.CancelFunc) {
	return context.WithTimeout(context.WithoutCancel(ctx), stopTimeout)
}
