package view

import (
	"time"

	"github.com/peerwatt/peerwatt/internal/billing/ledger"
	"github.com/peerwatt/peerwatt/internal/clearing/plan"
	"github.com/peerwatt/peerwatt/internal/model/community"
)

// maxIntervals keeps a long simulation's charts legible, and its file small.
const maxIntervals = 750

// Recording collects a simulation as it runs.
type Recording struct {
	builder *builder
	// unbooked holds the steps that were commanded but are not booked yet, the earliest first.
	unbooked []plan.Step
}

// NewRecording prepares for a simulation of some length.
func NewRecording(c *community.Community, length time.Duration) *Recording {
	return &Recording{builder: newBuilder(c, stepsPerInterval(c.Site.Step, length))}
}

// stepsPerInterval chooses the shortest interval that keeps a simulation within maxIntervals:
// one step, one hour, or a number of whole days.
func stepsPerInterval(step, length time.Duration) int {
	for _, interval := range []time.Duration{step, time.Hour} {
		if interval%step == 0 && length <= interval*maxIntervals {
			return int(interval / step)
		}
	}
	const day = 24 * time.Hour
	daysPerInterval := int(length/day)/maxIntervals + 1
	return daysPerInterval * int(day/step)
}

// AddStep takes the devices' operations in a step, before that step is booked.
func (r *Recording) AddStep(step plan.Step) { r.unbooked = append(r.unbooked, step) }

// AddBooks takes the steps that the controller has booked.
func (r *Recording) AddBooks(books ledger.Books) {
	for _, booked := range books.Bookings {
		r.builder.addStep(r.takeUnbooked(booked.From), booked)
		r.builder.includeFlow(booked.Flow)
	}
}

// takeUnbooked removes and returns the earliest unbooked step if it has the given start.
// Otherwise it returns the zero step.
func (r *Recording) takeUnbooked(start time.Time) plan.Step {
	if len(r.unbooked) == 0 || !r.unbooked[0].From.Equal(start) {
		return plan.Step{}
	}
	step := r.unbooked[0]
	r.unbooked = r.unbooked[1:]
	return step
}

// View ends the recording with the statement of the whole simulation.
func (r *Recording) View(statement ledger.Statement) *View {
	view := r.builder.finish(&statement, true)
	view.Warnings = append(view.Warnings, statement.Warnings...)
	return view
}
