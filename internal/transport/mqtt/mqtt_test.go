package mqtt_test

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/peerwatt/peerwatt/internal/testing/mqtttest"
	"github.com/peerwatt/peerwatt/internal/testing/testenv"
	"github.com/peerwatt/peerwatt/internal/transport/mqtt"
)

func embedded(t testing.TB, address string) (stop func()) {
	broker, err := mqtt.StartBroker(mqtt.Access{Listen: address}, new(testenv.Log).Logger())
	if err != nil {
		t.Fatal(err)
	}
	stop = func() {
		if err := broker.Close(); err != nil {
			t.Error(err)
		}
	}
	t.Cleanup(stop)
	return stop
}

func receive(t *testing.T, link *mqtt.Link) mqtt.Message {
	t.Helper()
	select {
	case m := <-link.Messages():
		return m
	case <-time.After(testenv.Patience):
		t.Fatal("nothing arrived")
		return mqtt.Message{}
	}
}

func TestALinkOutlastsItsBroker(t *testing.T) {
	for name, start := range map[string]func(testing.TB, string) func(){"embedded": embedded, "mosquitto": testenv.Mosquitto} {
		t.Run(name, func(t *testing.T) {
			address, log := testenv.FreeAddress(t), &testenv.Log{}
			link, err := mqtt.Dial(mqtt.Options{
				Access: mqtt.Access{URL: "mqtt://someone:secret@" + address}, ClientID: "link", Subscribe: []string{"in/+"}, Log: log.Logger(),
				Presence: &mqtt.Presence{Topic: "status", Online: "up", Offline: "down"},
			})
			if err != nil {
				t.Fatal(err)
			}
			defer link.Close()

			for outage := 1; outage <= 2; outage++ {
				testenv.Eventually(t, "the outage is logged", func() bool { return strings.Count(log.String(), "no connection") == outage })
				if err := link.Publish("out", []byte("stale")); !errors.Is(err, mqtt.ErrOffline) {
					t.Errorf("publishing without a broker gives %v", err)
				}
				stop := start(t, address)
				peer := mqtttest.Connect(t, "tcp://"+address)
				out, status := peer.Subscribe("out"), peer.Subscribe("status")
				if m, state := receive(t, link), status(); !m.Connected || state != "up" {
					t.Errorf("got %+v, with the status %s", m, state)
				}

				peer.Publish("in/a", "hello")
				if m := receive(t, link); m.Topic != "in/a" || string(m.Payload) != "hello" {
					t.Errorf("got %+v", m)
				}
				if err := link.Publish("out", []byte("fresh")); err != nil || out() != "fresh" {
					t.Errorf("the first message out is not the fresh one: %v", err)
				}
				stop()
			}
			if strings.Contains(log.String(), "secret") {
				t.Errorf("the log shows the password:\n%s", log)
			}
		})
	}
}

func TestBadAddressesAreExplained(t *testing.T) {
	for _, url := range []string{"http://user:secret@127.0.0.1", "tcp://", "tcp://127.0.0.1:port"} {
		_, err := mqtt.Dial(mqtt.Options{Access: mqtt.Access{URL: url}})
		if testenv.WantError(t, err, "tcp://host:1883"); err != nil && strings.Contains(err.Error(), "secret") {
			t.Error(err)
		}
	}
	taken := strings.TrimPrefix(mqtttest.Broker(t), "tcp://")
	for address, want := range map[string]string{"0.0.0.0:0": "loopback only", ":0": "loopback only", "1883": "such as 127.0.0.1:1883", taken: "mqtt.listen"} {
		_, err := mqtt.StartBroker(mqtt.Access{Listen: address}, nil)
		testenv.WantError(t, err, want)
	}
}

func TestOneTopicCannotCrowdOutTheOthers(t *testing.T) {
	broker, still := mqtttest.Broker(t), time.Now()
	link, err := mqtt.Dial(mqtt.Options{
		Access: mqtt.Access{URL: broker}, ClientID: "link", Subscribe: []string{"in/+"},
		Throttle: func() time.Time { return still }, Log: new(testenv.Log).Logger(),
	})
	if err != nil {
		t.Fatal(err)
	}
	defer link.Close()
	receive(t, link)

	peer := mqtttest.Connect(t, broker)
	for range 300 {
		peer.Publish("in/fast", "1")
	}
	peer.Publish("in/large", strings.Repeat("1", 64<<10+1))
	peer.Publish("in/last", strings.Repeat("1", 64<<10))
	read, refusals := 0, ""
	for m := receive(t, link); m.Topic != "in/last" || m.Refused != nil; m = receive(t, link) {
		if m.Refused != nil {
			refusals += m.Topic + ": " + m.Refused.Error() + "\n"
		} else {
			read++
		}
	}
	const want = "in/fast: more than 20 messages a second come, and some are dropped\nin/large: the payload is larger than 64 KiB\n"
	if read != 200 || refusals != want {
		t.Errorf("%d messages were read, with the refusals:\n%s", read, refusals)
	}
}
