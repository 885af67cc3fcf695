package plaintext

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/model/grid"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

// Site shows how a site file was understood.
func Site(c *community.Community, warnings []string) string {
	site := c.Site
	p := &page{site: site}
	feeder := "none, so no losses or limits"
	if c.Network != nil {
		feeder = fmt.Sprintf("%d buses, %d lines", len(c.Network.Buses), len(c.Network.Lines))
	}
	p.table(2, [][]string{
		{"Site", fmt.Sprintf("%s (%s, %s)", site.Name, site.Timezone, site.Currency)},
		{"Steps", fmt.Sprintf("%s, over a horizon of %s", duration(site.Step), duration(site.Horizon))},
		{"Replan", schedule(site.Replan)},
		{"Settle", schedule(site.Settle)},
		{"Tariff", site.Market.Tariff.Policy},
		{"Clearing", site.Market.Clearing},
		{"Feeder", feeder},
	})
	rows := [][]string{{"Hub", "Bus", "Devices"}}
	for _, h := range site.Hubs {
		var names []string
		for _, d := range h.Devices {
			names = append(names, d.Name)
		}
		if h.Private {
			names = []string{"private, with an agent of its own"}
		}
		bus := "-"
		if c.Network != nil {
			bus = strconv.Itoa(h.Bus)
		}
		rows = append(rows, []string{h.Name, bus, cmp.Or(strings.Join(names, ", "), "-")})
	}
	p.table(3, rows)
	if feeds := c.Forecast.Feeds(); feeds != nil {
		rows = [][]string{{"Series", "Feed"}}
		for _, fed := range feeds {
			from := fed.Spec.Feed.Provider + ", refreshed " + schedule(fed.Spec.Feed.Refresh)
			if fed.Spec.Feed.Provider == "mqtt" {
				from = wire.Topics(site.Name).Forecast(fed.Name)
			}
			rows = append(rows, []string{fed.Name, from})
		}
		p.table(2, rows)
		p.add("No feed has been asked. peerwatt plan does that.")
	}
	p.warnings(warnings)
	p.add("The site is valid.")
	return p.String()
}

// duration writes 24h for 24h0m0s.
func duration(d time.Duration) string {
	return strings.NewReplacer("h0m0s", "h", "m0s", "m").Replace(d.String())
}

func schedule(s config.Schedule) string {
	if s.Cron != "" {
		return s.Cron
	}
	return "every " + duration(s.Every)
}

// Feeder shows an AC flow at the feeder's own loads.
func Feeder(f *grid.Feeder, flow *grid.Flow) string {
	p := &page{}
	var load complex128
	for _, b := range f.Buses {
		load += b.Load
	}
	lowest, highest := flow.Extremes()
	voltage := func(bus int) string {
		return fmt.Sprintf("%s per unit, at bus %d", number(flow.Voltage(bus), 5), f.Buses[bus].ID)
	}
	p.table(2, [][]string{
		{"Buses", strconv.Itoa(len(f.Buses))},
		{"Lines in service", strconv.Itoa(len(f.Lines))},
		{"Load", fmt.Sprintf("%s kW, %s kvar", number(real(load), 1), number(imag(load), 1))},
		{"Losses", number(flow.LossKW(), 2) + " kW"},
		{"Lowest voltage", voltage(lowest)},
		{"Highest voltage", voltage(highest)},
	})
	var breaches []string
	for _, l := range flow.Breaches() {
		breaches = append(breaches, flow.Describe(l))
	}
	p.warnings(breaches)
	return p.String()
}
