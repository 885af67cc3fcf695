package plaintext

import (
	"fmt"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/sim/simulation"
)

// Foresight says what it cost not to know the demands.
func Foresight(site *config.Site, f simulation.Foresight) string {
	p := &page{site: site}
	p.add(fmt.Sprintf("Knowing the demands beforehand, the hubs would have paid %s and saved %s.", p.money(f.PerfectCost), p.money(f.PerfectSaving)),
		fmt.Sprintf("Not knowing costs %s, which leaves %s%% of that saving. Both runs know the weather and the prices.", p.money(f.IgnoranceCost), number(100*f.SavingKept, 1)))
	return p.String()
}
