// Package config reads a site file into validated plain data.
//
// Power is in kW, energy in kWh and prices are per kWh. docs/site-file.md
// describes each key.
package config

import "time"

// Site is one energy community, with every default filled in.
type Site struct {
	Name     string
	Timezone *time.Location
	Currency string

	Step, Horizon  time.Duration
	Replan, Settle Schedule

	Feeder   *Feeder // nil for a site without losses or limits
	Prices   Prices
	Weather  Weather
	Market   Market
	Hubs     []Hub
	MQTT     MQTT
	InfluxDB InfluxDB

	path  string
	lines map[string]int
}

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

// Hub is one member: its demands and its devices. A nil demand is zero.
type Hub struct {
	Name              string
	Bus               int
	Electricity, Heat *Series
	Devices           []Device
}

// MQTT says where the hubs and the daemon meet.
type MQTT struct {
	Broker string // a URL; empty for the embedded broker
	Listen string // the embedded broker's address
}

// InfluxDB says where the daemon logs. With a Bucket it uses the v2 API, and
// otherwise Database on a 1.x server.
type InfluxDB struct {
	URL                   string // empty for no logging
	Database, Org, Bucket string
}

// Place returns where a key such as "hubs[0].bus" stands, in the form
// "site.yaml:12: hubs[0].bus", to begin a message with.
func (s *Site) Place(key string) string { return place(s.path, s.lines[key], key) }
