package plaintext

import (
	"fmt"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/sim/simulation"
)

// Foresight says what it cost not to know the demands.
func Foresight(site *config.Site, foresight simulation.Foresight) string {
	d := &document{site: site}
	knowing := fmt.Sprintf("Knowing the demands beforehand, the hubs would have paid %s and saved %s.",
		d.money(foresight.PerfectCost), d.money(foresight.PerfectSaving))
	notKnowing := fmt.Sprintf(
		"Not knowing costs %s, which leaves %s%% of that saving. Both runs know the weather and the prices.",
		d.money(foresight.IgnoranceCost), percent(foresight.SavingKept, 1))
	d.addLines(knowing, notKnowing)
	return d.String()
}
