// Package training fits a look-ahead to days that are solved in hindsight, and compares the
// policies for flexible loads on other days.
package training

import (
	"fmt"
	"sync/atomic"
	"time"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/clearing/lookahead"
	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/platform/parallel"
)

const (
	day = 24 * time.Hour
	// maxEpisodeDays is how many days in a row are sampled together, if the study has that many.
	maxEpisodeDays = 4
)

// Study says what days are sampled from: the site's series over some time, and its
// flexible loads' arrivals.
type Study struct {
	Community *community.Community
	// The series are used for Days days, starting at From.
	From time.Time
	Days int
	Seed uint64
	// Progress, if set, is called with the number of days in each episode that has been simulated.
	// It is called concurrently.
	Progress func(days int)
}

// Check reports why a site cannot be studied, if it cannot.
func Check(site *config.Site) error {
	switch {
	case site.Horizon < 2*site.Step:
		return fmt.Errorf("%s: a look-ahead needs a horizon of several steps", site.Place("horizon"))
	case site.Market.GridPrice != nil:
		return fmt.Errorf("%s: a learned look-ahead takes future prices as given, so it cannot go with this",
			site.Place("market.grid_price"))
	case !hasArrivals(site):
		return fmt.Errorf("%s: no flexible_load has arrivals, so there are no days to sample", site.Place("hubs"))
	}
	return nil
}

func hasArrivals(site *config.Site) bool {
	for _, h := range site.Hubs {
		for _, device := range h.Devices {
			if device.Arrivals != nil {
				return true
			}
		}
	}
	return false
}

func (s Study) episodeDays() int { return min(maxEpisodeDays, s.Days) }

// sample is a set of episodes to draw.
type sample struct {
	// id gives each sample random sessions of its own.
	id int
	// days is how many days the episodes have together, at least.
	days int
	// arrivalsFrom is the site whose arrivals the sessions are drawn from. It may differ from
	// the study's site, by which the policies plan.
	arrivalsFrom *config.Site
}

// mapEpisodes draws a sample's episodes, and calls work on each with its index, on all cores.
// The results are in the episodes' order. After a failure it starts no further episodes.
func mapEpisodes[R lookahead.Examples | []outcome](
	s Study, from sample, work func(e *episode, index int) (R, error),
) ([]R, error) {
	episodeDays := s.episodeDays()
	count := (from.days + episodeDays - 1) / episodeDays // rounded up
	results := make([]R, count)
	run := func(index int) error {
		e, err := s.drawEpisode(from, index)
		if err != nil {
			return err
		}
		results[index], err = work(e, index)
		return err
	}

	var failed atomic.Bool
	err := parallel.Try(count, func(index int) error {
		if failed.Load() {
			return nil
		}
		if err := run(index); err != nil {
			failed.Store(true)
			return err
		}
		if s.Progress != nil {
			s.Progress(episodeDays)
		}
		return nil
	})
	return results, err
}
