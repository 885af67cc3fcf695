// Package forecast says what a site expects of each step: prices, weather and
// demands, from the series in its site file, from feeds, and from what was measured.
package forecast

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/data/loadforecast"
	"github.com/peerwatt/peerwatt/internal/data/series"
)

// Step holds the mean conditions from From until To.
type Step struct {
	From, To       time.Time
	Buy, Sell, Gas float64 // per kWh
	Irradiance     float64 // W/m2
	Temperature    float64 // degrees C
	LoadFactor     float64 // on the feeder's own loads
	Hubs           []Demand
}

// Demand is what one hub's consumers use.
type Demand struct{ ElectricityKW, HeatKW float64 }

// Prices are what one hub's retailer asks and pays, per kWh.
type Prices struct{ Buy, Sell, Gas float64 }

// SitePrices returns the prices of the site as a whole. They value the feeder's losses.
func (s Step) SitePrices() Prices { return Prices{Buy: s.Buy, Sell: s.Sell, Gas: s.Gas} }

// HubPrices returns the prices at which the hub with an index deals with its retailer.
// Every hub has the site's prices.
func (s Step) HubPrices(int) Prices { return s.SitePrices() }

// Hours returns the step's length.
func (s Step) Hours() float64 { return s.To.Sub(s.From).Hours() }

// Forecast holds a site's series. It is safe for concurrent use.
type Forecast struct {
	site   *config.Site
	inputs []input
	doubts []string // about the files
	// revision counts the changes that feeds have brought.
	revision atomic.Int64
}

// source is a quantity over time.
type source interface {
	// mean averages over an interval, for a plan that begins at start. The note
	// says what stood in for missing data, if anything did.
	mean(start, from, to time.Time) (value float64, note string, err error)
}

// input is one series of the site file, and its place in a Step.
type input struct {
	key string
	// name stays the same when hubs are added, and is also the series' topic.
	name     string
	spec     *config.Series // nil for a demand that is only learned
	quantity series.Quantity
	field    func(s *Step) *float64
	source   source
	learned  bool
}

// Load reads a site's series, each file once. It fetches no feed.
func Load(site *config.Site) (*Forecast, error) {
	f := &Forecast{site: site, inputs: inputs(site)}
	files, faults := readFiles(f.inputs, site.Currency)
	for i := range f.inputs {
		switch in := &f.inputs[i]; {
		case in.spec == nil:
		case in.spec.Feed != nil:
			in.source = &fed{name: in.name, spec: in.spec, quantity: in.quantity}
		case in.spec.File == "":
			in.source = pattern{in.spec, site.Timezone}
		case faults[i] != nil:
			return nil, fmt.Errorf("%s: %w", site.Place(in.key), faults[i])
		default:
			if in.source, f.doubts = files[i], append(f.doubts, files[i].doubts()...); in.learned {
				in.source = export{files[i]}
			}
		}
	}
	slices.Sort(f.doubts)
	f.doubts = slices.Compact(f.doubts)
	return f, nil
}

func inputs(site *config.Site) (all []input) {
	add := func(key string, spec *config.Series, quantity series.Quantity, field func(*Step) *float64) {
		if spec != nil {
			all = append(all, input{key: key, name: strings.ReplaceAll(key, ".", "/"), spec: spec, quantity: quantity, field: field})
		}
	}
	addDemand := func(key, name string, spec *config.Series, quantity series.Quantity, field func(*Step) *float64) {
		all = append(all, input{key: key, name: name, spec: spec, quantity: quantity, field: field, learned: spec == nil || spec.Learn})
	}
	add("prices.buy", site.Prices.Buy, series.Price, func(s *Step) *float64 { return &s.Buy })
	add("prices.sell", site.Prices.Sell, series.Price, func(s *Step) *float64 { return &s.Sell })
	add("prices.gas", site.Prices.Gas, series.Price, func(s *Step) *float64 { return &s.Gas })
	add("weather.irradiance", site.Weather.Irradiance, series.Irradiance, func(s *Step) *float64 { return &s.Irradiance })
	add("weather.temperature", site.Weather.Temperature, series.Temperature, func(s *Step) *float64 { return &s.Temperature })
	if site.Feeder != nil {
		addDemand("feeder.load_factor", loadforecast.LoadFactor, site.Feeder.LoadFactor, series.Factor, func(s *Step) *float64 { return &s.LoadFactor })
	}
	for h, hub := range site.Hubs {
		if !hub.Private {
			key := fmt.Sprintf("hubs[%d].", h)
			addDemand(key+"electricity", loadforecast.Electricity(hub.Name), hub.Electricity, series.Power, func(s *Step) *float64 { return &s.Hubs[h].ElectricityKW })
			addDemand(key+"heat", loadforecast.Heat(hub.Name), hub.Heat, series.Power, func(s *Step) *float64 { return &s.Hubs[h].HeatKW })
		}
	}
	return all
}

// Doubts returns what was doubtful in the files.
func (f *Forecast) Doubts() []string { return f.doubts }

// Steps returns the conditions between each two successive times, and warnings
// about data that was missing. A demand that is learned is its file or its first guess.
func (f *Forecast) Steps(times []time.Time) (steps []Step, warnings []string, err error) {
	for i := 1; i < len(times); i++ {
		s := Step{From: times[i-1], To: times[i], LoadFactor: 1, Hubs: make([]Demand, len(f.site.Hubs))}
		for _, in := range f.inputs {
			if in.source == nil {
				continue
			}
			value, note, err := in.source.mean(times[0], s.From, s.To)
			if err != nil {
				return nil, nil, fmt.Errorf("%s: %w", f.site.Place(in.key), err)
			}
			if note != "" && !slices.Contains(warnings, note) {
				warnings = append(warnings, note)
			}
			*in.field(&s) = in.scaled(value)
		}
		s.Irradiance = max(s.Irradiance, 0) // pyranometers read slightly below zero at night
		if h := slices.IndexFunc(s.Hubs, func(d Demand) bool { return d.HeatKW < 0 }); h >= 0 {
			return nil, nil, fmt.Errorf("%s: a heat demand cannot be negative, but it is %g kW at %s",
				f.site.Place(fmt.Sprintf("hubs[%d].heat", h)), s.Hubs[h].HeatKW, s.From.UTC().Format(time.RFC3339))
		}
		steps = append(steps, s)
	}
	return steps, warnings, nil
}

func (in input) scaled(value float64) float64 {
	return value*cmp.Or(in.spec.ExchangeRate, 1)*in.spec.Scale + in.spec.Offset
}

// isHeat reports whether a series is a heat demand, which no plan can have negative.
func isHeat(name string) bool { return strings.HasSuffix(name, "/heat") }
