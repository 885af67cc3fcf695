package mqtt

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"time"

	paho "github.com/eclipse/paho.mqtt.golang"
)

// Numbers of the MQTT protocol.
const (
	protocolVersion     = 4    // MQTT 3.1.1
	atMostOnce          = 0    // a quality of service
	atLeastOnce         = 1    // a quality of service
	subscriptionRefused = 0x80 // the result of a subscription that the broker denies
)

const (
	// brokerTimeout is how long the broker has to answer, or to take a message.
	brokerTimeout = 5 * time.Second
	keepAlive     = 15 * time.Second
	// clusterKeepAlive gives up a silent node sooner, as there is another to turn to.
	clusterKeepAlive = 3 * time.Second
	// disconnectMillis is how long a client that leaves may take to finish its work.
	disconnectMillis = 1000

	// The backoff is the sum of the pauses in one pass over the broker's nodes. It
	// doubles with each pass.
	minBackoff = 100 * time.Millisecond
	maxBackoff = 5 * time.Second

	// reannounceDelay is when Online is sent a second time. NATS retains a message a
	// moment after passing it on, and whoever subscribes in between misses it. Clients
	// that have been waiting for the same broker subscribe at just that moment.
	reannounceDelay = time.Second
	// lateWillDelay is how soon Online is sent again after a will has replaced it.
	lateWillDelay = 100 * time.Millisecond
)

// stayConnected tries the broker's nodes in turn, until ctx ends.
func (l *Link) stayConnected(ctx context.Context) {
	defer close(l.done)
	backoff := minBackoff
	outageLogged := false
	for {
		for _, node := range l.nodes {
			log := l.options.Log.With("broker", node.Scheme+"://"+node.Host)
			lost := make(chan error, 1)
			client := l.newClient(node, lost)
			err := l.connect(ctx, client)
			if err == nil {
				log.Info("connected to the broker")
				backoff = minBackoff
				outageLogged = false
				err = l.serve(ctx, client, lost)
			}
			l.client.Store(nil)
			client.Disconnect(disconnectMillis)

			if ctx.Err() == nil && !outageLogged {
				log.Warn("no connection to the broker; trying again until there is one", "error", err)
				outageLogged = true
			}
			select {
			case <-ctx.Done():
				return
			case <-time.After(backoff / time.Duration(len(l.nodes))):
			}
		}
		backoff = min(2*backoff, maxBackoff)
	}
}

// newClient returns a client for one attempt at a node. If the client loses its
// connection, it sends the cause to lost.
func (l *Link) newClient(node *url.URL, lost chan<- error) paho.Client {
	address := *node
	address.User = nil
	password, _ := node.User.Password()
	options := paho.NewClientOptions().
		AddBroker(address.String()).
		SetClientID(l.options.ClientID).
		SetUsername(node.User.Username()).
		SetPassword(password).
		SetTLSConfig(l.tls).
		SetProtocolVersion(protocolVersion).
		SetCleanSession(true).
		SetAutoReconnect(false).
		SetConnectTimeout(brokerTimeout).
		SetWriteTimeout(brokerTimeout).
		SetKeepAlive(keepAlive).
		SetConnectionLostHandler(func(_ paho.Client, err error) { lost <- err }).
		SetDefaultPublishHandler(func(_ paho.Client, m paho.Message) { l.receive(m) })
	if l.Clustered() {
		options.SetKeepAlive(clusterKeepAlive)
		options.SetPingTimeout(clusterKeepAlive)
	}
	if presence := l.options.Presence; presence != nil {
		options.SetWill(presence.Topic, presence.Offline, atLeastOnce, true)
	}
	return paho.NewClient(options)
}

// connect connects a client, makes it the link's client, and subscribes.
func (l *Link) connect(ctx context.Context, client paho.Client) error {
	if err := wait(ctx, client.Connect()); err != nil {
		return err
	}
	l.client.Store(&client)
	for _, topic := range l.options.Subscribe {
		token := client.Subscribe(topic, atMostOnce, nil)
		if err := wait(ctx, token); err != nil {
			return err
		}
		if answer, ok := token.(*paho.SubscribeToken); ok && answer.Result()[topic] == subscriptionRefused {
			return fmt.Errorf("the broker refuses a subscription to %s", topic)
		}
	}
	return nil
}

// serve delivers the notice of a new connection, and returns when the connection is
// lost or ctx ends.
func (l *Link) serve(ctx context.Context, client paho.Client, lost <-chan error) error {
	if l.options.Presence != nil {
		return l.serveWithPresence(ctx, client, lost)
	}
	l.deliver(Message{Connected: true})
	select {
	case err := <-lost:
		return err
	case <-ctx.Done():
		return nil
	}
}

// serveWithPresence is serve for a link that also keeps its Presence up to date.
func (l *Link) serveWithPresence(ctx context.Context, client paho.Client, lost <-chan error) error {
	presence := l.options.Presence
	announce := func(status string) paho.Token {
		return client.Publish(presence.Topic, atLeastOnce, true, status)
	}
	// An announcement is awaited even while the link closes.
	uncancelled := context.WithoutCancel(ctx)

	lateWills := l.watchForLateWills(client)
	announcement := announce(presence.Online)
	reannounce := time.After(reannounceDelay)
	// Answers to the announcement may arrive before its acknowledgement, so the notice
	// is delivered before the wait.
	l.deliver(Message{Connected: true})
	if err := wait(uncancelled, announcement); err != nil {
		return err
	}
	for {
		select {
		case err := <-lost:
			return err
		case <-lateWills:
			reannounce = time.After(lateWillDelay)
		case <-reannounce:
			if err := wait(uncancelled, announce(presence.Online)); err != nil {
				return err
			}
		case <-ctx.Done():
			// A clean disconnect discards the will.
			return wait(uncancelled, announce(presence.Offline))
		}
	}
}

// watchForLateWills signals when the Presence turns Offline although the link is up.
// That happens only in a cluster: an attempt that another node was too slow for
// leaves a will, which may come late.
func (l *Link) watchForLateWills(client paho.Client) <-chan struct{} {
	if !l.Clustered() {
		return nil
	}
	presence := l.options.Presence
	wills := make(chan struct{}, 1)
	client.Subscribe(presence.Topic, atMostOnce, func(_ paho.Client, m paho.Message) {
		if string(m.Payload()) == presence.Offline && len(wills) == 0 {
			wills <- struct{}{}
		}
	})
	return wills
}

// wait returns the outcome of one of paho's operations.
func wait(ctx context.Context, token paho.Token) error {
	select {
	case <-token.Done():
		return token.Error()
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(brokerTimeout):
		return errors.New("the broker does not answer")
	}
}
