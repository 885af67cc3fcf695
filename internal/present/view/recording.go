package view

import (
	"time"

	"github.com/peerwatt/peerwatt/internal/billing/ledger"
	"github.com/peerwatt/peerwatt/internal/clearing/plan"
	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/mpc"
)

// mostIntervals keeps a long simulation's charts legible, and its file small.
const mostIntervals = 750

// Recording collects a simulation as it runs.
type Recording struct {
	builder *builder
	// open holds the steps that are not booked yet.
	open []plan.Step
}

// NewRecording prepares for a simulation of some length.
func NewRecording(c *community.Community, length time.Duration) *Recording {
	const day = 24 * time.Hour
	step := c.Site.Step
	for _, each := range []time.Duration{step, time.Hour} {
		if each%step == 0 && length <= each*mostIntervals {
			return &Recording{builder: newBuilder(c, int(each/step))}
		}
	}
	return &Recording{builder: newBuilder(c, (int(length/day)/mostIntervals+1)*int(day/step))}
}

// Add takes the controller's state at a step's start, and the steps that it has booked.
func (r *Recording) Add(state mpc.Checkpoint, books ledger.Books) {
	for _, booked := range books.Bookings {
		var entry plan.Step
		if len(r.open) > 0 && r.open[0].From.Equal(booked.From) {
			entry, r.open = r.open[0], r.open[1:]
		}
		r.builder.add(entry, booked)
		r.builder.widen(booked.Flow)
	}
	if state.Current != nil {
		r.open = append(r.open, *state.Current)
	}
}

// View takes the whole simulation's statement.
func (r *Recording) View(s ledger.Statement) *View {
	r.builder.Warnings = append(r.builder.Warnings, s.Warnings...)
	return r.builder.finish(&s, true)
}
