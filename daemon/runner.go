package daemon

import (
	"context"
	"errors"
	"time"

	"github.com/peerwatt/peerwatt/daemon/internal/monitor"
	"github.com/peerwatt/peerwatt/internal/billing/ledger"
	"github.com/peerwatt/peerwatt/internal/billing/ledgerdb"
	"github.com/peerwatt/peerwatt/internal/data/feed"
	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/transport/mqtt"
	"github.com/peerwatt/peerwatt/internal/transport/sitemqtt"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
	"github.com/peerwatt/peerwatt/mpc"
	"github.com/peerwatt/peerwatt/systemd"
	"github.com/peerwatt/peerwatt/telemetry"
)

const (
	// choresEvery is how often a setpoint is sent again while it holds.
	choresEvery = 10 * time.Second
	// pulseEvery is how often the loop shows that it is alive.
	pulseEvery = 5 * time.Second
	// patience is how long a step waits for the hubs' states.
	patience = 2 * time.Second
)

// runner is the control loop. Nothing in it is used by two goroutines at once.
type runner struct {
	Options
	community  *community.Community
	controller controller
	agent      *agent // nil for a coordinator
	pace       pace
	pulse      <-chan time.Time

	store    *ledgerdb.DB // nil without a data folder
	access   mqtt.Access
	broker   *mqtt.Broker // nil for one of the site's
	bus      *sitemqtt.Client
	feeds    *feed.Feeds
	recorder *telemetry.Recorder
	monitor  *monitor.Monitor

	// unsaved holds the books that the store lacks. dirty is set while it lacks anything.
	unsaved ledger.Books
	dirty   bool
	// These say how far the latest step has got.
	recorded, sent, savedUnsent, cutShort bool

	ledgerErr  error
	health     wire.Health
	status     string // its problems, as last logged
	complaints map[string]bool
	// These are for the status page.
	planWarnings  []string
	lastStatement *ledger.Statement
}

// controller is an mpc.Controller, or an mpc.Agent.
type controller interface {
	Observe(hub string, s wire.State) error
	ObserveFeeder(s wire.FeederState)
	Step(ctx context.Context, now time.Time) (mpc.Output, error)
	Next() time.Time
	Began() time.Time
	Setpoints() map[string]wire.Setpoint
	Orders() map[string]wire.Order
	Withdraw()
	Fallback() string
	Missing() []string
	Settle(ctx context.Context, now time.Time) (books ledger.Books, due bool, err error)
	SoFar(ctx context.Context) (s ledger.Settlement, ok bool, err error)
	Close(ctx context.Context, now time.Time) (ledger.Books, error)
	Checkpoint() mpc.Checkpoint
}

// pace is the clock that the steps follow.
type pace interface {
	// now is zero while the time is not known.
	now() time.Time
	alarm() <-chan time.Time
	ring(ctx context.Context) error
	connected()
	receive(ctx context.Context, m mqtt.Message) error
}

func (r *runner) loop(ctx context.Context) (err error) {
	every := pulseEvery
	if watchdog := systemd.Watchdog(); watchdog > 0 {
		every = min(every, watchdog/3)
	}
	r.pulse = r.clock.Tick(every)
	chores := r.clock.Tick(choresEvery)
	for err == nil && ctx.Err() == nil {
		select {
		case <-ctx.Done():
		case <-r.pulse:
			r.beat()
		case <-chores:
			r.chores(ctx)
		case site := <-r.Reload:
			err = r.reload(ctx, site)
		case <-r.pace.alarm():
			err = r.pace.ring(ctx)
		case m := <-r.bus.Messages():
			err = r.handle(ctx, m)
		case m := <-r.agent.messages():
			r.agent.receive(ctx, m)
		case <-r.agent.alarm():
			r.agent.ring(ctx)
		}
	}
	return err
}

func (r *runner) setPace() {
	if r.pace = (&wallClock{runner: r}); r.ExternalClock {
		r.pace = &lockstep{runner: r, heard: map[string]time.Time{}}
	}
}

func (r *runner) beat() {
	r.monitor.Beat()
	systemd.Feed()
}

func (r *runner) handle(ctx context.Context, m mqtt.Message) error {
	switch {
	case m.Connected:
		r.pace.connected()
		r.greet(ctx)
	case m.Refused != nil:
		r.complain(m.Topic, m.Refused)
	default:
		r.monitor.Messages.Inc()
		isForecast, err := r.feeds.Push(m.Topic, m.Payload)
		if r.complain(m.Topic, err); !isForecast {
			return r.pace.receive(ctx, m)
		}
	}
	return nil
}

// greet tells a new connection, or a changed site, all that holds.
func (r *runner) greet(ctx context.Context) {
	r.bus.Greet()
	r.health = wire.Health{}
	if r.agent == nil {
		r.tried("sending the roster", r.bus.SendRoster(r.ExternalClock))
	}
	r.tried("announcing the sensors", r.bus.Announce())
	r.chores(ctx)
	r.summarise(ctx)
}

// chores is all that must be done again from time to time.
func (r *runner) chores(ctx context.Context) {
	if !r.agent.unexpected() {
		r.tried("sending a keepalive", r.bus.KeepAlive(r.clock.Now(), choresEvery/2))
	}
	switch now := r.pace.now(); {
	case now.IsZero():
	case r.due(now) && now.Sub(r.controller.Next()) < choresEvery:
		return // the next step is about to begin, and safe values would only flicker
	case !r.due(now):
		r.feeds.Refresh(ctx, now)
		r.hold(now)
		r.settle(ctx, now)
	}
	r.publish(ctx)
}

// tried logs a failure to publish. The link logs its own outages.
func (r *runner) tried(what string, err error) {
	if err != nil && !errors.Is(err, mqtt.ErrOffline) {
		r.complain(what, err)
	}
}
