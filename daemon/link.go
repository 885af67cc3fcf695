package daemon

import (
	"errors"
	"log/slog"

	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/transport/mqtt"
	"github.com/peerwatt/peerwatt/internal/transport/sitemqtt"
)

// link is the daemon's connection to the site's topics, and the embedded broker if it runs one.
type link struct {
	*sitemqtt.Client // nil until the first connect

	role   joiner
	log    *slog.Logger
	access mqtt.Access  // as the site states it
	broker *mqtt.Broker // nil if the site names another
}

// connect starts the embedded broker if the site names no other, and joins the broker.
func (l *link) connect(c *community.Community, access mqtt.Access) (err error) {
	if access.URL == "" {
		l.broker, err = mqtt.StartBroker(access, l.log)
		if err != nil {
			return err
		}
		l.log.Info("the embedded broker is listening", "address", l.broker.Access.Listen)
	}
	l.access = access
	if err := l.role.join(access); err != nil {
		return err
	}
	if l.Client != nil {
		return l.Redial(l.clientOptions().Access)
	}
	l.Client, err = sitemqtt.Connect(c, l.clientOptions())
	return err
}

func (l *link) clientOptions() sitemqtt.Options {
	if l.broker != nil {
		return l.role.clientOptions(l.broker.Access)
	}
	return l.role.clientOptions(l.access)
}

// resubscribe joins the same broker again, to hear a changed site's topics.
func (l *link) resubscribe() error {
	l.Close()
	return l.Redial(l.clientOptions().Access)
}

// move leaves the present broker for another.
func (l *link) move(c *community.Community, access mqtt.Access) error {
	leaveErr := l.disconnect()
	return errors.Join(leaveErr, l.connect(c, access))
}

func (l *link) disconnect() error {
	if l.Client != nil {
		l.Close()
	}
	l.role.leave()
	if l.broker == nil {
		return nil
	}
	err := l.broker.Close()
	l.broker = nil
	return err
}
