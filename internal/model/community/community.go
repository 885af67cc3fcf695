// Package community loads what a site file refers to, and so gives the market
// and the controller everything they need without a disk.
package community

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/clearing/lookahead"
	"github.com/peerwatt/peerwatt/internal/model/grid"
	"github.com/peerwatt/peerwatt/internal/model/hub"
	"github.com/peerwatt/peerwatt/internal/model/tariff"
	"github.com/peerwatt/peerwatt/internal/model/trade"
)

// Community is a site, ready to plan for. After Load, only its feeds change it.
type Community struct {
	Site      *config.Site
	Hubs      []*hub.Hub
	Network   *grid.Network // nil without a feeder
	Forecast  *forecast.Forecast
	Lookahead *lookahead.Model // nil unless the policy is learned

	start []hub.State
	index map[string]int
}

// LoadFile reads a site file, and all that it names.
func LoadFile(path string) (*Community, error) {
	site, err := config.Load(path)
	if err != nil {
		return nil, err
	}
	return Load(site)
}

// Load reads a site's feeder and series.
func Load(site *config.Site) (*Community, error) {
	c := &Community{Site: site, index: map[string]int{}}
	for _, spec := range site.Hubs {
		h, state := hub.New(spec, site.Step)
		c.index[h.Name] = len(c.Hubs)
		c.Hubs, c.start = append(c.Hubs, h), append(c.start, state)
	}
	var err error
	if site.Feeder != nil {
		if c.Network, err = loadNetwork(site); err != nil {
			return nil, err
		}
	}
	if c.Forecast, err = forecast.Load(site); err != nil {
		return nil, err
	}
	if err := c.CheckTariff(site.Market.Tariff.Policy); err != nil {
		return nil, fmt.Errorf("%s: %w", site.Place("market.tariff"), err)
	}
	if site.Market.Lookahead.Policy == "learned" {
		c.Lookahead, err = loadLookahead(site)
	}
	return c, err
}

// CheckTariff says why a policy cannot work here, if it cannot.
func (c *Community) CheckTariff(policy string) (err error) {
	if !tariff.Named(policy).ByDistance {
		return nil
	}
	if c.Network == nil {
		return fmt.Errorf("%s charges by electrical distance, so it needs a feeder", policy)
	}
	_, err = c.Network.Distances()
	return err
}

// Rules returns those of the site's trades.
func (c *Community) Rules() trade.Rules { return trade.NewRules(c.Site.Market, c.HubIndex) }

func loadLookahead(site *config.Site) (m *lookahead.Model, err error) {
	switch path := site.Market.Lookahead.Model; {
	case site.Market.Clearing != "central":
		err = errors.New("a learned look-ahead must see every hub's state, so it needs central clearing")
	case site.Market.GridPrice != nil:
		err = errors.New("a learned look-ahead takes future prices as given, so it cannot go with grid_price")
	case path == "":
		err = errors.New("a learned look-ahead needs model, the file that peerwatt train writes")
	default:
		m, err = lookahead.Load(path, site)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", site.Place("market.lookahead"), err)
	}
	return m, nil
}

// Under returns the same community with other rules.
func (c *Community) Under(m config.Market) *Community {
	other, site := *c, *c.Site
	other.Site, site.Market = &site, m
	return &other
}

// StartStates returns a copy of the stores' states as the site file gives them.
func (c *Community) StartStates() []hub.State {
	states := make([]hub.State, len(c.start))
	for h, state := range c.start {
		states[h] = slices.Clone(state)
	}
	return states
}

// HubIndex returns the index of the hub with a name, or -1.
func (c *Community) HubIndex(name string) int {
	if h, ok := c.index[name]; ok {
		return h
	}
	return -1
}

// Private names the hubs that have agents.
func (c *Community) Private() (names []string) {
	for _, h := range c.Hubs {
		if h.Private {
			names = append(names, h.Name)
		}
	}
	return names
}

// CheckModelled fails if some hub is private, for work that needs every hub's model.
func (c *Community) CheckModelled() error {
	if names := c.Private(); names != nil {
		return fmt.Errorf("%s: hub %s is private, so only its agent knows it; this needs a site file with its demands and devices",
			c.Site.Place(fmt.Sprintf("hubs[%d]", c.HubIndex(names[0]))), names[0])
	}
	return nil
}

func loadNetwork(site *config.Site) (*grid.Network, error) {
	spec, feeder := site.Feeder, grid.IEEE33()
	if spec.File != "" {
		var err error
		if feeder, err = grid.ReadFile(spec.File); err != nil {
			return nil, fmt.Errorf("%s: %w", site.Place("feeder.file"), err)
		}
	}
	for i := range feeder.Buses {
		b := &feeder.Buses[i]
		b.MinVoltage, b.MaxVoltage = cmp.Or(spec.MinVoltage, b.MinVoltage), cmp.Or(spec.MaxVoltage, b.MaxVoltage)
		if b.Kind == grid.SourceBus {
			b.Voltage = cmp.Or(spec.SourceVoltage, b.Voltage)
		} else if b.MinVoltage >= b.MaxVoltage {
			return nil, fmt.Errorf("%s: this leaves bus %d with a band from %g to %g", site.Place("feeder.voltage"), b.ID, b.MinVoltage, b.MaxVoltage)
		}
	}
	for i, r := range spec.Ratings {
		if !feeder.Rate(r.From, r.To, r.KVA) {
			return nil, fmt.Errorf("%s: the feeder has no line in service between buses %d and %d",
				site.Place(fmt.Sprintf("feeder.ratings[%d]", i)), r.From, r.To)
		}
	}
	buses := make([]int, len(site.Hubs))
	for i, h := range site.Hubs {
		if buses[i] = feeder.BusIndex(h.Bus); buses[i] < 0 {
			return nil, fmt.Errorf("%s: the feeder has no bus %d", site.Place(fmt.Sprintf("hubs[%d].bus", i)), h.Bus)
		}
	}
	return grid.NewNetwork(feeder, buses), nil
}
