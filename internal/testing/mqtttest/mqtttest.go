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

// Client fails its test on any error.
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
func Try(t testing.TB, o *paho.ClientOptions) (Client, error) {
	c := Client{t, paho.NewClient(o.SetClientID(rand.Text()[:20]).SetProtocolVersion(4).SetAutoReconnect(false))}
	t.Cleanup(c.Close)
	token := c.paho.Connect()
	token.Wait()
	return c, token.Error()
}

// Close leaves the broker.
func (c Client) Close() { c.paho.Disconnect(100) }

func (c Client) wait(token paho.Token) {
	c.t.Helper()
	if !token.WaitTimeout(testenv.Patience) || token.Error() != nil {
		c.t.Fatal("the broker did not agree:", token.Error())
	}
}

// Publish returns once the broker has the message.
func (c Client) Publish(topic, payload string) {
	c.t.Helper()
	c.wait(c.paho.Publish(topic, 1, false, payload))
}

// PublishAtMostOnce needs nothing of a cluster that is electing a leader.
func (c Client) PublishAtMostOnce(topic, payload string) {
	c.t.Helper()
	c.wait(c.paho.Publish(topic, 0, false, payload))
}

// TryRetain publishes a retained message that the broker may drop.
func (c Client) TryRetain(topic, payload string) {
	c.t.Helper()
	c.wait(c.paho.Publish(topic, 1, true, payload))
}

// Retain returns once a new subscriber would get the message, which with NATS is a
// moment after it has been acknowledged.
func (c Client) Retain(topic, payload string) {
	c.t.Helper()
	c.TryRetain(topic, payload)
	var retained atomic.Bool
	testenv.Eventually(c.t, topic+" is retained", func() bool {
		c.wait(c.paho.Subscribe(topic, 0, func(_ paho.Client, m paho.Message) { retained.CompareAndSwap(false, m.Retained()) }))
		c.wait(c.paho.Unsubscribe(topic))
		return retained.Load()
	})
}

// Record returns a log with a line for each message: its topic, a space, and its payload.
func (c Client) Record(filters ...string) *testenv.Log {
	c.t.Helper()
	log := &testenv.Log{}
	for _, filter := range filters {
		c.wait(c.paho.Subscribe(filter, 0, func(_ paho.Client, m paho.Message) { _, _ = fmt.Fprintf(log, "%s %s\n", m.Topic(), m.Payload()) }))
	}
	return log
}

// Subscribe returns a function that waits for the topic's next payload.
func (c Client) Subscribe(topic string) (next func() string) {
	c.t.Helper()
	payloads := make(chan string, 10000)
	c.wait(c.paho.Subscribe(topic, 0, func(_ paho.Client, m paho.Message) { payloads <- string(m.Payload()) }))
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
