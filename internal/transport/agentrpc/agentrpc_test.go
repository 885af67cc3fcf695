package agentrpc

import (
	"encoding/json"
	"fmt"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/peerwatt/peerwatt/internal/testing/testenv"
	"github.com/peerwatt/peerwatt/internal/transport/mqtt"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

const (
	topics   = wire.Topics("site")
	deadline = 20 * time.Second
)

// fakeLink hands what is published to a function.
type fakeLink struct {
	inbox   chan mqtt.Message
	offline atomic.Bool
	sent    func(topic, payload string)
}

func (l *fakeLink) Messages() <-chan mqtt.Message { return l.inbox }
func (l *fakeLink) Online() bool                  { return !l.offline.Load() }
func (l *fakeLink) Clustered() bool               { return false }
func (l *fakeLink) Close()                        {}

func (l *fakeLink) Publish(topic string, payload []byte) error {
	if l.offline.Load() {
		return mqtt.ErrOffline
	}
	l.sent(topic, string(payload))
	return nil
}

func (l *fakeLink) deliver(topic, payload string) {
	l.inbox <- mqtt.Message{Topic: topic, Payload: []byte(payload)}
}

// coordinate has the hubs a and b, both online. answer hears each request.
func coordinate(t *testing.T, answer func(l *fakeLink, hub string, q wire.Request)) (*Coordinator, *fakeLink, *testenv.Log) {
	l, log := &fakeLink{inbox: make(chan mqtt.Message, 100)}, &testenv.Log{}
	l.sent = func(topic, payload string) {
		var q wire.Request
		if err := json.Unmarshal([]byte(payload), &q); err != nil {
			t.Error(err)
		}
		answer(l, topics.Hub(topic), q)
	}
	c := newCoordinator(l, topics, []string{"a", "b"}, deadline, log.Logger())
	t.Cleanup(c.Close)
	l.deliver(topics.Agent("a"), wire.Online)
	l.deliver(topics.Agent("b"), wire.Online)
	synctest.Wait()
	return c, l, log
}

func proposal(id wire.ID, netKW string) string {
	return fmt.Sprintf(`{"session": %q, "number": %d, "proposal": {"net_kw": [%s]}}`, id.Session, id.Number, netKW)
}

// ask puts a round of one step to both hubs. It returns their draws and how long that took.
func ask(t *testing.T, c *Coordinator) string {
	began, round := time.Now(), wire.Request{Round: &wire.Round{Net: wire.Pull{KW: []float64{0}}}}
	draws := map[string]float64{}
	for hub, reply := range c.Ask(t.Context(), map[string]wire.Request{"a": round, "b": round}) {
		draws[hub] = reply.Proposal.NetKW[0]
	}
	return fmt.Sprint(draws, " in ", time.Since(began))
}

func want(t *testing.T, got, want string) {
	t.Helper()
	if got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestLateRepeatedAndMalformedRepliesDoNoHarm(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c, _, log := coordinate(t, func(l *fakeLink, hub string, q wire.Request) {
			for _, payload := range []string{
				"", "{", "null", "[]", `{"proposal": {"net_kw": [9]}}`,
				proposal(wire.ID{Session: q.Session, Number: q.Number - 1}, "9"), proposal(wire.ID{Session: "other", Number: q.Number}, "9"),
				proposal(q.ID, ""), proposal(q.ID, "9, 9"), proposal(q.ID, "1e300"), proposal(q.ID, `"9"`),
				fmt.Sprintf(`{"session": %q, "number": %d}`, q.Session, q.Number),
				proposal(q.ID, fmt.Sprint(q.Number)), proposal(q.ID, "9"),
			} {
				l.deliver(topics.Reply(hub), payload)
				l.deliver(topics.Reply("stranger"), payload)
			}
		})
		want(t, ask(t, c), "map[a:1 b:1] in 0s")
		want(t, ask(t, c), "map[a:2 b:2] in 0s")
		if lines := strings.Count(log.String(), "malformed"); lines != 2 {
			t.Errorf("the log says:\n%s", log)
		}
	})
}

func TestASilentAgentIsWaitedForOnceAndADeadOneBriefly(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		silent := true
		c, l, _ := coordinate(t, func(l *fakeLink, hub string, q wire.Request) {
			if hub == "a" || !silent {
				l.deliver(topics.Reply(hub), proposal(q.ID, "1"))
			}
		})
		want(t, ask(t, c), "map[a:1] in 20s")
		want(t, ask(t, c), "map[a:1] in 2s")
		silent = false
		want(t, ask(t, c), "map[a:1 b:1] in 0s")
		silent = true
		time.AfterFunc(2900*time.Millisecond, func() { l.deliver(topics.Agent("b"), wire.Offline) })
		want(t, ask(t, c), "map[a:1] in 5s")
	})
}

func TestRequestsAndOrdersOutlastAnOutage(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var orders atomic.Int32
		c, l, _ := coordinate(t, func(l *fakeLink, hub string, q wire.Request) {
			if q.Order != nil {
				orders.Add(1)
			} else {
				l.deliver(topics.Reply(hub), proposal(q.ID, "1"))
			}
		})
		l.offline.Store(true)
		l.deliver(topics.Agent("a"), wire.Offline)
		l.deliver(topics.Agent("b"), wire.Offline)
		time.AfterFunc(7900*time.Millisecond, func() { l.offline.Store(false) })
		want(t, ask(t, c), "map[a:1 b:1] in 8s")

		if err := c.Order("a", wire.Order{}); err != nil {
			t.Fatal(err)
		}
		l.deliver(topics.Agent("a"), wire.Online)
		l.deliver(topics.Agent("b"), wire.Online)
		synctest.Wait()
		want(t, fmt.Sprint(orders.Load(), " orders"), "2 orders")
	})
}

func TestAnAgentTakesEachRequestOnce(t *testing.T) {
	var events []string
	a := &Agent{link: &fakeLink{sent: func(_, payload string) { events = append(events, payload) }}, topics: topics, hub: "a"}
	for _, c := range []struct {
		payload  string
		retained bool
		want     string
	}{
		{payload: `{"session": "s", "number": 2}`, want: `new, {"session":"s","number":2}`},
		{payload: `{"session": "s", "number": 2}`, want: `{"session":"s","number":2}`},
		{payload: `{"session": "s", "number": 1}`},
		{payload: `{"session": "s", "number": 9}`, retained: true, want: "refused"},
		{payload: `{"session": "s", "number": 9, "round": {"buy": "cheap"}}`, want: "refused"},
		{payload: `{"number": 9}`, want: "refused"},
		{payload: `{"session": "t", "number": 1}`, want: `new, {"session":"t","number":1}`},
		{payload: `{"session": "s", "number": 2}`},
		{payload: `{"session": "s", "number": 3}`, want: `new, {"session":"s","number":3}`},
	} {
		events = nil
		q, err := a.Receive(mqtt.Message{Topic: topics.Request("a"), Payload: []byte(c.payload), Retained: c.retained})
		if q != nil {
			events = append(events, "new")
			err = a.Reply(wire.Reply{ID: q.ID})
		}
		if err != nil {
			events = append(events, "refused")
		}
		want(t, c.payload+": "+strings.Join(events, ", "), c.payload+": "+c.want)
	}
}
