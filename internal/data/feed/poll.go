package feed

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/data/series"
	"github.com/peerwatt/peerwatt/internal/platform/schedule"
	"github.com/peerwatt/peerwatt/internal/platform/secret"
)

const (
	// lookBack is how far a fetch reaches into the past, for days that can stand in for missing ones.
	lookBack = 2 * day
	// horizonMargin is how far a refresh reaches past the horizon, which moves on until the next one.
	horizonMargin = 2 * day
	// No service knows more than maxAhead.
	maxAhead = 14 * day
	// maxRequestSpan is the most that one request asks for.
	maxRequestSpan = 30 * day

	// The wait after a failure doubles from minBackoff up to maxBackoff.
	minBackoff = time.Minute
	maxBackoff = time.Hour
)

// poll is a service, with the series that it supplies.
type poll struct {
	service
	inputs   []input
	schedule schedule.Schedule

	// mutex is held while the service is being asked, and guards the fields below.
	mutex   sync.Mutex
	due     time.Time
	backoff time.Duration
	// lastLogged is the latest error, or the end of the latest data. Neither is logged twice running.
	lastLogged string
}

// addPolled adds a series to the poll of its service and schedule, which it creates if need be.
func (f *Feeds) addPolled(fed forecast.Fed, cacheDir string) (input, error) {
	spec := fed.Spec.Feed
	token, err := secret.Read(f.site, fed.Key+".token", spec.Token)
	if err != nil {
		return input{}, err
	}
	s := service{provider: spec.Provider, zone: spec.Zone, url: spec.URL, token: token}
	if spec.Provider == "open-meteo" {
		s.location = *f.site.Location
	}
	identity := fmt.Sprintf("%q %q %q %v %s", s.provider, s.zone, s.url, s.location, fed.Quantity.Unit())
	in := input{Fed: fed, cachePath: cachePath(cacheDir, identity)}

	for _, p := range f.polled {
		if p.service == s && p.inputs[0].Spec.Feed.Refresh == spec.Refresh {
			p.inputs = append(p.inputs, in)
			return in, nil
		}
	}
	when, err := refreshSchedule(spec, f.site.Timezone)
	if err != nil {
		return input{}, err
	}
	f.polled = append(f.polled, &poll{service: s, inputs: []input{in}, schedule: when})
	return in, nil
}

func refreshSchedule(spec *config.Feed, zone *time.Location) (schedule.Schedule, error) {
	if spec.Refresh.Cron != "" {
		return schedule.Cron(spec.Refresh.Cron, zone)
	}
	// Periods count from a fixed local midnight, so that a restart does not shift them.
	anchor := time.Date(2020, time.January, 1, 0, 0, 0, 0, zone)
	return schedule.Every(spec.Refresh.Every, anchor, zone), nil
}

// Refresh starts to ask the services that are due, and returns at once.
func (f *Feeds) Refresh(ctx context.Context, now time.Time) {
	f.keepFrom = now.Add(-retention)
	for _, p := range f.polled {
		if !p.mutex.TryLock() { // the service is still being asked
			continue
		}
		if !p.isDue(now) {
			p.mutex.Unlock()
			continue
		}
		f.fetching.Go(func() {
			defer p.mutex.Unlock()
			f.refresh(ctx, p, now)
		})
	}
}

// Wait returns once no service is being asked.
func (f *Feeds) Wait() { f.fetching.Wait() }

func (p *poll) isDue(now time.Time) bool {
	if !now.Before(p.due) {
		return true
	}
	// A clock that has been set back must not put the next fetch off.
	return p.due.After(p.schedule.Next(now.Add(day)))
}

// refresh asks a service for the days around now, and sets when to ask it again.
func (f *Feeds) refresh(ctx context.Context, p *poll, now time.Time) {
	hour := now.Truncate(time.Hour)
	ahead := min(f.site.Horizon+horizonMargin, maxAhead)
	err := f.fetch(ctx, p, hour.Add(-lookBack), hour.Add(ahead), now.Add(-retention))
	if ctx.Err() != nil {
		return
	}
	if err != nil {
		f.recordFailure(p, now, err)
		return
	}
	f.recordSuccess(p, now)
}

func (f *Feeds) recordFailure(p *poll, now time.Time, err error) {
	p.backoff = min(max(2*p.backoff, minBackoff), maxBackoff)
	wait := p.backoff
	if refused, ok := errors.AsType[refusal](err); ok {
		wait = max(wait, refused.wait)
	}
	p.due = now.Add(wait)

	if p.lastLogged == err.Error() {
		return
	}
	p.lastLogged = err.Error()
	log := f.log.With("feed", p.provider)
	log.Warn("a feed failed; its last good data and an estimate serve", "error", err, "retry", p.due)
}

func (f *Feeds) recordSuccess(p *poll, now time.Time) {
	p.backoff = 0
	p.due = p.schedule.Next(now)

	intervals := p.inputs[0].Intervals()
	until := intervals[len(intervals)-1].To
	if p.lastLogged == until.String() {
		return
	}
	p.lastLogged = until.String()
	log := f.log.With("feed", p.provider)
	if until.Before(now.Add(f.site.Horizon)) {
		log.Info("a feed has nothing yet for the end of the horizon, so its last day stands in there", "until", until)
	} else {
		log.Info("a feed has new data", "until", until)
	}
}

// Fill fetches the data between two times, and waits for it. A service that fails is only logged,
// as the cache or a default may do.
func (f *Feeds) Fill(ctx context.Context, from, to time.Time) error {
	// Services deal in whole hours, and the end is rounded up with at least one hour to spare.
	const endMargin = 2 * time.Hour
	from = from.Truncate(time.Hour).Add(-lookBack)
	to = to.Truncate(time.Hour).Add(endMargin)
	for _, p := range f.polled {
		f.fill(ctx, p, from, to)
	}
	return ctx.Err()
}

// fill asks one service, in as many requests as it takes, until one fails.
func (f *Feeds) fill(ctx context.Context, p *poll, from, to time.Time) {
	keepFrom := from.Add(-retention)
	for start := from; start.Before(to) && ctx.Err() == nil; start = start.Add(maxRequestSpan) {
		end := start.Add(maxRequestSpan)
		if end.After(to) {
			end = to
		}
		if first := p.inputs[0]; first.Quantity == series.Price && first.Covers(start, end) {
			continue // an auction's results do not change
		}
		if err := f.fetch(ctx, p, start, end, keepFrom); err != nil && ctx.Err() == nil {
			f.log.Warn("a feed failed", "feed", p.provider, "from", start, "error", err)
			return
		}
	}
}

// fetch asks a service once, and merges the reply into each of its series.
func (f *Feeds) fetch(ctx context.Context, p *poll, from, to, keepFrom time.Time) error {
	reply, err := p.fetch(ctx, from, to)
	if err != nil {
		return err
	}
	var errs []error
	for _, in := range p.inputs {
		errs = append(errs, f.merge(in, reply, keepFrom))
	}
	return errors.Join(errs...)
}
