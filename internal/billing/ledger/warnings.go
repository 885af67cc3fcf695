package ledger

import (
	"fmt"
	"slices"

	"github.com/peerwatt/peerwatt/internal/model/trade"
)

// maxNotes bounds the plans' warnings that one statement repeats. The log has them all.
const maxNotes = 8

// shortcomings names what the tariffs and the measurements lacked.
func shortcomings(s Statement, steps []Booking) []string {
	var warnings []string
	shortfall := minorUnitsOf(s.Currency).sum(s.Feeder.ExtraLossCost, -s.Feeder.TariffRevenue)
	if shortfall > 0 {
		const format = "tariffs fell %.*f short of the extra loss cost"
		warnings = append(warnings, fmt.Sprintf(format, Decimals(s.Currency), shortfall))
	}
	records := recordsByHub(steps)
	for _, bill := range s.Hubs {
		warnings = append(warnings, records[bill.Name].warnings(bill)...)
	}
	return warnings
}

// hubRecord says how well one hub was measured in a period.
type hubRecord struct {
	steps, guessedSteps int
	hadLateReadings     bool
}

func recordsByHub(steps []Booking) map[string]hubRecord {
	records := map[string]hubRecord{}
	for _, step := range steps {
		for _, booked := range step.Hubs {
			r := records[booked.Name]
			r.steps++
			if booked.Guessed {
				r.guessedSteps++
			}
			if booked.Late != (trade.Meter{}) {
				r.hadLateReadings = true
			}
			records[booked.Name] = r
		}
	}
	return records
}

func (r hubRecord) warnings(bill HubBill) []string {
	const (
		estimated = "hub %s: %d of %d steps are estimated, for lack of meter readings"
		late      = "hub %s: late readings correct what was estimated before"
		guessed   = "hub %s: in %d of %d steps the baseline uses the forecast, for lack of measured demand or sun"
	)
	var warnings []string
	if bill.EstimatedSteps > 0 {
		warnings = append(warnings, fmt.Sprintf(estimated, bill.Name, bill.EstimatedSteps, r.steps))
	}
	if r.hadLateReadings {
		warnings = append(warnings, fmt.Sprintf(late, bill.Name))
	}
	if r.guessedSteps > 0 {
		warnings = append(warnings, fmt.Sprintf(guessed, bill.Name, r.guessedSteps, r.steps))
	}
	return warnings
}

// notes returns the steps' first few notes, each once.
func notes(steps []Booking) []string {
	var notes []string
	for _, step := range steps {
		for _, note := range step.Notes {
			if slices.Contains(notes, note) {
				continue
			}
			if len(notes) == maxNotes {
				return append(notes, "the plans had further warnings")
			}
			notes = append(notes, note)
		}
	}
	return notes
}
