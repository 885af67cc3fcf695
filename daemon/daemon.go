// Package daemon runs a site: it wires the controller to a broker, a clock, the
// ledger and InfluxDB, and keeps them going until it is told to stop.
package daemon

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"time"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/daemon/internal/monitor"
	"github.com/peerwatt/peerwatt/internal/billing/ledger"
	"github.com/peerwatt/peerwatt/internal/billing/ledgerdb"
	"github.com/peerwatt/peerwatt/internal/platform/secret"
	"github.com/peerwatt/peerwatt/internal/platform/version"
	"github.com/peerwatt/peerwatt/mpc"
	"github.com/peerwatt/peerwatt/systemd"
	"github.com/peerwatt/peerwatt/telemetry"
)

// stopTimeout bounds the last settlement, and the last writes to InfluxDB.
const stopTimeout = 10 * time.Second

// Options holds what a site file does not. The zero value is usable.
type Options struct {
	// DataDir is the folder of the ledger. Without one the books are kept in
	// memory, and a stop settles the running period.
	DataDir string
	// DryRun plans and logs, but commands and bills nothing, and leaves DataDir alone.
	DryRun bool
	// ExternalClock takes all time from the site's clock topic.
	ExternalClock bool
	// InfluxDBToken serves where the site names no token.
	InfluxDBToken string
	// Reload delivers changed sites. One that cannot run is logged and left aside.
	Reload <-chan *config.Site
	// Statements receives each statement as a table, or with JSON set as one
	// line of JSON.
	Statements io.Writer
	JSON       bool
	// Hub, if set, makes this the agent of that private hub, and not the coordinator.
	// It then needs the site to name a broker, and takes up the coordinator's clock.
	Hub string
	// Logger defaults to slog's.
	Logger *slog.Logger

	clock clock
}

// clock is real time, which tests replace.
type clock interface {
	Now() time.Time
	After(time.Duration) <-chan time.Time
	Tick(time.Duration) <-chan time.Time
}

type systemClock struct{}

func (systemClock) Now() time.Time                         { return time.Now() }
func (systemClock) After(d time.Duration) <-chan time.Time { return time.After(d) }
func (systemClock) Tick(d time.Duration) <-chan time.Time  { return time.Tick(d) }

// Run controls a site until ctx ends. It then gives mapped devices their safe
// values, and returns nil.
//
// It fails if a new site's very first step gets no setpoints, since that points
// to a fault in the site. Later failures are logged and tried again.
func Run(ctx context.Context, site *config.Site, o Options) (err error) {
	o.Logger, o.Statements, o.clock = cmp.Or(o.Logger, slog.Default()), cmp.Or(o.Statements, io.Discard), cmp.Or[clock](o.clock, systemClock{})
	if o.DryRun {
		o.DataDir = ""
	}
	ctx, stop := context.WithCancel(ctx)
	r := &runner{Options: o, recorded: true, complaints: map[string]bool{}}
	defer func() { stop(); err = errors.Join(err, r.close(ctx)) }()
	if err := r.open(ctx, site); err != nil {
		return err
	}
	o.Logger.Info("started", "site", site.Name, "version", version.String(), "data", o.DataDir, "dry_run", o.DryRun)
	if o.DataDir == "" && !o.DryRun && !o.ExternalClock {
		o.Logger.Warn("without a data folder the books are kept in memory, and a crash loses them")
	}
	r.presentStart()
	systemd.Ready()
	err = r.loop(ctx)
	systemd.Stopping()
	return errors.Join(err, r.finish(ctx))
}

// open takes the ledger first, so that a second daemon disturbs nothing.
func (r *runner) open(ctx context.Context, site *config.Site) error {
	if r.Hub != "" {
		r.agent = &agent{runner: r, forwarded: map[string]time.Time{}}
	}
	loaded, err := r.load(site)
	if err != nil {
		return err
	}
	c, access := loaded.community, loaded.access
	r.feeds = loaded.feeds
	token, err := secret.Read(site, "influxdb.token", site.InfluxDB.Token)
	if err != nil {
		return err
	}

	var state mpc.Checkpoint
	if r.DataDir != "" {
		if r.store, err = ledgerdb.Open(ctx, r.DataDir, site); err != nil {
			return err
		}
		if state, err = r.store.Checkpoint(ctx); err != nil {
			return err
		}
	}
	if state.Agent != r.Hub && state.Site != "" {
		return fmt.Errorf("the data folder %s is that of %s; use another", r.DataDir, cmp.Or(state.Agent, "the coordinator"))
	}
	r.control(c, state)
	r.sent, r.savedUnsent = !state.Unsent, state.Unsent
	r.setPace()
	if r.monitor, err = monitor.Start(site, r.clock.Now, r.Logger); err != nil {
		return err
	}
	if r.recorder, err = telemetry.NewRecorder(c, cmp.Or(token, r.InfluxDBToken), r.DataDir, r.Logger); err != nil {
		return err
	}
	return r.connect(access)
}

// finish leaves the devices safe and the books complete.
func (r *runner) finish(ctx context.Context) (err error) {
	last, cancel := lastChance(ctx)
	defer cancel()
	if r.agent.unexpected() {
		r.agent.handOver()
	} else {
		r.command(nil)
	}
	r.health.Ready, r.health.Problems = false, []string{"the daemon has stopped"}
	r.tried("sending the health", r.bus.SendHealth(r.health))
	switch {
	case r.store == nil:
		var books ledger.Books
		books, err = r.controller.Close(last, r.pace.now().Truncate(time.Second))
		r.unsaved = r.unsaved.Plus(books)
	case r.cutShort: // the next start begins that step afresh
		return nil
	}
	r.dirty = true
	r.announce(r.save(last))
	return errors.Join(err, r.ledgerErr)
}

// close releases whatever open has got.
func (r *runner) close(ctx context.Context) error {
	last, cancel := lastChance(ctx)
	defer cancel()
	errs := []error{r.disconnect()}
	if r.recorder.Close(last); r.feeds != nil {
		r.feeds.Wait()
	}
	if r.monitor != nil {
		errs = append(errs, r.monitor.Close())
	}
	if r.store != nil {
		errs = append(errs, r.store.Close())
	}
	return errors.Join(errs...)
}

// lastChance returns a short-lived context for work that follows the end of ctx.
func lastChance(ctx context.Context) (context.Context, context.CancelFunc) {
	return context.WithTimeout(context.WithoutCancel(ctx), stopTimeout)
}
