package simulation

import (
	"context"
	"slices"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/sim/emulator"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
	"github.com/peerwatt/peerwatt/mpc"
)

// loop is a simulation with a controller, while it runs.
type loop struct {
	run
	controller *mpc.Controller
}

// step plans the step that begins now, and plays it with its corrections.
func (l *loop) step(ctx context.Context) error {
	start := l.hubs.Now()
	l.observe()
	out, err := l.controller.Step(ctx, start)
	if err != nil {
		return err
	}
	l.record(out.Books, l.controller.Checkpoint)
	l.command()

	end := l.Span.Clip(l.controller.Next())
	if err := l.hubs.PlayStep(end, l.pace(), l.correct); err != nil {
		return err
	}
	l.addOwnCost(end.Sub(start))
	l.showPlayed()
	return nil
}

func (l *loop) pace() emulator.Pace {
	if l.TickEvery > 0 {
		return emulator.Pace{Shortest: l.TickEvery, Longest: l.TickEvery}
	}
	return emulator.PaceFor(l.community.Site.Correct)
}

// correct is a tick within a step.
func (l *loop) correct() error {
	l.observe()
	l.controller.Correct(l.hubs.Now())
	l.command()
	return nil
}

// finish settles what is left at the span's end.
func (l *loop) finish(ctx context.Context) error {
	l.observe()
	books, err := l.controller.Close(ctx, l.hubs.Now())
	l.record(books, l.controller.Checkpoint)
	return err
}

// baselineSOC reads the states of charge from the controller's baseline.
func (l *loop) baselineSOC() endSOC {
	devices := l.controller.Checkpoint().Devices
	return func(_ int, store config.Device) float64 { return devices[store.Key].BaselineSOC }
}

// observe hands the emulator's measurements to the controller.
func (l *loop) observe() {
	for _, report := range l.hubs.Report() {
		// Observe's errors point to wrong wiring or units, and it uses the rest of the state.
		_ = l.controller.Observe(l.community.Hubs[report.Hub].Name, report.State)
	}
	feeder := l.community.Site.Feeder
	learnsFeederLoad := feeder != nil && feeder.LoadFactor != nil && feeder.LoadFactor.Learn
	if learnsFeederLoad {
		l.controller.ObserveFeeder(l.hubs.Feeder())
	}
}

// command hands the controller's setpoints to the emulator.
func (l *loop) command() {
	setpoints := l.controller.Setpoints()
	for name, setpoint := range setpoints {
		l.hubs.Command(l.community.HubIndex(name), setpoint)
	}
	if l.WatchTick != nil {
		l.WatchTick(l.tick(setpoints))
	}
}

func (l *loop) tick(setpoints map[string]wire.Setpoint) Tick {
	tick := Tick{
		Time:      l.hubs.Now(),
		Setpoints: setpoints,
		States:    map[string]wire.State{},
		DrawKW:    map[string]float64{},
	}
	drawKW := l.hubs.DrawKW()
	for h, state := range l.hubs.States() {
		name := l.community.Hubs[h].Name
		tick.States[name] = state
		tick.DrawKW[name] = drawKW[h]
	}
	return tick
}

// showPlayed tells the watcher what the devices did in the step that has just ended.
func (l *loop) showPlayed() {
	if l.WatchPlayed == nil {
		return
	}
	planned := l.controller.Checkpoint().Current
	if planned == nil {
		return
	}
	played := *planned
	played.Hubs = slices.Clone(planned.Hubs)
	for i, part := range played.Hubs {
		played.Hubs[i].Planned = l.hubs.Operations(l.community.HubIndex(part.Name))
	}
	l.WatchPlayed(played)
}
