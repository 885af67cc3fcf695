package emulator

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"reflect"
	"slices"
	"time"

	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/transport/mqtt"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

const (
	// reportEvery is how often hubs report in real time.
	reportEvery = 10 * time.Second
	// A tick without an answer is repeated, until the daemon counts as lost.
	repeatEvery = 3 * time.Second
	giveUpAfter = 5 * time.Minute
	// farewell is the wait for an answer to the last tick, which is not needed
	// but shows that the daemon has the last readings.
	farewell = 10 * time.Second
)

// Remote plays a site's hubs over MQTT.
type Remote struct {
	community *community.Community
	errors    Errors
	topics    wire.Topics
	link      *mqtt.Link
	log       *slog.Logger

	hubs   *Emulator
	played []int // of the hubs
	online bool  // the daemon
}

// Connect joins a broker, to play the named hubs, or else all that it has a model
// and no mapped topics for.
func Connect(c *community.Community, names []string, access mqtt.Access, e Errors, log *slog.Logger) (*Remote, error) {
	played, err := cast(c, names)
	if err = errors.Join(err, access.Joinable()); err != nil {
		return nil, err
	}
	topics := wire.Topics(c.Site.Name)
	link, err := mqtt.Dial(mqtt.Options{
		Access: access, ClientID: "peerwatt-hubs-" + rand.Text()[:8], Log: log,
		Subscribe: []string{topics.Setpoint(wire.AnyHub), topics.Status()},
	})
	if err != nil {
		return nil, err
	}
	return &Remote{community: c, errors: e, topics: topics, link: link, log: log, played: played}, nil
}

func cast(c *community.Community, names []string) (played []int, err error) {
	for _, name := range names {
		if c.HubIndex(name) < 0 {
			return nil, fmt.Errorf("the site has no hub %q", name)
		}
		if c.Hubs[c.HubIndex(name)].Private {
			return nil, fmt.Errorf("hub %s is private, so play it from a site file with its demands and devices", name)
		}
	}
	for h, each := range c.Site.Hubs {
		if slices.Contains(names, each.Name) || names == nil && !each.Private && len(each.Measurements)+len(each.Commands) == 0 {
			played = append(played, h)
		}
	}
	if played == nil {
		return nil, cmp.Or(c.CheckModelled(), errors.New("every hub has mapped topics, so name those that are to be played"))
	}
	return played, nil
}

// Close leaves the broker.
func (r *Remote) Close() { r.link.Close() }

// Follow plays the hubs in real time until ctx ends.
func (r *Remote) Follow(ctx context.Context, now func() time.Time) error {
	r.hubs = New(r.community, now(), r.errors)
	reports := time.NewTicker(min(reportEvery, r.community.Site.Step))
	defer reports.Stop()
	for {
		var m mqtt.Message
		select {
		case <-ctx.Done():
			return nil
		case m = <-r.link.Messages():
			// The hubs catch up before a new setpoint, and report to a new daemon.
			if h, s, ok := r.setpoint(m); ok && reflect.DeepEqual(s, r.hubs.plants[h].setpoint) {
				continue
			}
		case <-reports.C:
		}
		if t := now(); t.Sub(r.hubs.now) >= min(time.Second, r.community.Site.Step/10) || m.Topic == r.topics.Status() {
			if err := errors.Join(r.hubs.Run(t), r.report()); err != nil {
				return err
			}
		}
		r.receive(m)
	}
}

// Drive plays the hubs over a span as fast as the daemon answers. It is the
// daemon's external clock.
func (r *Remote) Drive(ctx context.Context, span Span, progress func(time.Time)) error {
	if err := span.Check(r.community); err != nil {
		return err
	}
	r.hubs = New(r.community, span.From, r.errors)
	for {
		now := r.hubs.now
		if progress(now); !now.Before(span.To) {
			_, err := r.tick(ctx, farewell)
			return err
		}
		if answered, err := r.tick(ctx, giveUpAfter); err != nil {
			return err
		} else if !answered {
			return fmt.Errorf("no setpoints came for %s; the daemon must run the same site with --clock external, and its log says why a plan failed", now.Format(time.RFC3339))
		}
		if err := r.hubs.Run(span.Within(r.hubs.plants[r.played[0]].setpoint.ValidUntil)); err != nil {
			return err
		}
	}
}

// tick sends the states and the time, and waits for every hub's setpoint.
func (r *Remote) tick(ctx context.Context, limit time.Duration) (answered bool, err error) {
	lacks := func(h int) bool { return !r.hubs.plants[h].setpoint.Holds(r.hubs.now) }
	deadline, repeat := time.NewTimer(limit), time.NewTicker(repeatEvery)
	defer deadline.Stop()
	defer repeat.Stop()
	for send, told := r.online, false; ; {
		if send {
			if err := errors.Join(r.report(), offlineIsFine(mqtt.SendJSON(r.link.Publish, r.topics.Clock(), wire.Clock{Time: r.hubs.now}))); err != nil {
				return false, err
			}
		}
		select {
		case <-ctx.Done():
			return false, ctx.Err()
		case <-deadline.C:
			return false, nil
		case <-repeat.C:
			if send = true; !told { // the status may have been missed
				r.log.Warn("waiting for setpoints from a daemon with --clock external", "time", r.hubs.now, "daemon_online", r.online)
				told = true
			}
		case m := <-r.link.Messages():
			if r.receive(m); !slices.ContainsFunc(r.played, lacks) {
				return true, nil
			}
			send = r.online && m.Topic == r.topics.Status()
		}
	}
}

func (r *Remote) receive(m mqtt.Message) {
	if m.Topic == r.topics.Status() {
		r.online = string(m.Payload) == wire.Online
	} else if h, s, ok := r.setpoint(m); ok {
		r.hubs.Command(h, s)
	}
}

func (r *Remote) setpoint(m mqtt.Message) (hub int, s wire.Setpoint, ok bool) {
	hub = r.community.HubIndex(r.topics.Hub(m.Topic))
	ok = hub >= 0 && m.Topic == r.topics.Setpoint(r.community.Hubs[hub].Name) && json.Unmarshal(m.Payload, &s) == nil
	return hub, s, ok
}

func (r *Remote) report() error {
	states := r.hubs.States()
	for _, h := range r.played {
		if err := offlineIsFine(mqtt.SendJSON(r.link.Publish, r.topics.State(r.community.Hubs[h].Name), states[h])); err != nil {
			return err
		}
	}
	return nil
}

// offlineIsFine forgives a message lost to an outage: the next says it all again.
func offlineIsFine(err error) error {
	if errors.Is(err, mqtt.ErrOffline) {
		return nil
	}
	return err
}
