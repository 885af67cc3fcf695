package bias

import (
	"math"
	"testing"
	"time"

	"github.com/peerwatt/peerwatt/internal/testing/testenv"
)

var clearDay = between(8, 16, 4)

func TestAWrongRatingIsLearnedInTwoDaysEitherWay(t *testing.T) {
	for _, trueKW := range []float64{2, 6} {
		r := newRig(&Sun{})
		r.play(2*day, clearDay, between(8, 16, trueKW))
		testenv.Near(t, "noon", r.expect(12*time.Hour, 4), trueKW, 0.15)
		testenv.Near(t, "a dull noon", r.expect(12*time.Hour, 1), trueKW/4, 0.04)
		testenv.Near(t, "an hour that had no sun yet", r.expect(17*time.Hour, 4), trueKW, 0.15)
	}
}

func TestDeepShadeIsLearnedByTheHourAndNotTakenForSnow(t *testing.T) {
	r := newRig(&Sun{})
	for range 4 {
		r.play(day, clearDay, between(11, 14, 4))
		if noonKW := r.expect(12*time.Hour, 4); noonKW < 3.8 {
			t.Errorf("on %v noon is expected to give %g kW", r.now, noonKW)
		}
	}
	testenv.Near(t, "the morning", r.expect(9*time.Hour, 4), 0, 0.15)
	testenv.Near(t, "the afternoon", r.expect(15*time.Hour, 4), 0, 0.15)
}

func TestSnowZeroesTheNextDaysAndLeavesNoTrace(t *testing.T) {
	for _, before := range []time.Duration{0, 20 * day} {
		r := newRig(&Sun{})
		r.play(before, clearDay, clearDay)
		for range 5 {
			r.play(day, clearDay, constant(0.02)) // a meter's noise, also at night
			testenv.Near(t, "noon under snow", r.expect(12*time.Hour, 4), 0, 0)
		}
		r.play(11*time.Hour+45*time.Minute, clearDay, between(11.5, 16, 4))
		testenv.Near(t, "the step after the first output", r.expect(0, 4), 4, 0)

		r.play(5*time.Hour, clearDay, clearDay)
		for in := 15 * time.Hour; in < day; in += time.Hour {
			testenv.Near(t, "the next day", r.expect(in, 4), 4, 0)
		}
	}
}

func TestSnowIsSeenThoughTheInverterIsSilentAtNight(t *testing.T) {
	r := newRig(&Sun{})
	for _, measured := range []profile{clearDay, constant(0)} {
		r.now = r.now.Add(8 * time.Hour)
		r.play(8*time.Hour, clearDay, measured)
		r.now = r.now.Add(8 * time.Hour)
	}
	testenv.Near(t, "noon", r.expect(12*time.Hour, 4), 0, 0)
}

func TestNoOutputOnAGloomyDayIsNotSnow(t *testing.T) {
	r := newRig(&Sun{})
	r.play(5*day, clearDay, clearDay)
	r.play(2*day, between(8, 16, 0.1), constant(0))
	testenv.Near(t, "a clear noon", r.expect(12*time.Hour, 4), 4, 0.01)
}

func TestFogFadesOverTheNextHours(t *testing.T) {
	r := newRig(&Sun{})
	r.play(10*day, between(8, 18, 6), between(8, 18, 6))
	r.play(10*time.Hour, between(8, 18, 6), between(8, 18, 0.5))
	for _, hours := range []float64{0, 1, 4} {
		// 5.5 kW are missing, and that fades in 2 hours. A step's middle lies an eighth of an hour on.
		wantKW := 6 - 5.5*math.Exp(-(hours+0.125)/2)
		testenv.Near(t, "today", r.expect(time.Duration(hours)*time.Hour, 6), wantKW, 0.01)
	}
	testenv.Near(t, "tomorrow", r.expect(23*time.Hour, 6), 6, 0.01)
}

func TestOutputWithoutAForecastTeachesNothing(t *testing.T) {
	r := newRig(&Sun{})
	r.play(3*day, clearDay, clearDay)
	r.play(3*day, constant(0), clearDay) // the feed has failed
	testenv.Near(t, "noon", r.expect(12*time.Hour, 4), 4, 0)
}
