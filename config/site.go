// Package config reads a site file into validated plain data.
//
// Power is in kW, energy in kWh and prices are per kWh. docs/site-file.md
// describes each key.
package config

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/peerwatt/peerwatt/internal/model/tariff"
)

// Site is one energy community, with every default filled in.
type Site struct {
	Name     string
	Timezone *time.Location
	Currency string
	Location *Location // nil if it is not given

	Step, Horizon  time.Duration
	Replan, Settle Schedule
	// PlanTimeout is the real time that the daemon allows a plan.
	PlanTimeout time.Duration

	Feeder   *Feeder // nil for a site without losses or limits
	Prices   Prices
	Weather  Weather
	Market   Market
	Hubs     []Hub
	MQTT     MQTT
	InfluxDB InfluxDB
	HTTP     HTTP

	path, text string
	lines      map[string]int
	hubKey     string // of the one hub in an agent's site
}

// Location is in degrees north and east.
type Location struct{ Latitude, Longitude float64 }

// Schedule is an interval, or else a cron expression.
type Schedule struct {
	Every time.Duration
	Cron  string
}

// Feeder is the network that joins the hubs.
type Feeder struct {
	File, Builtin string
	// The voltages are per unit. Zero keeps the feeder's own.
	SourceVoltage, MinVoltage, MaxVoltage float64
	LoadFactor                            *Series
	Ratings                               []Rating
	Measurements                          []Measurement
}

// Rating limits the current in the line between two buses.
type Rating struct {
	From, To int
	KVA      float64
}

// Prices are the retailer's. A nil series is zero.
type Prices struct{ Buy, Sell, Gas *Series }

// Weather is in W/m2 and degrees C. Either series may be nil.
type Weather struct{ Irradiance, Temperature *Series }

// Hub is one member: its demands and its devices. A nil demand is learned, from zero.
type Hub struct {
	Name              string
	Bus               int
	Electricity, Heat *Series
	Devices           []Device
	Connection        *Connection // nil for no limit
	// Private is set for a hub that its own agent plans for and commands.
	Private bool

	// Timeout is the silence after which the hub drops out of trading.
	Timeout      time.Duration
	Measurements []Measurement
	Commands     []Command
	Keepalives   []Keepalive
	Login        Login
}

// Unlimited stands for a limit in kW that is not given.
const Unlimited = huge

// Connection limits a hub's draw from the feeder, and what it feeds in.
type Connection struct{ ImportKW, ExportKW float64 }

// Place returns where a key such as "hubs[0].bus" stands, in the form
// "site.yaml:12: hubs[0].bus", to begin a message with.
func (s *Site) Place(key string) string {
	if rest, ok := strings.CutPrefix(key, "hubs[0]"); ok && s.hubKey != "" {
		key = s.hubKey + rest
	}
	return place(s.path, s.lines[key], key)
}

// ForAgent returns the site as one hub's agent needs it: with that hub alone, and
// without the feeder.
func (s *Site) ForAgent(hub string) (*Site, error) {
	i := slices.IndexFunc(s.Hubs, func(h Hub) bool { return h.Name == hub })
	if i < 0 {
		return nil, fmt.Errorf("%s: there is no hub %q", s.Place("hubs"), hub)
	}
	own := *s
	own.Hubs, own.Feeder, own.hubKey = []Hub{s.Hubs[i]}, nil, cmp.Or(s.hubKey, fmt.Sprintf("hubs[%d]", i))
	own.Market.Pairs, own.Market.GridPrice, own.Market.Tariff = nil, nil, Tariff{Policy: tariff.Constant} // the coordinator's business
	own.MQTT.Discovery = ""                                                                               // it would name the hub's devices to all
	if own.Hubs[0].Private {
		return nil, fmt.Errorf("%s: hub %s has no demands or devices here; its agent needs a site file of its own, with those", own.Place("hubs[0]"), hub)
	}
	return &own, nil
}

// Text returns the file that the site was loaded from.
func (s *Site) Text() string { return s.text }
