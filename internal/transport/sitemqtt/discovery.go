package sitemqtt

import (
	"encoding/json"
	"fmt"
	"strings"

	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/transport/mqtt"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

// sensor is the discovery message of a Home Assistant MQTT sensor.
type sensor struct {
	Name         string `json:"name"`
	UniqueID     string `json:"unique_id"`
	StateTopic   string `json:"state_topic"`
	Template     string `json:"value_template"`
	Unit         string `json:"unit_of_measurement"`
	DeviceClass  string `json:"device_class,omitempty"`
	StateClass   string `json:"state_class,omitempty"`
	ExpireAfter  int    `json:"expire_after,omitempty"`
	Availability string `json:"availability_topic"`
	Device       device `json:"device"`
}

type device struct {
	Identifiers []string `json:"identifiers"`
	Name        string   `json:"name"`
}

// objectID joins names so that no other names give the same.
func objectID(names ...string) string {
	for i, name := range names {
		names[i] = strings.ReplaceAll(name, "_", "_-")
	}
	return strings.Join(names, "__")
}

// sensors returns a site's sensors by their discovery topics.
func sensors(c *community.Community) map[string]sensor {
	site, topics, all := c.Site, wire.Topics(c.Site.Name), map[string]sensor{}
	if site.MQTT.Discovery == "" {
		return all
	}
	for _, h := range c.Hubs {
		if h.Private {
			continue
		}
		add := func(s sensor, value string, names ...string) {
			s.UniqueID = objectID(append([]string{"peerwatt", site.Name, h.Name}, names...)...)
			s.Template, s.Availability = fmt.Sprintf("{{ value_json%s | default(none) }}", value), topics.Status()
			s.Device = device{[]string{objectID("peerwatt", site.Name, h.Name)}, "peerwatt " + h.Name}
			all[site.MQTT.Discovery+"/sensor/"+s.UniqueID+"/config"] = s
		}
		// A setpoint is sent again every few seconds for as long as it holds.
		power := func(name string) sensor {
			return sensor{Name: name, StateTopic: topics.Setpoint(h.Name), Unit: "kW", DeviceClass: "power", StateClass: "measurement", ExpireAfter: 60}
		}
		add(power("Planned draw"), ".net_kw", "draw")
		for _, d := range h.Devices {
			for key, applies := range map[string]bool{"electric": d.Electric, "heat": d.Heat, "limit": d.Solar} {
				if applies {
					add(power(d.Name+" "+key+" setpoint"), fmt.Sprintf(".devices['%s'].%s_kw", d.Name, key), d.Name, key)
				}
			}
		}
		summary := topics.Summary(h.Name)
		add(sensor{Name: "Trade price", StateTopic: summary, Unit: site.Currency + "/kWh", StateClass: "measurement"}, ".price", "price")
		add(sensor{Name: "Saving this period", StateTopic: summary, Unit: site.Currency, DeviceClass: "monetary"}, ".saving", "saving")
	}
	return all
}

// Announce publishes the sensors for Home Assistant, if the site asks for that.
func (b *Client) Announce() error {
	for topic, s := range sensors(b.community) {
		data, err := json.Marshal(s)
		if err == nil {
			err = b.link.Retain(topic, data)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// Retract removes the sensors that a changed site no longer has.
func (b *Client) Retract(changed *community.Community) error {
	kept := sensors(changed)
	for topic := range sensors(b.community) {
		if _, ok := kept[topic]; !ok {
			if err := b.link.Retain(topic, nil); err != nil {
				return err
			}
		}
	}
	return nil
}

// SendSummaries publishes each hub's part of a running period, retained.
func (b *Client) SendSummaries(byHub map[string]wire.Summary) error {
	for _, h := range b.community.Hubs {
		if err := mqtt.SendJSON(b.link.Retain, b.topics.Summary(h.Name), byHub[h.Name]); err != nil {
			return err
		}
	}
	return nil
}
