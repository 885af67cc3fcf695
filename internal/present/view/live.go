package view

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/peerwatt/peerwatt/internal/billing/ledger"
	"github.com/peerwatt/peerwatt/internal/clearing/plan"
	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
	"github.com/peerwatt/peerwatt/mpc"
)

// Live is a daemon at one moment. It is quick to take, and nothing in it changes afterwards,
// so the view can be worked out elsewhere and only on request.
type Live struct {
	community *community.Community
	health    wire.Health
	warnings  []string
	current   *plan.Step
	plan      []plan.Step
	socs      map[string]float64 // by hub and device
	books     ledger.Pending
	last      *ledger.Statement
}

// NewLive takes the latest plan's warnings, and the last statement if there is one.
func NewLive(c *community.Community, state mpc.Checkpoint, health wire.Health, warnings []string, last *ledger.Statement) Live {
	books := ledger.Pending{Unsettled: state.Billing.Unsettled, Orders: slices.Clone(state.Billing.Orders)}
	socs := map[string]float64{}
	for name, device := range state.Devices {
		socs[name] = device.SOC
	}
	return Live{c, health, warnings, state.Current, state.Plan, socs, books, last}
}

// View shows the latest plan, and the running period.
func (l Live) View(ctx context.Context) (*View, error) {
	b := newBuilder(l.community, 1)
	b.Health, b.Warnings = &l.health, append(b.Warnings, l.health.Problems...)
	const named = 3
	if silent := l.health.SilentTopics; len(silent) > named {
		b.Warnings = append(b.Warnings, fmt.Sprintf("no values on %s and %d more topics", strings.Join(silent[:named], ", "), len(silent)-named))
	} else if len(silent) > 0 {
		b.Warnings = append(b.Warnings, "no values on "+strings.Join(silent, ", "))
	}
	if l.current != nil {
		for _, warning := range slices.Concat(l.warnings, l.current.Notes) {
			if !slices.Contains(b.Warnings, warning) {
				b.Warnings = append(b.Warnings, warning)
			}
		}
		l.addPlan(b)
	}
	soFar, running, err := l.books.SoFar(ctx, l.community.Site)
	if running {
		return b.finish(&soFar.Statement, false), nil
	}
	return b.finish(l.last, true), err
}

// addPlan takes the present step as it was commanded. After a failure, that is all there is.
func (l Live) addPlan(b *builder) {
	steps := slices.Clone(l.plan)
	if b.Present = slices.IndexFunc(steps, func(e plan.Step) bool { return e.To.Equal(l.current.To) }); b.Present < 0 {
		steps, b.Present = make([]plan.Step, 1), 0
	}
	steps[b.Present] = *l.current
	for i, e := range steps {
		if planned := l.add(b, e); i == b.Present {
			b.widen(planned.Flow)
		}
	}
	for _, h := range b.Hubs {
		for i, d := range h.Devices {
			if soc, ok := l.socs[h.Name+"/"+d.Name]; ok && d.SOC != nil {
				h.Devices[i].PresentSOC = &soc
			}
		}
	}
}

func (l Live) add(b *builder, e plan.Step) ledger.Booking {
	planned, drawKW := ledger.AsPlanned(e), make([]float64, len(l.community.Hubs))
	for _, each := range planned.Hubs {
		if h := l.community.HubIndex(each.Name); h >= 0 {
			drawKW[h] = each.PlannedNetKW
		}
	}
	if n := l.community.Network; n != nil {
		if flow, err := n.Flow(e.LoadFactor, drawKW); err == nil {
			planned.Flow = flow
		}
	}
	b.add(e, planned)
	return planned
}
