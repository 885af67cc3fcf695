// Package feed supplies a site's series from services and from MQTT, and keeps what it has
// got on disk.
package feed

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/data/series"
	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/platform/schedule"
	"github.com/peerwatt/peerwatt/internal/platform/secret"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

const (
	day = 24 * time.Hour
	// A fetch reaches so far back, for days that can stand in, and older data is kept as
	// long. No service knows more than furthest ahead.
	lookBack, kept, furthest = 2 * day, 10 * day, 14 * day
	// chunk is the most that one request asks for.
	chunk                     = 30 * day
	firstBackoff, lastBackoff = time.Minute, time.Hour
)

// Feeds are those of one site. Its methods must not be called concurrently.
type Feeds struct {
	site     *config.Site
	log      *slog.Logger
	polled   []*poll
	pushed   map[string]input // by topic
	fetching sync.WaitGroup
	// keepFrom is where the data that is still of use begins. It is zero until Refresh has
	// told the time, as a retained push may come before that is known.
	keepFrom time.Time
}

// input is a series, with the place of its cache.
type input struct {
	forecast.Fed
	path string
}

// poll is a service, with the series that it supplies.
type poll struct {
	service
	inputs   []input
	schedule schedule.Schedule

	// mutex is held while it is being asked, and guards the rest.
	mutex   sync.Mutex
	due     time.Time
	backoff time.Duration
	told    string // what was last logged of it
}

// Open gives a community's series their cached data. The cache is in a data folder, or else
// in the user's.
func Open(c *community.Community, dataDir string, log *slog.Logger) (*Feeds, error) {
	f, dir := &Feeds{site: c.Site, log: log, pushed: map[string]input{}}, filepath.Join(dataDir, "feeds")
	if dataDir == "" {
		if home, err := os.UserCacheDir(); err == nil {
			dir = filepath.Join(home, "peerwatt", "feeds")
		} else {
			dir = ""
		}
	}
	for _, fed := range c.Forecast.Feeds() {
		in, err := f.add(fed, dir)
		if err != nil {
			return nil, err
		}
		if intervals, err := readCache(in.path); err != nil {
			log.Warn("a feed's cache is left aside", "series", in.Name, "error", err)
		} else if len(intervals) > 0 {
			in.Set(intervals)
		}
	}
	return f, nil
}

func (f *Feeds) add(fed forecast.Fed, dir string) (input, error) {
	spec := fed.Spec.Feed
	if spec.Provider == "mqtt" {
		topic := wire.Topics(f.site.Name).Forecast(fed.Name)
		f.pushed[topic] = input{fed, cachePath(dir, fmt.Sprintf("%q %q %q", topic, fed.Spec.Column, fed.Spec.Unit))}
		return f.pushed[topic], nil
	}
	s := service{provider: spec.Provider, zone: spec.Zone, url: spec.URL}
	if spec.Provider == "open-meteo" {
		s.location = *f.site.Location
	}
	in := input{fed, cachePath(dir, fmt.Sprintf("%q %q %q %v %s", s.provider, s.zone, s.url, s.location, fed.Quantity.Unit()))}
	var err error
	if s.token, err = secret.Read(f.site, fed.Key+".token", spec.Token); err != nil {
		return in, err
	}
	i := slices.IndexFunc(f.polled, func(p *poll) bool { return p.service == s && p.inputs[0].Spec.Feed.Refresh == spec.Refresh })
	if i < 0 {
		p := &poll{service: s, schedule: schedule.Every(spec.Refresh.Every, time.Date(2020, time.January, 1, 0, 0, 0, 0, f.site.Timezone), f.site.Timezone)}
		if spec.Refresh.Cron != "" {
			p.schedule, err = schedule.Cron(spec.Refresh.Cron, f.site.Timezone)
		}
		i, f.polled = len(f.polled), append(f.polled, p)
	}
	f.polled[i].inputs = append(f.polled[i].inputs, in)
	return in, err
}

// Refresh starts to ask the services that are due, and returns at once.
func (f *Feeds) Refresh(ctx context.Context, now time.Time) {
	f.keepFrom = now.Add(-kept)
	for _, p := range f.polled {
		if !p.mutex.TryLock() {
			continue
		}
		// A clock that has been set back must not put the next fetch off.
		if now.Before(p.due) && !p.due.After(p.schedule.Next(now.Add(day))) {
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

func (f *Feeds) refresh(ctx context.Context, p *poll, now time.Time) {
	from := now.Truncate(time.Hour)
	err := f.fetch(ctx, p, from.Add(-lookBack), from.Add(min(f.site.Horizon+2*day, furthest)), now.Add(-kept))
	if ctx.Err() != nil {
		return
	}
	log, told := f.log.With("feed", p.provider), p.told
	if err != nil {
		p.backoff = min(max(2*p.backoff, firstBackoff), lastBackoff)
		refused, _ := errors.AsType[refusal](err)
		if p.due, p.told = now.Add(max(p.backoff, refused.wait)), err.Error(); p.told != told {
			log.Warn("a feed failed; its last good data and an estimate serve", "error", err, "retry", p.due)
		}
		return
	}
	intervals := p.inputs[0].Intervals()
	until := intervals[len(intervals)-1].To
	switch p.due, p.backoff, p.told = p.schedule.Next(now), 0, until.String(); {
	case p.told == told:
	case until.Before(now.Add(f.site.Horizon)):
		log.Info("a feed has nothing yet for the end of the horizon, so its last day stands in there", "until", until)
	default:
		log.Info("a feed has new data", "until", until)
	}
}

// Fill fetches some time, and waits for it. A service that fails is logged, as the cache or a
// default may do.
func (f *Feeds) Fill(ctx context.Context, from, to time.Time) error {
	from, to = from.Truncate(time.Hour).Add(-lookBack), to.Truncate(time.Hour).Add(2*time.Hour)
	for _, p := range f.polled {
		for start := from; start.Before(to) && ctx.Err() == nil; start = start.Add(chunk) {
			end := slices.MinFunc([]time.Time{start.Add(chunk), to}, time.Time.Compare)
			if first := p.inputs[0]; first.Quantity == series.Price && first.Covers(start, end) {
				continue // an auction's results do not change
			}
			if err := f.fetch(ctx, p, start, end, from.Add(-kept)); err != nil && ctx.Err() == nil {
				f.log.Warn("a feed failed", "feed", p.provider, "from", start, "error", err)
				break
			}
		}
	}
	return ctx.Err()
}

func (f *Feeds) fetch(ctx context.Context, p *poll, from, to, keepFrom time.Time) error {
	reply, err := p.fetch(ctx, from, to)
	if err != nil {
		return err
	}
	var errs []error
	for _, in := range p.inputs {
		errs = append(errs, f.take(in, reply, keepFrom))
	}
	return errors.Join(errs...)
}

// take lays new data over a series' old, of which it keeps that from some time on.
func (f *Feeds) take(in input, file series.File, keepFrom time.Time) error {
	s, err := file.Series(in.Spec, in.Quantity)
	if err != nil {
		return err
	}
	if s.Currency != "" && s.Currency != f.site.Currency && in.Spec.ExchangeRate == 0 {
		return fmt.Errorf("the prices are in %s and the site is in %s; give exchange_rate", s.Currency, f.site.Currency)
	}
	if slices.ContainsFunc(s.Intervals, func(v series.Interval) bool { return !in.Accepts(v.Value) }) {
		return errors.New("some value is far too large, or a heat demand is negative")
	}
	for _, warning := range s.Warnings {
		f.log.Warn("a feed is doubtful", "series", in.Name, "warning", warning)
	}
	old := slices.DeleteFunc(slices.Clone(in.Intervals()), func(v series.Interval) bool { return v.To.Before(keepFrom) })
	if merged := series.Overlay(old, s.Intervals); in.Set(merged) {
		if err := writeCache(in.path, merged); err != nil {
			f.log.Warn("a feed's data cannot be cached", "series", in.Name, "error", err)
		}
	}
	return nil
}

// Push takes a message, and reports whether its topic is a forecast's. Its values replace
// those of the same times.
func (f *Feeds) Push(topic string, payload []byte) (isForecast bool, err error) {
	in, isForecast := f.pushed[topic]
	if !isForecast || len(payload) == 0 {
		return isForecast, nil
	}
	file, err := series.Parse("the payload", payload)
	if err != nil {
		return true, err
	}
	return true, f.take(in, file, f.keepFrom)
}
