package daemon

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/peerwatt/peerwatt/internal/present/view"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
	"github.com/peerwatt/peerwatt/systemd"
)

var fallbackWords = map[string]string{
	wire.LastPlan:    "planning failed, so the last plan serves",
	wire.Alone:       "planning failed, so each hub runs alone",
	wire.NoSetpoints: "planning failed, so there are no setpoints",
}

// assess works out the daemon's health, and shows any change everywhere.
func (r *runner) assess() {
	now, before := r.pace.now(), r.health
	h := wire.Health{
		DryRun: r.DryRun, Fallback: r.controller.Fallback(),
		MissingHubs: append([]string{}, r.controller.Missing()...), SilentTopics: r.bus.Silent(now), Problems: r.problems(now),
	}
	for _, s := range r.controller.Setpoints() {
		h.Ready = s.Holds(now)
	}
	for _, o := range r.controller.Orders() {
		h.Ready = !now.Before(o.From) && now.Before(o.To)
	}
	h.Ready = h.Ready && r.recorded && r.bus.Online() && !r.agent.unexpected()
	if !reflect.DeepEqual(h, before) {
		r.health = h
		r.monitor.Show(h)
		r.present()
		r.tried("sending the health", r.bus.SendHealth(h))
	}

	status := slices.Clone(h.Problems)
	if len(h.SilentTopics) > 0 && !r.controller.Next().IsZero() {
		status = append(status, "no values on "+strings.Join(h.SilentTopics[:min(len(h.SilentTopics), 20)], ", "))
	}
	r.showStatus(h.Ready, status)
}

// present brings the status page up to date.
func (r *runner) present() {
	if r.agent == nil {
		r.monitor.Present(view.NewLive(r.community, r.controller.Checkpoint(), r.health, r.planWarnings, r.lastStatement))
	}
}

// presentStart gives the page what the ledger holds, which need not wait for the broker.
func (r *runner) presentStart() {
	r.health = wire.Starting()
	r.health.DryRun = r.DryRun
	r.present()
}

// showStatus logs a change in what is wrong, and hands it to systemd.
func (r *runner) showStatus(ready bool, problems []string) {
	status := strings.Join(problems, "; ")
	switch {
	case status == r.status:
	case status == "":
		r.Logger.Info("all is well")
	case r.controller.Next().IsZero():
		r.Logger.Info("waiting", "because", status)
	default:
		r.Logger.Warn("health", "ready", ready, "problems", status)
	}
	r.status = status
	if ready {
		systemd.Status(cmp.Or(status, "trading"))
	} else {
		systemd.Status("not ready: " + cmp.Or(status, "waiting for a step"))
	}
}

func (r *runner) problems(now time.Time) []string {
	problems := []string{}
	add := func(applies bool, problem string) {
		if applies {
			problems = append(problems, problem)
		}
	}
	add(!r.bus.Online(), "there is no connection to the broker")
	add(now.IsZero() && r.ExternalClock, "no tick has come")
	add(now.IsZero() && !r.ExternalClock, "the clock has not been set")
	next := r.controller.Next()
	add(!now.IsZero() && now.Before(r.controller.Began()), "the clock is behind the ledger, so nothing is planned before "+next.Format(time.RFC3339))
	add(r.ledgerErr != nil, fmt.Sprint("the ledger cannot be written, so no new setpoints go out: ", r.ledgerErr))
	switch fallback := r.controller.Fallback(); {
	case r.agent.unexpected():
		add(true, "the coordinator does not take the hub for private, so the agent commands nothing")
	case r.agent != nil && fallback == wire.Alone:
		add(true, "the hub runs alone, outside the market")
	default:
		add(fallback != "", fallbackWords[fallback])
	}
	add(len(r.controller.Missing()) > 0, "out of trading for their silence: "+strings.Join(r.controller.Missing(), ", "))
	if !now.IsZero() && r.community.Forecast.Feeds() != nil {
		if err := r.lack(now); err != nil {
			add(true, err.Error())
		} else {
			problems = append(problems, r.community.Forecast.Estimates(now, now.Add(time.Second))...)
		}
	}
	add(r.recorder.Failing(), "InfluxDB takes no points")
	return problems
}
