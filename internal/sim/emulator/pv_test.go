package emulator

import (
	"testing"
	"time"

	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/testing/testenv"
	"github.com/peerwatt/peerwatt/internal/testing/testsite"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

func TestPVFollowsItsOwnRoofAndNotWhatTheControllerExpects(t *testing.T) {
	site := testsite.Parse(t, `
prices: {buy: 0.3}
hubs: [{name: a, devices: [{type: pv, peak_kw: 10, irradiance: 200}]}]`).Site
	roof := newPV(site.Hubs[0].Devices[0], time.Hour)
	roof.follow(wire.DeviceSetpoint{}, forecast.Step{
		Irradiance:     900,
		RoofIrradiance: map[string]float64{"a/pv": 200},
		AvailableKW:    map[string]float64{"a/pv": 7},
	})
	testenv.Near(t, "the output", roof.electricKW(), 2, 1e-12)
}
