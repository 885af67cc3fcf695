package ledgerdb

import (
	"testing"
	"time"

	"github.com/peerwatt/peerwatt/internal/testing/testenv"
	"github.com/peerwatt/peerwatt/internal/testing/testsite"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

func TestBreachesOutlastRestarts(t *testing.T) {
	c := testsite.Parse(t, `
step: 1h
horizon: 2h
settle: 4h
prices: {buy: 0.3}
feeder: {builtin: ieee33, load_factor: 0, ratings: [{from: 1, to: 2, kva: 100}]}
hubs: [{name: shop, bus: 2, electricity: 150}]`)
	dir := t.TempDir()
	for hours, kwh := range []float64{0, 120, 210, 340, 400} {
		at := midnight.Add(time.Duration(hours) * time.Hour)
		step(t, dir, c, at, []wire.State{{Time: at, Counters: wire.Counters{ImportKWh: wire.Known(kwh)}}})
	}
	breaches := itemised(t, dir, c.Site)[0].Feeder.Breaches
	if len(breaches) != 1 || breaches[0].Hours != 2 || *breaches[0].Line != [2]int{1, 2} {
		t.Fatalf("got %+v", breaches)
	}
	testenv.Near(t, "the worst loading", *breaches[0].Worst, 130, 0.02)
}
