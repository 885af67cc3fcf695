// Package mqtttest is the other side of a broker in tests: a plain client that
// shares no code with the link.
package mqtttest

import (
	"crypto/rand"
	"fmt"
	"sync/atomic"
	"testing"
	"time"

	paho "github.com/eclipse/paho.mqtt.golang"

	"github.com/peerwatt/peerwatt/internal/testing/testenv"
	"github.com/peerwatt/peerwatt/internal/transport/mqtt"
)

// Numbers of the MQTT protocol.
const (
	protocolVersion = 4  // MQTT 3.1.1
	atMostOnce      = 0  // a quality of service
	atLeastOnce     = 1  // a quality of service
	clientIDLength  = 20 // within the 23 bytes that every broker must take
)

const (
	// disconnectMillis is how long a client that leaves may take to finish its work.
	disconnectMillis = 100
	// maxUnread is how many payloads of a subscription can wait for the test.
	maxUnread = 10_000
)

// Broker runs the embedded broker until the test ends, and returns its URL.
func Broker(t testing.TB) string {
	t.Helper()
	broker, err := mqtt.StartBroker(mqtt.Access{Listen: "127.0.0.1:0"}, new(testenv.Log).Logger())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := broker.Close(); err != nil {
			t.Error(err)
		}
	})
	return "tcp://" + broker.Access.Listen
}

// Client is a connection to a broker. It fails its test on any error.
type Client struct {
	t    testing.TB
	paho paho.Client
}

// Connect joins a broker until the test ends.
func Connect(t testing.TB, url string) Client {
	t.Helper()
	c, err := Try(t, paho.NewClientOptions().AddBroker(url))
	if err != nil {
		t.Fatal(err)
	}
	return c
}

// Try is Connect for a client that may be refused.
func Try(t testing.TB, options *paho.ClientOptions) (Client, error) {
	options.SetClientID(rand.Text()[:clientIDLength])
	options.SetProtocolVersion(protocolVersion)
	options.SetAutoReconnect(false)
	c := Client{t: t, paho: paho.NewClient(options)}
	t.Cleanup(c.Close)
	token := c.paho.Connect()
	token.Wait()
	return c, token.Error()
}

// Close leaves the broker.
func (c Client) Close() { c.paho.Disconnect(disconnectMillis) }

func (c Client) wait(token paho.Token) {
	c.t.Helper()
	finished := token.WaitTimeout(testenv.Patience)
	if !finished || token.Error() != nil {
		c.t.Fatal("the broker did not agree:", token.Error())
	}
}

// Publish returns once the broker has the message.
func (c Client) Publish(topic, payload string) {
	c.t.Helper()
	c.wait(c.paho.Publish(topic, atLeastOnce, false, payload))
}

// PublishAtMostOnce awaits no acknowledgement, so it works while a cluster is
// electing a leader.
func (c Client) PublishAtMostOnce(topic, payload string) {
	c.t.Helper()
	c.wait(c.paho.Publish(topic, atMostOnce, false, payload))
}

// TryRetain publishes a retained message that the broker may drop.
func (c Client) TryRetain(topic, payload string) {
	c.t.Helper()
	c.wait(c.paho.Publish(topic, atLeastOnce, true, payload))
}

// Retain returns once a new subscriber would get the message, which with NATS is a
// moment after it has been acknowledged.
func (c Client) Retain(topic, payload string) {
	c.t.Helper()
	c.TryRetain(topic, payload)
	var retained atomic.Bool
	noteRetained := func(_ paho.Client, m paho.Message) {
		if m.Retained() {
			retained.Store(true)
		}
	}
	testenv.Eventually(c.t, topic+" is retained", func() bool {
		c.wait(c.paho.Subscribe(topic, atMostOnce, noteRetained))
		c.wait(c.paho.Unsubscribe(topic))
		return retained.Load()
	})
}

// Record returns a log with a line for each message: its topic, a space, and its payload.
func (c Client) Record(filters ...string) *testenv.Log {
	c.t.Helper()
	log := &testenv.Log{}
	record := func(_ paho.Client, m paho.Message) {
		_, _ = fmt.Fprintf(log, "%s %s\n", m.Topic(), m.Payload())
	}
	for _, filter := range filters {
		c.wait(c.paho.Subscribe(filter, atMostOnce, record))
	}
	return log
}

// Subscribe returns a function that waits for the topic's next payload.
func (c Client) Subscribe(topic string) (next func() string) {
	c.t.Helper()
	payloads := make(chan string, maxUnread)
	c.wait(c.paho.Subscribe(topic, atMostOnce, func(_ paho.Client, m paho.Message) {
		payloads <- string(m.Payload())
	}))
	return func() string {
		c.t.Helper()
		select {
		case payload := <-payloads:
			return payload
		case <-time.After(testenv.Patience):
			c.t.Fatal("nothing came on " + topic)
			return ""
		}
	}
}
