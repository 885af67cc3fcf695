package sitemqtt

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"strings"
	"time"

	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/transport/mapping"
	"github.com/peerwatt/peerwatt/internal/transport/mqtt"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

const maxFaults = 50

// Survey is what has been heard.
type Survey struct {
	At     time.Time
	Rows   []mapping.Row
	Silent []string // topics
	// Faults holds what the daemon would complain of.
	Faults []string
}

// Inspector returns what is implausible in a hub's state.
type Inspector func(hub string, s wire.State) error

// Listen hears a site's devices, and commands nothing.
// It ends when every signal has a value, or when ctx does. For a site with the
// embedded broker it joins the daemon's, or else runs one meanwhile.
func Listen(ctx context.Context, c *community.Community, access mqtt.Access, inspect Inspector, log *slog.Logger) (s Survey, err error) {
	if access.URL == "" {
		broker, startErr := mqtt.StartBroker(access, log)
		if startErr == nil {
			defer func() { err = errors.Join(err, broker.Close()) }()
			access = broker.Access
		} else if !errors.Is(startErr, mqtt.ErrCannotListen) {
			return s, startErr
		} else if err := access.Joinable(); err != nil {
			return s, err
		}
	}
	b, err := Connect(c, Options{Access: access, Role: Listener, Throttle: time.Now, Log: log})
	if err != nil {
		return s, err
	}
	defer b.Close()

	l, keepAlive := &listener{bus: b, inspect: inspect, survey: &s}, time.Tick(time.Second)
	for ctx.Err() == nil && len(b.Silent(time.Now())) > 0 {
		select {
		case <-ctx.Done():
		case <-keepAlive:
		case m := <-b.Messages():
			l.receive(m, time.Now().UTC())
		}
		if l.connected { // or else its answer could come before the subscriptions
			_ = b.KeepAlive(time.Now(), time.Second) // the link logs its outages
		}
	}
	if !b.Online() {
		return s, errors.New("there is no connection to the broker")
	}
	s.At = time.Now()
	s.Rows, s.Silent = b.Rows(s.At), b.Silent(s.At)
	return s, nil
}

type listener struct {
	bus       *Client
	inspect   Inspector
	survey    *Survey
	connected bool
}

func (l *listener) receive(m mqtt.Message, now time.Time) {
	var reports []wire.Report
	switch {
	case m.Connected:
		l.connected = true
		l.bus.Greet()
	case m.Refused != nil:
		l.note(m.Topic, m.Refused)
	case l.bus.Maps(m.Topic):
		_ = l.bus.Receive(m.Topic, m.Payload, m.Retained, now) // its faults show in the rows
		reports = l.bus.News(now)
	default:
		report, err := l.bus.Decode(m)
		if l.note(m.Topic, err); err == nil {
			if report.Time.IsZero() {
				report.Time = now
			}
			l.bus.Note(m.Topic, report)
			reports = append(reports, report)
		}
	}
	for _, report := range reports {
		if report.Kind == wire.HubReport {
			l.note("hub "+report.Hub, l.inspect(report.Hub, report.State))
		}
	}
}

func (l *listener) note(source string, err error) {
	if err == nil {
		return
	}
	for cause := range strings.SplitSeq(err.Error(), "\n") {
		if fault := source + ": " + cause; !slices.Contains(l.survey.Faults, fault) && len(l.survey.Faults) < maxFaults {
			l.survey.Faults = append(l.survey.Faults, fault)
		}
	}
}
