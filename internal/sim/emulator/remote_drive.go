package emulator

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/peerwatt/peerwatt/internal/transport/mqtt"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

const (
	// A tick without an answer is repeated, until the daemon counts as lost.
	repeatEvery = 3 * time.Second
	giveUpAfter = 5 * time.Minute
	// lastTickTimeout is the wait for an answer to the last tick. That answer is not needed,
	// but shows that the daemon has the last readings.
	lastTickTimeout = 10 * time.Second
)

// Drive plays the hubs over a span as fast as the daemon answers. It is the
// daemon's external clock.
func (r *Remote) Drive(ctx context.Context, span Span, progress func(time.Time)) error {
	if err := span.Check(r.community); err != nil {
		return err
	}
	r.hubs = New(r.community, span.From, r.errors)
	for r.hubs.now.Before(span.To) {
		progress(r.hubs.now)
		if err := r.driveStep(ctx, span); err != nil {
			return err
		}
	}
	progress(r.hubs.now)
	_, err := r.tick(ctx, lastTickTimeout)
	return err
}

// driveStep gets setpoints from the daemon, and plays the hubs until the setpoints or the span end.
func (r *Remote) driveStep(ctx context.Context, span Span) error {
	exchange := func() error { return r.exchange(ctx) }
	if err := exchange(); err != nil {
		return err
	}
	var pace Pace
	if !slices.ContainsFunc(r.played, r.lacksCorrections) {
		pace = PaceFor(r.community.Site.Correct)
	}
	setpoint := r.hubs.plants[r.played[0]].setpoint
	return r.hubs.PlayStep(span.Clip(setpoint.ValidUntil), pace, exchange)
}

// exchange sends a tick, and fails unless the daemon answers it.
func (r *Remote) exchange(ctx context.Context) error {
	answered, err := r.tick(ctx, giveUpAfter)
	if err != nil {
		return err
	}
	if !answered {
		return fmt.Errorf("no setpoints came for %s; the daemon must run the same site with --clock external, "+
			"and its log says why a plan failed", r.hubs.now.Format(time.RFC3339))
	}
	return nil
}

// tick sends the states and the time, and waits until each hub that is played has its answer.
func (r *Remote) tick(ctx context.Context, timeout time.Duration) (answered bool, err error) {
	deadline := time.NewTimer(timeout)
	defer deadline.Stop()
	repeat := time.NewTicker(repeatEvery)
	defer repeat.Stop()

	send := r.daemonOnline
	warned := false
	for {
		if send {
			if err := r.sendTick(); err != nil {
				return false, err
			}
		}
		select {
		case <-ctx.Done():
			return false, ctx.Err()
		case <-deadline.C:
			return false, nil
		case <-repeat.C:
			send = true // even if the daemon seems offline, as its status may have been missed
			if !warned {
				r.log.Warn("waiting for setpoints from a daemon with --clock external",
					"time", r.hubs.now, "daemon_online", r.daemonOnline)
				warned = true
			}
		case m := <-r.link.Messages():
			r.receive(m)
			if !slices.ContainsFunc(r.played, r.lacksAnswer) {
				return true, nil
			}
			send = r.daemonOnline && r.isStatus(m)
		}
	}
}

func (r *Remote) sendTick() error {
	reportErr := r.report()
	clockErr := mqtt.SendJSON(r.link.Publish, r.topics.Clock(), wire.Clock{Time: r.hubs.now})
	return errors.Join(reportErr, ignoreOffline(clockErr))
}

// lacksCorrections reports whether ticks within a step are of no use to a hub. A daemon that does
// not say when its setpoints were issued answers no such tick.
func (r *Remote) lacksCorrections(hub int) bool {
	return r.StepsOnly || r.hubs.plants[hub].setpoint.Issued.IsZero()
}

// lacksAnswer reports whether a hub still waits for the setpoint of the present tick.
func (r *Remote) lacksAnswer(hub int) bool {
	setpoint := r.hubs.plants[hub].setpoint
	outdated := !r.lacksCorrections(hub) && setpoint.Issued.Before(r.hubs.now)
	return outdated || !setpoint.Holds(r.hubs.now)
}
