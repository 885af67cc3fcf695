package ledger

import (
	"encoding/json"
	"testing"
	"time"

	"github.com/peerwatt/peerwatt/internal/model/grid"
)

func TestATotalHasEachLimitOnce(t *testing.T) {
	low := func(bus int) grid.Place { return grid.Place{Kind: "min_voltage", Bus: &bus, Limit: 0.95} }
	line := func(to int) grid.Place { return grid.Place{Kind: "rating", Line: &[2]int{1, to}, Limit: 100} }
	var statements []Statement
	for _, breaches := range [][]Breach{
		{
			{Place: low(7), BaselineHours: 1, BaselineWorst: new(0.90)},
			{Place: line(2), Hours: 0.1, Worst: new(130.0)},
		},
		{
			{Place: low(33), Buses: []int{33}, Hours: 2, Worst: new(0.93), BaselineHours: 3, BaselineWorst: new(0.92)},
			{Place: line(3), BaselineHours: 1, BaselineWorst: new(101.0)},
		},
		{
			{Place: low(18), Buses: []int{18, 33}, Hours: 4, Worst: new(0.94)},
			{Place: low(18), BaselineHours: 1, BaselineWorst: new(0.89)},
			{Place: line(2), Hours: 0.2, Worst: new(110.0)},
		},
	} {
		s := Statement{Currency: "EUR"}
		s.addTariffPeriod(TariffPeriod{Feeder: Feeder{Breaches: breaches}})
		statements = append(statements, s)
	}
	const want = `[{"kind":"min_voltage","bus":33,"limit":0.95,"buses":[18,33],` +
		`"hours":6,"worst":0.93,"baseline_hours":5,"baseline_worst":0.89},` +
		`{"kind":"rating","line":[1,2],"limit":100,"hours":0.3,"worst":130,"baseline_hours":0,"baseline_worst":null},` +
		`{"kind":"rating","line":[1,3],"limit":100,"hours":0,"worst":null,"baseline_hours":1,"baseline_worst":101}]`
	for range 2 { // adding up changes no statement
		if got, err := json.Marshal(Total(statements, time.UTC).Feeder.Breaches); string(got) != want {
			t.Errorf("got %s and %v", got, err)
		}
	}
}
