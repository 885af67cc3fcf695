package mqtt

import (
	"strings"

	"github.com/nats-io/nats-server/v2/server"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

// Login is a hub's password, and the topic filters that the hub may use.
type Login struct {
	Password           string
	Publish, Subscribe []string
}

// hubPermissions returns a Login with a hub's topic filters, and no password.
func hubPermissions(topics wire.Topics, hub config.Hub) Login {
	name := hub.Name
	ownForecasts := topics.Forecast("hub/" + name + "/+")

	publish := []string{topics.State(name), topics.Meter(name), ownForecasts}
	publish = append(publish, hub.Login.Topics...)
	subscribe := []string{topics.Setpoint(name), topics.Summary(name), topics.Status()}
	subscribe = append(subscribe, hub.Login.Topics...)

	if hub.Private { // its agent uses the same login
		publish = append(publish, topics.Reply(name), topics.Agent(name), topics.Setpoint(name))
		subscribe = append(subscribe,
			topics.Request(name), topics.Roster(), topics.Clock(),
			topics.State(name), topics.Meter(name),
			ownForecasts, topics.Forecast("prices/+"), topics.Forecast("weather/+"),
		)
	}
	for _, measurement := range hub.Measurements {
		for _, source := range measurement.Sources {
			publish = append(publish, source.Topic)
		}
	}
	for _, command := range hub.Commands {
		subscribe = append(subscribe, command.Topic)
	}
	for _, keepalive := range hub.Keepalives {
		subscribe = append(subscribe, keepalive.Topic)
	}
	return Login{Publish: publish, Subscribe: subscribe}
}

func (l Login) natsPermissions() *server.Permissions {
	return &server.Permissions{
		Publish:   &server.SubjectPermission{Allow: natsSubjects(l.Publish)},
		Subscribe: &server.SubjectPermission{Allow: natsSubjects(l.Subscribe)},
	}
}

// natsSubjects spells MQTT filters as NATS does.
func natsSubjects(filters []string) []string {
	var subjects []string
	for _, filter := range filters {
		levels := strings.Split(filter, "/")
		for i, level := range levels {
			levels[i] = natsToken(level)
		}
		subject := strings.Join(levels, ".")
		// In MQTT, a/# also matches a.
		if parent, ok := strings.CutSuffix(subject, ".>"); ok {
			subjects = append(subjects, parent)
		}
		subjects = append(subjects, subject)
	}
	return subjects
}

// natsToken spells one level of an MQTT filter as NATS does.
func natsToken(level string) string {
	switch level {
	case "":
		return "/"
	case "+":
		return "*"
	case "#":
		return ">"
	}
	return strings.ReplaceAll(level, ".", "//")
}
