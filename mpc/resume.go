package mpc

import (
	"crypto/sha256"
	"encoding/hex"
	"slices"
	"time"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/billing/ledger"
	"github.com/peerwatt/peerwatt/internal/data/loadforecast"
	"github.com/peerwatt/peerwatt/internal/model/community"
)

// Resume returns a controller that goes on from a checkpoint. The site may have
// changed: the running step then ends as it was planned, and the next starts with
// a new plan and new rates.
func Resume(c *community.Community, from ledger.Checkpoint) *Controller {
	controller := &Controller{community: c, ledger: ledger.New(c, from.Ledger), stores: newStores(c, from), state: from}
	if from.History == nil {
		controller.state.History = loadforecast.History{}
	}
	controller.forecast = c.Forecast.Learner(controller.state.History)
	s, gone := &controller.state, func(hub string) bool { return c.HubIndex(hub) < 0 }
	if site := digest(c.Site); site != s.Site {
		s.Site, s.Plan, s.Rates, s.ReplanAt = site, nil, nil, time.Time{}
	}
	s.Heard, s.DemandKW, s.Missing = map[string]time.Time{}, map[string]float64{}, slices.DeleteFunc(slices.Clone(s.Missing), gone)
	for _, h := range c.Hubs {
		s.Heard[h.Name] = from.Heard[h.Name]
		if kw, known := from.DemandKW[h.Name]; known {
			s.DemandKW[h.Name] = kw
		}
	}
	return controller
}

// Checkpoint returns the controller's state. It shares the controller's memory.
func (c *Controller) Checkpoint() ledger.Checkpoint {
	s := c.state
	s.Ledger, s.Stores, s.StoresAt = c.ledger.State(), c.stores.byName(), c.stores.at
	return s
}

// digest tells whether a plan was made for this site. It must stay the same from
// one release to the next, so that an upgrade keeps the plan and the rates.
func digest(site *config.Site) string {
	hash := sha256.New()
	hash.Write([]byte(site.Text()))
	for _, h := range site.Hubs { // a program may have changed what it loaded
		hash.Write([]byte(" " + h.Name))
		for _, d := range h.Devices {
			hash.Write([]byte("/" + d.Name))
		}
	}
	return hex.EncodeToString(hash.Sum(nil)[:16])
}
