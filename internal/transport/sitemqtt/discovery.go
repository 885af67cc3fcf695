package sitemqtt

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

// setpointExpirySeconds is when Home Assistant stops showing a setpoint that has not
// come again. A setpoint is repeated every few seconds for as long as it holds.
const setpointExpirySeconds = 60

// sensor is the discovery message of a Home Assistant MQTT sensor.
type sensor struct {
	Name         string      `json:"name"`
	UniqueID     string      `json:"unique_id"`
	StateTopic   string      `json:"state_topic"`
	Template     string      `json:"value_template"`
	Unit         string      `json:"unit_of_measurement"`
	DeviceClass  string      `json:"device_class,omitempty"`
	StateClass   string      `json:"state_class,omitempty"`
	ExpireAfter  int         `json:"expire_after,omitempty"`
	Availability string      `json:"availability_topic"`
	Device       sensorGroup `json:"device"`
}

// sensorGroup is what Home Assistant calls a device. Each hub is one.
type sensorGroup struct {
	Identifiers []string `json:"identifiers"`
	Name        string   `json:"name"`
}

// AnnounceSensors publishes the sensors for Home Assistant, if the site asks for discovery.
func (c *Client) AnnounceSensors() error {
	for topic, s := range siteSensors(c.community) {
		data, err := json.Marshal(s)
		if err != nil {
			return err
		}
		if err := c.link.Retain(topic, data); err != nil {
			return err
		}
	}
	return nil
}

// RetractSensors removes the sensors that a changed site no longer has.
func (c *Client) RetractSensors(changed *community.Community) error {
	kept := siteSensors(changed)
	for topic := range siteSensors(c.community) {
		if _, ok := kept[topic]; ok {
			continue
		}
		if err := c.link.Retain(topic, nil); err != nil {
			return err
		}
	}
	return nil
}

// siteSensors returns a site's sensors by their discovery topics. A private hub has none.
func siteSensors(comm *community.Community) map[string]sensor {
	site := comm.Site
	if site.MQTT.Discovery == "" {
		return nil
	}
	byTopic := map[string]sensor{}
	for _, hub := range comm.Hubs {
		if hub.Private {
			continue
		}
		sensors := hubSensors{site: site, topics: wire.Topics(site.Name), hub: hub.Name, byTopic: byTopic}
		sensors.addSetpoint("Planned draw", ".net_kw", "draw")
		for _, device := range hub.Devices {
			if device.Electric {
				sensors.addDeviceSetpoint(device.Name, "electric")
			}
			if device.Heat {
				sensors.addDeviceSetpoint(device.Name, "heat")
			}
			if device.Solar {
				sensors.addDeviceSetpoint(device.Name, "limit")
			}
		}
		sensors.addSummary()
	}
	return byTopic
}

// hubSensors adds one hub's sensors to the site's.
type hubSensors struct {
	site    *config.Site
	topics  wire.Topics
	hub     string
	byTopic map[string]sensor
}

// addDeviceSetpoint adds the sensor for the field <key>_kw of a device's setpoint.
func (h hubSensors) addDeviceSetpoint(device, key string) {
	jsonPath := fmt.Sprintf(".devices['%s'].%s_kw", device, key)
	h.addSetpoint(device+" "+key+" setpoint", jsonPath, device, key)
}

func (h hubSensors) addSetpoint(name, jsonPath string, idParts ...string) {
	power := sensor{
		Name:        name,
		StateTopic:  h.topics.Setpoint(h.hub),
		Unit:        "kW",
		DeviceClass: "power",
		StateClass:  "measurement",
		ExpireAfter: setpointExpirySeconds,
	}
	h.add(power, jsonPath, idParts...)
}

func (h hubSensors) addSummary() {
	price := sensor{
		Name:       "Trade price",
		StateTopic: h.topics.Summary(h.hub),
		Unit:       h.site.Currency + "/kWh",
		StateClass: "measurement",
	}
	h.add(price, ".price", "price")

	saving := sensor{
		Name:        "Saving this period",
		StateTopic:  h.topics.Summary(h.hub),
		Unit:        h.site.Currency,
		DeviceClass: "monetary",
	}
	h.add(saving, ".saving", "saving")
}

// add completes a sensor that shows the value at a path in its topic's JSON. The
// idParts tell it from the hub's other sensors.
func (h hubSensors) add(s sensor, jsonPath string, idParts ...string) {
	hubParts := []string{"peerwatt", h.site.Name, h.hub}
	s.UniqueID = objectID(slices.Concat(hubParts, idParts))
	s.Template = fmt.Sprintf("{{ value_json%s | default(none) }}", jsonPath)
	s.Availability = h.topics.Status()
	s.Device = sensorGroup{Identifiers: []string{objectID(hubParts)}, Name: "peerwatt " + h.hub}
	h.byTopic[h.site.MQTT.Discovery+"/sensor/"+s.UniqueID+"/config"] = s
}

// objectID joins names with two underscores. It escapes the names' own underscores,
// so that no other names give the same ID.
func objectID(names []string) string {
	escaped := make([]string, len(names))
	for i, name := range names {
		escaped[i] = strings.ReplaceAll(name, "_", "_-")
	}
	return strings.Join(escaped, "__")
}
