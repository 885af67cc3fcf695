package daemon

import (
	"context"
	"time"

	"github.com/peerwatt/peerwatt/internal/transport/mqtt"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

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

// pace is the time that the steps follow: the wall clock's, or a simulator's.
type pace interface {
	// now is zero while the time is not known.
	now() time.Time
	// timer delivers when onTimer is due. It is nil while nothing is waited for.
	timer() <-chan time.Time
	onTimer(ctx context.Context) error
	// stamp returns setpoints as they are to be sent.
	stamp(setpoints map[string]wire.Setpoint) map[string]wire.Setpoint
	// onConnect follows each new connection to the broker.
	onConnect()
	// onMessage takes a state, a tick or a mapped topic's message.
	onMessage(ctx context.Context, m mqtt.Message) error
}

func (r *runner) setPace() {
	if r.ExternalClock {
		r.pace = &lockstep{runner: r, heard: map[string]time.Time{}, skipsTicks: map[string]bool{}}
	} else {
		r.pace = &wallClock{runner: r}
	}
}
