package simulation

import (
	"sync"
	"testing"
	"time"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/billing/ledger"
	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/sim/emulator"
	"github.com/peerwatt/peerwatt/internal/testing/testenv"
	"github.com/peerwatt/peerwatt/internal/testing/testsite"
)

// fourWeeks simulates campus-5 with hourly replans, and with the temperature that was
// measured along with its sun.
func fourWeeks(t *testing.T, from string, learned bool) ledger.Statement {
	t.Helper()
	site := testsite.Reference(t, "campus-5").Site
	temperature := *site.Weather.Irradiance
	temperature.Column, temperature.Unit = "air_temperature", ""
	site.Replan, site.Weather.Temperature = config.Schedule{Every: time.Hour}, &temperature
	SetLearning(site, learned)
	c, err := community.Load(site)
	if err != nil {
		t.Fatal(err)
	}
	return ledger.Total(simulate(t, c, from+"T00:00:00Z", 28, emulator.ForecastErrors{}), site.Timezone)
}

func TestLearnedDemandsKeepMostOfTheSaving(t *testing.T) {
	testenv.Slow(t)
	var mutex sync.Mutex
	var lost, saving float64
	t.Run("from", func(t *testing.T) {
		for _, from := range []string{"2019-03-04", "2019-06-03", "2019-09-02", "2019-12-02"} {
			t.Run(from, func(t *testing.T) {
				t.Parallel()
				f := CompareForesight(fourWeeks(t, from, true), fourWeeks(t, from, false))
				t.Logf("from %s: %+v", from, f)
				mutex.Lock()
				defer mutex.Unlock()
				lost, saving = lost+f.IgnoranceCost, saving+f.PerfectSaving
			})
		}
	})
	if t.Logf("%.1f%% of %.0f is kept", 100-100*lost/saving, saving); lost > saving/10 {
		t.Error("that is less than 90%")
	}
}
