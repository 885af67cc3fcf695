package mpc

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"maps"
	"slices"
	"time"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/community"
	"github.com/peerwatt/peerwatt/internal/ledger"
)

// Resume returns a controller that goes on from a checkpoint. The site may have
// changed: the running step then ends as it was planned, and the next starts with
// a new plan and new rates.
func Resume(c *community.Community, from ledger.Checkpoint) *Controller {
	controller := &Controller{
		community: c, ledger: ledger.New(c, from.Ledger), stores: newStores(c, from), state: from, demandKW: make([]float64, len(c.Hubs)),
	}
	s, gone := &controller.state, func(hub string) bool { return c.HubIndex(hub) < 0 }
	if site := digest(c.Site); site != s.Site {
		s.Site, s.Plan, s.Rates, s.ReplanAt = site, nil, nil, time.Time{}
	}
	s.Heard, s.Missing = map[string]time.Time{}, slices.DeleteFunc(slices.Clone(s.Missing), gone)
	maps.Copy(s.Heard, from.Heard)
	maps.DeleteFunc(s.Heard, func(hub string, _ time.Time) bool { return gone(hub) })
	controller.learnSizes()
	return controller
}

// Checkpoint returns the controller's state. It shares the controller's memory.
func (c *Controller) Checkpoint() ledger.Checkpoint {
	s := c.state
	s.Ledger, s.Stores, s.StoresAt = c.ledger.State(), c.stores.byName(), c.stores.at
	return s
}

// digest stands for everything in a site that a plan depends on.
func digest(site *config.Site) string {
	s := *site
	s.MQTT, s.InfluxDB, s.HTTP, s.PlanTimeout = config.MQTT{}, config.InfluxDB{}, config.HTTP{}, 0
	text, _ := json.Marshal(s) // a valid site holds no NaN
	sum := sha256.Sum256(append(text, s.Timezone.String()...))
	return hex.EncodeToString(sum[:16])
}
