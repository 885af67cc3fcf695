// Package mqtttest is the other side of a broker in tests: a plain client that
// shares no code with the link.
package mqtttest

import (
	"crypto/rand"
	"testing"
	"time"

	paho "github.com/eclipse/paho.mqtt.golang"

	"github.com/peerwatt/peerwatt/internal/mqtt"
	"github.com/peerwatt/peerwatt/internal/testenv"
)

// Broker runs the embedded broker until the test ends, and returns its URL.
func Broker(t testing.TB) string {
	t.Helper()
	broker, err := mqtt.StartBroker("127.0.0.1:0", "")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := broker.Close(); err != nil {
			t.Error(err)
		}
	})
	return broker.URL
}

// Client fails its test on any error.
type Client struct {
	t    testing.TB
	paho paho.Client
}

// Connect joins a broker until the test ends.
func Connect(t testing.TB, url string) Client {
	t.Helper()
	c := Client{t, paho.NewClient(paho.NewClientOptions().AddBroker(url).SetClientID(rand.Text()[:20]).SetAutoReconnect(false))}
	c.wait(c.paho.Connect())
	t.Cleanup(func() { c.paho.Disconnect(100) })
	return c
}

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

// Retain publishes a retained message.
func (c Client) Retain(topic, payload string) {
	c.t.Helper()
	c.wait(c.paho.Publish(topic, 1, true, payload))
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
