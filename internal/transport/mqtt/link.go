// Package mqtt keeps a connection to a broker, and embeds one.
package mqtt

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net/url"
	"sync"
	"sync/atomic"
	"time"

	paho "github.com/eclipse/paho.mqtt.golang"
)

const (
	timeout   = 5 * time.Second
	keepAlive = 15 * time.Second
	// With another node to turn to, one that has gone silent is given up sooner.
	clusterKeepAlive = 3 * time.Second
	firstBackoff     = 100 * time.Millisecond
	lastBackoff      = 5 * time.Second
	// inboxSize lets a thousand hubs report while a long plan is worked out.
	inboxSize = 1 << 14
	refused   = 0x80 // the result of a subscription that the broker denies
)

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
	// MaxPayload replaces the limit that suits a device's messages.
	MaxPayload int
	Presence   *Presence
	Log        *slog.Logger
}

// Presence is a retained topic that says whether the link is up. It turns Online
// once the subscriptions stand, and Offline is also the last will.
type Presence struct{ Topic, Online, Offline string }

// Message is one that arrived, or else the news that the link has come up.
type Message struct {
	Connected bool
	Topic     string
	Payload   []byte
	Retained  bool
	// Refused says why the payload was dropped, if it was.
	Refused error
}

// Link is a connection that comes back by itself, through any node of a cluster.
//
// Each attempt has a fresh client, with paho's own reconnection off. That one
// does not subscribe again, and sends what was published offline late.
type Link struct {
	options  Options
	brokers  []*url.URL
	tls      *tls.Config
	mutex    sync.Mutex // for throttle
	throttle throttle
	client   atomic.Pointer[paho.Client]
	inbox    chan Message
	overflow atomic.Bool
	stop     context.CancelFunc
	done     chan struct{}
}

// Dial starts to connect, and returns at once.
func Dial(o Options) (*Link, error) {
	brokers, err := o.Access.targets()
	if err != nil {
		return nil, err
	}
	secure, err := o.Access.clientTLS()
	if err != nil {
		return nil, err
	}
	ctx, stop := context.WithCancel(context.Background())
	l := &Link{
		options: o, brokers: brokers, tls: secure, throttle: newThrottle(o.Throttle, o.MaxPayload),
		inbox: make(chan Message, inboxSize), stop: stop, done: make(chan struct{}),
	}
	go l.keep(ctx)
	return l, nil
}

// Messages delivers what arrives, in order.
func (l *Link) Messages() <-chan Message { return l.inbox }

// Online reports whether there is a connection.
func (l *Link) Online() bool { return l.client.Load() != nil }

// Clustered reports whether it has several nodes to choose from.
func (l *Link) Clustered() bool { return len(l.brokers) > 1 }

// Publish sends a message at most once. Nothing is queued for later.
func (l *Link) Publish(topic string, payload []byte) error { return l.publish(topic, payload, false) }

// Retain is Publish for a message that the broker keeps. An empty one clears the topic.
func (l *Link) Retain(topic string, payload []byte) error { return l.publish(topic, payload, true) }

func (l *Link) publish(topic string, payload []byte, retain bool) error {
	client := l.client.Load()
	if client == nil {
		return ErrOffline
	}
	if err := wait(context.Background(), (*client).Publish(topic, 0, retain, payload)); err != nil {
		return fmt.Errorf("%w: %w", ErrOffline, err)
	}
	return nil
}

// Close says that the link is offline, and ends it.
func (l *Link) Close() {
	l.stop()
	<-l.done
}

func (l *Link) keep(ctx context.Context) {
	defer close(l.done)
	for node, backoff, reported := 0, firstBackoff, false; ; {
		broker, lost := l.brokers[node], make(chan error, 1)
		log := l.options.Log.With("broker", broker.Scheme+"://"+broker.Host)
		client, err := l.connect(ctx, broker, lost)
		if err == nil {
			log.Info("connected to the broker")
			backoff, reported = firstBackoff, false
			err = l.hold(ctx, client, lost)
		}
		l.client.Store(nil)
		client.Disconnect(uint(time.Second.Milliseconds()))
		if ctx.Err() == nil && !reported {
			log.Warn("no connection to the broker; trying again until there is one", "error", err)
			reported = true
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(backoff / time.Duration(len(l.brokers))):
		}
		if node = (node + 1) % len(l.brokers); node == 0 {
			backoff = min(2*backoff, lastBackoff)
		}
	}
}

func (l *Link) connect(ctx context.Context, broker *url.URL, lost chan<- error) (paho.Client, error) {
	address, login := *broker, broker.User
	address.User = nil
	password, _ := login.Password()
	o := paho.NewClientOptions().AddBroker(address.String()).SetClientID(l.options.ClientID).
		SetUsername(login.Username()).SetPassword(password).SetTLSConfig(l.tls).
		SetProtocolVersion(4).SetCleanSession(true).SetAutoReconnect(false).
		SetConnectTimeout(timeout).SetWriteTimeout(timeout).SetKeepAlive(keepAlive).
		SetConnectionLostHandler(func(_ paho.Client, err error) { lost <- err }).
		SetDefaultPublishHandler(func(_ paho.Client, m paho.Message) { l.receive(m) })
	if l.Clustered() {
		o.SetKeepAlive(clusterKeepAlive).SetPingTimeout(clusterKeepAlive)
	}
	if p := l.options.Presence; p != nil {
		o.SetWill(p.Topic, p.Offline, 1, true)
	}
	client := paho.NewClient(o)
	if err := wait(ctx, client.Connect()); err != nil {
		return client, err
	}
	l.client.Store(&client)
	for _, topic := range l.options.Subscribe {
		token := client.Subscribe(topic, 0, nil)
		if err := wait(ctx, token); err != nil {
			return client, err
		}
		if granted, ok := token.(*paho.SubscribeToken); ok && granted.Result()[topic] == refused {
			return client, fmt.Errorf("the broker refuses a subscription to %s", topic)
		}
	}
	return client, nil
}

// hold announces a connection, and returns when it is lost or no longer wanted.
func (l *Link) hold(ctx context.Context, client paho.Client, lost <-chan error) error {
	p := l.options.Presence
	say := func(status string) error {
		return wait(context.WithoutCancel(ctx), client.Publish(p.Topic, 1, true, status))
	}
	var again <-chan time.Time
	var announced paho.Token
	belied := make(chan struct{}, 1)
	if p != nil {
		// An attempt that another node was too slow for leaves a will, which may come late.
		if l.Clustered() {
			client.Subscribe(p.Topic, 0, func(_ paho.Client, m paho.Message) {
				if string(m.Payload()) == p.Offline && len(belied) == 0 {
					belied <- struct{}{}
				}
			})
		}
		announced = client.Publish(p.Topic, 1, true, p.Online)
		// NATS retains a message a moment after passing it on, and whoever subscribes
		// in between misses it. Clients that wait for the same broker do just that.
		again = time.After(time.Second)
	}
	// Answers to the announcement may arrive before its acknowledgement, so that is awaited last.
	if l.deliver(Message{Connected: true}); announced != nil {
		if err := wait(context.WithoutCancel(ctx), announced); err != nil {
			return err
		}
	}
	for {
		select {
		case err := <-lost:
			return err
		case <-belied:
			again = time.After(firstBackoff)
		case <-again:
			if err := say(p.Online); err != nil {
				return err
			}
		case <-ctx.Done():
			if p != nil { // a clean disconnect discards the will
				return say(p.Offline)
			}
			return nil
		}
	}
}

func (l *Link) receive(m paho.Message) {
	l.mutex.Lock()
	quiet, refusal := l.throttle.admit(m.Topic(), len(m.Payload()))
	l.mutex.Unlock()
	if refusal == nil {
		l.deliver(Message{Topic: m.Topic(), Payload: m.Payload(), Retained: m.Retained()})
	} else if !quiet {
		l.deliver(Message{Topic: m.Topic(), Refused: refusal})
	}
}

// deliver never blocks, as a handler that does makes paho drop the connection.
func (l *Link) deliver(m Message) {
	select {
	case l.inbox <- m:
		if len(l.inbox) < inboxSize/2 {
			l.overflow.Store(false)
		}
	default:
		if !l.overflow.Swap(true) {
			l.options.Log.Warn("messages arrive faster than they are used, and some are dropped")
		}
	}
}

func wait(ctx context.Context, token paho.Token) error {
	select {
	case <-token.Done():
		return token.Error()
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(timeout):
		return errors.New("the broker does not answer")
	}
}
