package series

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/peerwatt/peerwatt/config"
)

// document is a service's reply. It states its own times and units.
type document struct {
	name, format string
	columns      map[string]documentColumn
}

type documentColumn struct {
	unit      string
	intervals []Interval
}

// usual holds the column that a quantity is taken from, unless the site names another.
var usual = map[Quantity]string{Irradiance: "shortwave_radiation", Temperature: "temperature_2m"}

func (d *document) Series(spec *config.Series, quantity Quantity) (*Series, error) {
	names := slices.Sorted(maps.Keys(d.columns))
	name := cmp.Or(spec.Column, usual[quantity])
	if spec.Column == "" && len(names) == 1 {
		name = names[0]
	}
	c, found := d.columns[name]
	if !found {
		return nil, fmt.Errorf("%s: set column to one of %q", d.name, names)
	}
	stated := cmp.Or(spec.Unit, c.unit)
	if d.format == ownFormat {
		stated = cmp.Or(stated, quantity.Unit())
	}
	u, err := parseUnit(stated, quantity)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", d.name, err)
	}
	s := &Series{Source: d.name, Quantity: u.quantity, Currency: u.currency, Reading: []Fact{{"Format", d.format}, {"Column", name}, {"Unit", stated}}}
	if err := CheckOrder(c.intervals); err != nil {
		return nil, fmt.Errorf("%s: %w", d.name, err)
	}
	for _, in := range c.intervals {
		s.Intervals = append(s.Intervals, u.convert(in))
	}
	return s.finish(true)
}

// CheckOrder refuses intervals that are no series.
func CheckOrder(intervals []Interval) error {
	for i, in := range intervals {
		if in.To.Sub(in.From) < time.Second || i > 0 && in.From.Before(intervals[i-1].To) || in.From.Year() < 1970 || in.To.Year() > 2200 || !(math.Abs(in.Value) < 1e15) {
			return fmt.Errorf("value %d, at %s, is out of range, lasts no time, or overlaps the one before", i+1, stamp(in.From))
		}
	}
	return nil
}

// Reason is why a service says that it has no data.
type Reason string

func (r Reason) Error() string { return fmt.Sprintf("the service says %.300q", string(r)) }

const ownFormat = "a JSON list of intervals"

// Point is an interval as the series command prints it, and as a forecast is pushed.
type Point struct {
	Start   time.Time `json:"start"`
	Seconds float64   `json:"seconds"`
	Value   *float64  `json:"value"`
}

// reply holds the keys of all the services that answer in JSON.
type reply struct {
	// aWATTar
	Data []struct {
		Start int64    `json:"start_timestamp"`
		End   int64    `json:"end_timestamp"`
		Price *float64 `json:"marketprice"`
		Unit  string   `json:"unit"`
	} `json:"data"`
	// Energy-Charts
	Seconds []int64    `json:"unix_seconds"`
	Prices  []*float64 `json:"price"`
	Unit    string     `json:"unit"`
	// Open-Meteo
	Offset       int64                      `json:"utc_offset_seconds"`
	Hourly       map[string]json.RawMessage `json:"hourly"`
	HourlyUnits  map[string]string          `json:"hourly_units"`
	Quarters     map[string]json.RawMessage `json:"minutely_15"`
	QuarterUnits map[string]string          `json:"minutely_15_units"`
	Reason       string                     `json:"reason"`
}

func parseDocument(text string) (*document, error) {
	if text == "" {
		return nil, errors.New("it is empty")
	}
	if text[0] == '<' {
		return parseENTSOE(text)
	}
	if text[0] == '[' {
		var points []Point
		if err := json.Unmarshal([]byte(text), &points); err != nil {
			return nil, fmt.Errorf(`this is no list of {"start", "seconds", "value"}: %w`, err)
		}
		var c documentColumn
		for _, p := range points {
			if p.Value != nil {
				c.intervals = append(c.intervals, Interval{p.Start.UTC(), p.Start.UTC().Add(time.Duration(min(p.Seconds, 1e9) * float64(time.Second))), *p.Value})
			}
		}
		return &document{format: ownFormat, columns: map[string]documentColumn{"value": c}}, nil
	}

	var r reply
	switch err := json.Unmarshal([]byte(text), &r); {
	case err != nil:
		return nil, fmt.Errorf("this JSON cannot be read: %w", err)
	case r.Data != nil:
		return r.awattar(), nil
	case r.Seconds != nil:
		return r.energyCharts()
	case r.Quarters != nil:
		return openMeteo(r.Quarters, r.QuarterUnits, r.Offset, 15*time.Minute)
	case r.Hourly != nil:
		return openMeteo(r.Hourly, r.HourlyUnits, r.Offset, time.Hour)
	case r.Reason != "":
		return nil, Reason(r.Reason)
	}
	return nil, errors.New("this JSON is no reply of aWATTar, Energy-Charts or Open-Meteo")
}

func (r reply) awattar() *document {
	c := documentColumn{unit: "EUR/MWh"}
	for _, d := range r.Data {
		if d.Price != nil {
			c.unit, c.intervals = d.Unit, append(c.intervals, Interval{time.UnixMilli(d.Start).UTC(), time.UnixMilli(d.End).UTC(), *d.Price})
		}
	}
	return &document{format: "a reply of aWATTar", columns: map[string]documentColumn{"marketprice": c}}
}

// energyCharts infers how long each price holds, which the reply does not say.
func (r reply) energyCharts() (*document, error) {
	if len(r.Seconds) != len(r.Prices) || len(r.Seconds) < 2 {
		return nil, fmt.Errorf("it has %d times and %d prices, and needs at least two of each", len(r.Seconds), len(r.Prices))
	}
	c, stamps := documentColumn{unit: r.Unit}, make([]time.Time, len(r.Seconds))
	for i, seconds := range r.Seconds {
		stamps[i] = time.Unix(seconds, 0).UTC()
	}
	for i, length := range lengths(stamps, false) {
		if r.Prices[i] != nil {
			c.intervals = append(c.intervals, Interval{stamps[i], stamps[i].Add(min(length, time.Hour)), *r.Prices[i]})
		}
	}
	return &document{format: "a reply of Energy-Charts", columns: map[string]documentColumn{"price": c}}, nil
}

// openMeteo takes radiation for the mean of the interval before its stamp. Anything else
// is an instant's value, and so stands for the interval around its stamp.
func openMeteo(values map[string]json.RawMessage, units map[string]string, offset int64, length time.Duration) (*document, error) {
	var times []json.RawMessage
	if err := json.Unmarshal(values["time"], &times); err != nil {
		return nil, errors.New("its times are no list")
	}
	stamps := make([]time.Time, len(times))
	for i, text := range times {
		s, ok := parseStamp(strings.Trim(string(text), `"`), true)
		if ok = ok && s.from.certain; ok {
			stamps[i], ok = s.from.wall("")
		}
		if !ok {
			return nil, fmt.Errorf("%.40s is no time", text)
		}
		if !s.from.zoned { // one offset holds for the whole reply, also across a clock change
			stamps[i] = stamps[i].Add(-time.Duration(offset) * time.Second)
		}
	}
	d := &document{format: "a reply of Open-Meteo", columns: map[string]documentColumn{}}
	for name, text := range values {
		var numbers []*float64
		if name == "time" || json.Unmarshal(text, &numbers) != nil {
			continue
		}
		if len(numbers) != len(stamps) {
			return nil, fmt.Errorf("it has %d times and %d values of %.40s", len(stamps), len(numbers), name)
		}
		c, before := documentColumn{unit: units[name]}, length/2
		if u, _ := lookUp(c.unit); u.quantity == Irradiance && !strings.HasSuffix(name, "_instant") {
			before = length
		}
		for i, v := range numbers {
			if v != nil {
				c.intervals = append(c.intervals, Interval{stamps[i].Add(-before), stamps[i].Add(length - before), *v})
			}
		}
		d.columns[name] = c
	}
	return d, nil
}
