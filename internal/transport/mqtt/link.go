// Package mqtt keeps a connection to a broker, and embeds one.
package mqtt

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net/url"
	"sync/atomic"
	"time"

	paho "github.com/eclipse/paho.mqtt.golang"
)

// inboxSize, in messages, lets a thousand hubs report while a long plan is worked out.
const inboxSize = 1 << 14

// ErrOffline reports that a message was not sent, for want of a connection.
var ErrOffline = errors.New("not connected to the broker")

// Options describes a link.
type Options struct {
	Access    Access
	ClientID  string
	Subscribe []string
	// Throttle is the clock by which each topic's rate is limited. A simulation
	// has none.
	Throttle func() time.Time
	// MaxPayload, in bytes, replaces the limit that suits a device's messages.
	MaxPayload int
	Presence   *Presence
	Log        *slog.Logger
}

// Presence is a retained topic that says whether the link is up. It turns Online
// once the subscriptions stand, and Offline is also the last will.
type Presence struct{ Topic, Online, Offline string }

// Message is a message that arrived, or the notice that the link has come up.
type Message struct {
	// Connected marks the notice, which has no other field set.
	Connected bool
	Topic     string
	Payload   []byte
	Retained  bool
	// Refused says why the payload was dropped, if it was.
	Refused error
}

// Link is a connection that comes back by itself, through any node of a cluster.
//
// Each attempt has a fresh client, and paho's own reconnection is off: it would not
// subscribe again, and would send late what was published offline.
type Link struct {
	options  Options
	nodes    []*url.URL
	tls      *tls.Config
	throttle *throttle
	client   atomic.Pointer[paho.Client] // nil while there is no connection

	inbox chan Message
	// overflowed is set from a dropped message until the inbox is half empty again.
	overflowed atomic.Bool

	stop context.CancelFunc
	done chan struct{}
}

// Dial starts to connect, and returns at once.
func Dial(options Options) (*Link, error) {
	nodes, err := options.Access.nodeURLs()
	if err != nil {
		return nil, err
	}
	tlsConfig, err := options.Access.clientTLS()
	if err != nil {
		return nil, err
	}
	ctx, stop := context.WithCancel(context.Background())
	l := &Link{
		options:  options,
		nodes:    nodes,
		tls:      tlsConfig,
		throttle: newThrottle(options.Throttle, options.MaxPayload),
		inbox:    make(chan Message, inboxSize),
		stop:     stop,
		done:     make(chan struct{}),
	}
	go l.stayConnected(ctx)
	return l, nil
}

// Messages delivers what arrives, in order.
func (l *Link) Messages() <-chan Message { return l.inbox }

// Online reports whether there is a connection.
func (l *Link) Online() bool { return l.client.Load() != nil }

// Clustered reports whether the link has several nodes to choose from.
func (l *Link) Clustered() bool { return len(l.nodes) > 1 }

// Publish sends a message at most once. Nothing is queued for later.
func (l *Link) Publish(topic string, payload []byte) error { return l.publish(topic, payload, false) }

// Retain is Publish for a message that the broker keeps. An empty payload clears
// the topic.
func (l *Link) Retain(topic string, payload []byte) error { return l.publish(topic, payload, true) }

func (l *Link) publish(topic string, payload []byte, retain bool) error {
	client := l.client.Load()
	if client == nil {
		return ErrOffline
	}
	token := (*client).Publish(topic, atMostOnce, retain, payload)
	if err := wait(context.Background(), token); err != nil {
		return fmt.Errorf("%w: %w", ErrOffline, err)
	}
	return nil
}

// Close sets the Presence to Offline, and ends the link.
func (l *Link) Close() {
	l.stop()
	<-l.done
}

// receive delivers a message, or else why the throttle refuses it. A topic's repeated
// refusal is delivered only once.
func (l *Link) receive(m paho.Message) {
	repeated, refusal := l.throttle.admit(m.Topic(), len(m.Payload()))
	switch {
	case refusal == nil:
		l.deliver(Message{Topic: m.Topic(), Payload: m.Payload(), Retained: m.Retained()})
	case !repeated:
		l.deliver(Message{Topic: m.Topic(), Refused: refusal})
	}
}

// deliver never blocks, as a handler that blocks makes paho drop the connection.
func (l *Link) deliver(m Message) {
	select {
	case l.inbox <- m:
		if len(l.inbox) < inboxSize/2 {
			l.overflowed.Store(false)
		}
	default:
		alreadyLogged := l.overflowed.Swap(true)
		if !alreadyLogged {
			l.options.Log.Warn("messages arrive faster than they are used, and some are dropped")
		}
	}
}
