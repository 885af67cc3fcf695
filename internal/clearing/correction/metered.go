package correction

import (
	"math"
	"time"

	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

const (
	// LeastWindow is the shortest time over which a counter's rise is taken. Many meters update
	// their counters only once a minute, and their messages do not come on the second.
	LeastWindow = 55 * time.Second
	// digitKW is the most power that a counter's last digit may stand for within the window.
	digitKW = 0.2
	// finestDigitKWh is a last digit too small to lengthen the window.
	finestDigitKWh = 0.001
)

// meteredDemand tells a hub's demand from its meter's counters and its devices' output.
type meteredDemand struct {
	sample
	imported, exported rise
	// outputKWh is all that the devices have supplied until outputUntil.
	outputKWh   float64
	outputUntil time.Time
}

// addOutput counts the devices' power, which stands for the time since the last call.
func (m *meteredDemand) addOutput(until time.Time, kw float64) {
	if !until.After(m.outputUntil) {
		return
	}
	if !m.outputUntil.IsZero() {
		m.outputKWh += kw * until.Sub(m.outputUntil).Hours()
	}
	m.outputUntil = until
}

func (m *meteredDemand) observe(at time.Time, counters wire.Counters, mostKW float64, longest time.Duration) {
	importIsNew := m.imported.observe(at, counters.ImportKWh, m.outputKWh, mostKW, longest)
	exportIsNew := m.exported.observe(at, counters.ExportKWh, m.outputKWh, mostKW, longest)
	if !importIsNew && !exportIsNew {
		return
	}
	// A counter that the hub has never sent is taken to stand still.
	if m.imported.unsettled() || m.exported.unsettled() {
		return
	}
	outputKW := m.imported.outputKW
	if exportIsNew {
		outputKW = m.exported.outputKW
	}
	demandKW := m.imported.kw - m.exported.kw + outputKW
	m.take(at, wire.Known(demandKW))
	if at.Equal(m.at) { // the two counters may come in two messages of one time
		m.kw = demandKW
	}
}

// rise follows how fast one counter goes up.
type rise struct {
	// points holds the readings from the window's start.
	points []counterPoint
	// digitKWh is the counter's last digit, as far as its readings have shown.
	digitKWh float64
	// kw and outputKW are the counter's and the devices' mean powers in the window, if known is set.
	kw, outputKW float64
	known        bool
}

type counterPoint struct {
	at             time.Time
	kwh, outputKWh float64
}

func (r *rise) unsettled() bool { return len(r.points) > 0 && !r.known }

// observe takes a reading, and reports whether it is new. A window above longest is of no use.
func (r *rise) observe(at time.Time, reading wire.Number, outputKWh, mostKW float64, longest time.Duration) bool {
	if !reading.Known {
		return false
	}
	if len(r.points) == 0 {
		r.digitKWh = 1
	} else if last := r.points[len(r.points)-1]; !at.After(last.at) {
		return false
	} else if reading.Value < last.kwh { // a reset, or a glitch
		r.points = nil
	}
	r.points = append(r.points, counterPoint{at: at, kwh: reading.Value, outputKWh: outputKWh})
	r.refineDigit(reading.Value)

	window := LeastWindow
	if reading.Value != r.points[0].kwh { // a counter that stands still shows nothing of its digits
		window = max(window, time.Duration(r.digitKWh/digitKW*float64(time.Hour)))
	}
	for len(r.points) > 1 && at.Sub(r.points[1].at) >= min(window, longest) {
		r.points = r.points[1:]
	}
	start := r.points[0]
	elapsed := at.Sub(start.at)
	r.kw = (reading.Value - start.kwh) / elapsed.Hours()
	r.outputKW = (outputKWh - start.outputKWh) / elapsed.Hours()
	r.known = elapsed >= window && elapsed <= max(2*longest, window) && r.kw <= mostKW
	return true
}

// refineDigit lowers the last digit to one that a reading is a whole multiple of.
func (r *rise) refineDigit(kwh float64) {
	const roundingShare = 1e-4
	for r.digitKWh > finestDigitKWh && math.Abs(math.Remainder(kwh/r.digitKWh, 1)) > roundingShare {
		r.digitKWh /= 10
	}
}
