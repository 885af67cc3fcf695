package config

import (
	"slices"
	"strings"
	"unicode"
)

const maxTopicLength = 1024 // in bytes

// readTopic reads one MQTT topic, without wildcards.
func (s *Site) readTopic(v value) string {
	topic := s.readTopicText(v)
	if hasWildcard(topic) {
		v.fail("give one topic, without + or #")
	} else if isReserved(topic) {
		v.fail(reservedTopicFault)
	}
	return topic
}

// readTopicFilter reads an MQTT topic that may have the wildcards + and #.
func (s *Site) readTopicFilter(v value) string {
	filter := s.readTopicText(v)
	if hasMisplacedWildcard(filter) {
		v.fail("+ must be a whole level, and # the last one")
	} else if isReserved(filter) {
		v.fail(reservedTopicFault)
	}
	return filter
}

// readTopicText checks the length and the characters of a topic or a filter.
func (s *Site) readTopicText(v value) string {
	if !v.present() {
		return ""
	}
	topic := v.text("")
	badLength := topic == "" || len(topic) > maxTopicLength
	badCharacter := strings.ContainsAny(topic, "*>") || strings.ContainsFunc(topic, unicode.IsControl)
	if badLength || badCharacter {
		v.fail("a topic has 1 to 1024 characters, and none is a control character, * or >")
	} else if s.MQTT.usesEmbeddedBroker() && strings.Contains(topic, " ") {
		v.fail("the embedded broker takes no topic with a space")
	}
	return topic
}

func hasWildcard(text string) bool { return strings.ContainsAny(text, "+#") }

func hasMisplacedWildcard(filter string) bool {
	levels := strings.Split(strings.TrimSuffix(filter, "/#"), "/")
	return slices.ContainsFunc(levels, func(level string) bool { return hasWildcard(level) && level != "+" })
}

const reservedTopicFault = "the topic's first level must be a name, and not peerwatt"

// isReserved reports whether a topic or a filter could reach peerwatt's own topics, or the broker's.
func isReserved(topic string) bool {
	first, _, _ := strings.Cut(topic, "/")
	return first == "peerwatt" || first == "+" || strings.HasPrefix(first, "$")
}
