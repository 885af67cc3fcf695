package config

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/peerwatt/peerwatt/internal/transport/payload"
)

// Never is the timeout that does not end.
const Never = time.Duration(math.MaxInt64)

// Measurement takes one field of a hub's state from other makers' topics.
type Measurement struct {
	Device string // empty for the hub's own
	Signal string // such as import_kwh or soc
	// Sources are added up.
	Sources []Source
}

// Source is a number in a topic's payloads.
type Source struct {
	Topic, Path string
	// Factor turns it into the signal's unit and sign.
	Factor  float64
	Timeout time.Duration
	// OnChange is set for a timeout above the default: silence then means that
	// the value has not changed.
	OnChange bool
}

// Command sends one field of a hub's setpoint to another maker's topic.
type Command struct {
	Device   string // empty for the hub's own
	Setpoint string // such as electric_kw
	Topic    string
	Payload  string // a text/template
	// Factor turns kW into the device's unit and sign. Safe is in those already.
	Factor, Safe float64
	Decimals     int
}

// Keepalive is a message that a device needs, to go on publishing.
type Keepalive struct {
	Topic, Payload string
	Every          time.Duration
}

// Each unit's size, in the unit that the signal's name ends in.
var (
	powerUnits  = map[string]float64{"kW": 1, "W": 1e-3, "MW": 1e3}
	energyUnits = map[string]float64{"kWh": 1, "Wh": 1e-3, "MWh": 1e3, "Wmin": 1e-3 / 60}
	shareUnits  = map[string]float64{"1": 1, "%": 0.01}
)

func readUnit(v value, signal string) float64 {
	units := shareUnits
	if strings.HasSuffix(signal, "_kw") {
		units = powerUnits
	} else if strings.HasSuffix(signal, "_kwh") {
		units = energyUnits
	}
	return cmp.Or(units[v.choice("", slices.Sorted(maps.Keys(units))...)], 1)
}

func readScale(o object) float64 {
	scale := o.get("scale").number(anyNumber, 1)
	if o.get("sign").choice("1", "1", "-1") == "-1" {
		return -scale
	}
	return scale
}

func readTimeout(v value, otherwise time.Duration) time.Duration {
	if v.text("") == "never" {
		return Never
	}
	return v.duration(otherwise)
}

// readTopic allows wildcards only in a filter.
func (s *Site) readTopic(v value, filter bool) string {
	topic := v.text("")
	levels := strings.Split(topic, "/")
	wildcard := func(level string) bool { return strings.ContainsAny(level, "+#") }
	misplaced := func(level string) bool { return wildcard(level) && level != "+" }
	switch {
	case !v.present():
	case topic == "" || len(topic) > 1024 || strings.ContainsAny(topic, "*>") || strings.ContainsFunc(topic, unicode.IsControl):
		v.fail("a topic has 1 to 1024 characters, and none is a control character, * or >")
	case s.MQTT.Broker == "" && strings.Contains(topic, " "):
		v.fail("the embedded broker takes no topic with a space")
	case !filter && wildcard(topic):
		v.fail("give one topic, without + or #")
	case slices.ContainsFunc(strings.Split(strings.TrimSuffix(topic, "/#"), "/"), misplaced):
		v.fail("+ must be a whole level, and # the last one")
	case levels[0] == "peerwatt" || levels[0] == "+" || strings.HasPrefix(topic, "$"):
		v.fail("the topic's first level must be a name, and not peerwatt")
	}
	return topic
}

func (s *Site) readMeasurements(v value, device string, signals ...string) []Measurement {
	var measurements []Measurement
	o := v.object(signals...)
	for _, signal := range signals {
		m := Measurement{Device: device, Signal: signal}
		for _, item := range o.get(signal).oneOrMore() {
			m.Sources = append(m.Sources, s.readSource(item, signal))
		}
		if len(m.Sources) > 0 {
			measurements = append(measurements, m)
		}
	}
	return measurements
}

func (s *Site) readSource(v value, signal string) Source {
	usual := max(s.Step, 10*time.Minute)
	o := v.object("topic", "path", "unit", "scale", "sign", "timeout")
	source := Source{
		Topic: s.readTopic(o.need("topic"), false), Path: o.get("path").text(""),
		Factor: readUnit(o.get("unit"), signal) * readScale(o), Timeout: readTimeout(o.get("timeout"), usual),
	}
	source.OnChange = source.Timeout > usual
	return source
}

func (s *Site) readCommands(v value, device string, setpoints ...string) []Command {
	var commands []Command
	all := v.object(setpoints...)
	for _, setpoint := range setpoints {
		for _, item := range all.get(setpoint).oneOrMore() {
			o := item.object("topic", "payload", "unit", "scale", "sign", "decimals", "safe")
			c := Command{
				Device: device, Setpoint: setpoint, Topic: s.readTopic(o.need("topic"), false), Payload: o.get("payload").text("{{.Value}}"),
				Factor: readScale(o) / readUnit(o.get("unit"), setpoint), Safe: o.need("safe").number(anyNumber, 0), Decimals: o.get("decimals").integer(3),
			}
			if c.Decimals > 9 {
				o.get("decimals").fail("at most 9 decimals are sent")
			}
			if _, err := payload.ParseTemplate(c.Payload); err != nil {
				o.get("payload").fail(fmt.Sprintf(`%v; write it as in '{"value": {{.Value}}}' or '{{if gt .Value 1.0}}ON{{else}}OFF{{end}}'`, err))
			}
			commands = append(commands, c)
		}
	}
	return commands
}

func (s *Site) readKeepalives(v value) []Keepalive {
	var keepalives []Keepalive
	for _, item := range v.oneOrMore() {
		o := item.object("topic", "payload", "every")
		k := Keepalive{s.readTopic(o.need("topic"), false), o.get("payload").text(""), o.get("every").duration(30 * time.Second)}
		if k.Every < 10*time.Second {
			o.get("every").fail("a keepalive is sent every 10s at most")
		}
		keepalives = append(keepalives, k)
	}
	return keepalives
}
