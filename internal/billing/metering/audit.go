package metering

import "time"

// maxReadings bounds what counters that stray all the time add to one step's record.
const maxReadings = 10_000

// Reading is a counter's value, as it is kept for an audit.
type Reading struct {
	Hub     string    `json:"hub"`
	Counter string    `json:"counter"`
	Time    time.Time `json:"time"`
	KWh     float64   `json:"kwh"`
}

// keepForAudit keeps the readings that a bill rests on: a counter's first in each step, and the
// two around each start and end of its straying. The tracks are those before and after the reading.
func (m *Meters) keepForAudit(reading Reading, before track, after *track) {
	strayingChanged := before.strays() != after.strays()
	hasRoom := func() bool { return len(m.state.Readings) < maxReadings }
	if strayingChanged && hasRoom() {
		previous := Reading{Hub: reading.Hub, Counter: reading.Counter, Time: before.Last, KWh: before.KWh}
		m.state.Readings = append(m.state.Readings, previous)
	}
	if !after.audited || strayingChanged && hasRoom() {
		m.state.Readings = append(m.state.Readings, reading)
		after.audited = true
	}
}

// TakeReadings returns the readings kept since the last call, and each counter's latest.
func (m *Meters) TakeReadings() []Reading {
	readings := m.state.Readings
	m.state.Readings = nil
	addLatest := func(hubName, counter string, t *track) {
		if t.audited {
			readings = append(readings, Reading{Hub: hubName, Counter: counter, Time: t.Last, KWh: t.KWh})
			t.audited = false
		}
	}
	for k, t := range m.state.Tracks {
		hubName, signal := splitKey(k)
		addLatest(hubName, signal, t)
		for i, p := range t.Parts {
			addLatest(hubName, t.partName(signal, i), &p.track)
		}
	}
	return readings
}
