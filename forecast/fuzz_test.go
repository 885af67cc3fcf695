package forecast

import (
	"math"
	"testing"
	"time"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/testing/testenv"
)

func FuzzSeriesFile(f *testing.F) {
	f.Add("time,load [kW]\n2025-01-01 00:00,1\n2025-01-01 01:00,2.5\n2025-01-01 04:00,\n", false)
	f.Add("\ufeff\"t;x\";\"e (Wh)\"\r\n2024-12-31T23:45Z;1,5\r\n2025-01-01T00:00:00+00:00;NaN\r\n2025-01-01 01:15;7\r\n", true)
	f.Add("t\tp [MW]\n0001-01-01\t1\n9999-12-31\t2\n", false)
	zone, err := time.LoadLocation("Europe/Zurich")
	if err != nil {
		f.Fatal(err)
	}
	f.Fuzz(func(t *testing.T, text string, stampedAtEnd bool) {
		series := &config.Series{File: testenv.File(t, "load.csv", text), Timezone: zone, StampedAtEnd: stampedAtEnd, Scale: 1}
		forecast, err := Load(&config.Site{Timezone: zone, Hubs: []config.Hub{{Electricity: series}}})
		var steps []Step
		if from := time.Date(2025, time.January, 1, 0, 0, 0, 0, time.UTC); err == nil {
			steps, _, err = forecast.Steps([]time.Time{from, from.Add(time.Hour)})
		}
		if err != nil {
			testenv.WantError(t, err, "load.csv")
		} else if kw := steps[0].Hubs[0].ElectricityKW; math.IsNaN(kw) || math.IsInf(kw, 0) {
			t.Errorf("got %g", kw)
		}
	})
}
