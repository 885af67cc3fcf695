package main

import (
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/spf13/cobra"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/data/feed"
	"github.com/peerwatt/peerwatt/internal/model/community"
	"github.com/peerwatt/peerwatt/internal/platform/schedule"
	"github.com/peerwatt/peerwatt/internal/sim/emulator"
)

// oneFile accepts a single argument.
func oneFile(cmd *cobra.Command, args []string) error {
	if len(args) != 1 {
		return fmt.Errorf("expected one file, as in: %s", cmd.UseLine())
	}
	return nil
}

// marketFlags override a site's market.
type marketFlags struct{ tariff, clearing, lookahead string }

func (f *marketFlags) register(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.tariff, "tariff", "", "the tariff `POLICY[:VALUE]`, such as loss-aware or constant:0.005, in place of the site's")
	cmd.Flags().StringVar(&f.clearing, "clearing", "", "the clearing `METHOD`, in place of the site's: central, admm or proximal")
	cmd.Flags().StringVar(&f.lookahead, "lookahead", "", "the `POLICY` for flexible loads, in place of the site's: expected, announced, immediate or learned")
}

func (f *marketFlags) load(cmd *cobra.Command, path string, changes ...func(*config.Site)) (*community.Community, error) {
	site, err := config.Load(path)
	if err != nil {
		return nil, err
	}
	for _, change := range changes {
		change(site)
	}
	if f.tariff != "" {
		if err := site.Market.SetTariff(f.tariff); err != nil {
			return nil, fmt.Errorf("--tariff: %w", err)
		}
	}
	if f.clearing != "" {
		if err := site.Market.SetClearing(f.clearing); err != nil {
			return nil, fmt.Errorf("--clearing: %w", err)
		}
	}
	if f.lookahead != "" {
		if err := site.Market.SetLookahead(f.lookahead); err != nil {
			return nil, fmt.Errorf("--lookahead: %w", err)
		}
	}
	c, err := community.Load(site)
	if err == nil {
		for _, doubt := range c.Forecast.Doubts() {
			cmd.PrintErrln("Warning:", doubt)
		}
	}
	return c, err
}

// fetch gives a community's feeds their data for the plans that start within a span.
func fetch(cmd *cobra.Command, c *community.Community, span emulator.Span) error {
	feeds, err := feed.Open(c, "", logger(cmd, slog.LevelWarn))
	if err != nil {
		return err
	}
	return feeds.Fill(cmd.Context(), span.From, span.To.Add(c.Site.Horizon))
}

// parseTime reads RFC 3339, or a date, which means its local midnight.
func parseTime(flag, text string, zone *time.Location) (time.Time, error) {
	t, err := time.Parse(time.RFC3339, text)
	if date, dateErr := time.Parse(time.DateOnly, text); dateErr == nil {
		t, _ = schedule.Instants(date, zone)
	} else if err != nil {
		return t, fmt.Errorf("%s: %q is neither a date such as 2025-01-31 nor a time such as 2025-01-31T14:00:00+01:00", flag, text)
	}
	return t.UTC(), nil
}

// worldFlags describe the world that emulated hubs live in.
type worldFlags struct {
	from   string
	days   int
	errors emulator.Errors
}

func (f *worldFlags) register(cmd *cobra.Command, fromUsage string) {
	cmd.Flags().StringVar(&f.from, "from", "", fromUsage)
	cmd.Flags().IntVar(&f.days, "days", 1, "how many calendar days to run")
	cmd.Flags().Float64Var(&f.errors.Size, "forecast-error", 0, "how far demand and sun stray from the site's series, as a `SHARE` (standard deviation)")
	cmd.Flags().Uint64Var(&f.errors.Seed, "seed", 1, "the seed of the forecast errors, and of flexible loads' sessions")
}

func (f *worldFlags) check() error {
	const maxDays = 36500
	if f.days < 1 || f.days > maxDays {
		return fmt.Errorf("--days must be between 1 and %d", maxDays)
	}
	if !(f.errors.Size >= 0 && f.errors.Size <= 1) {
		return errors.New("--forecast-error must be between 0 and 1")
	}
	return nil
}

// span starts today unless --from says otherwise.
func (f *worldFlags) span(zone *time.Location) (span emulator.Span, err error) {
	if span.From = schedule.Midnight(time.Now(), zone); f.from != "" {
		span.From, err = parseTime("--from", f.from, zone)
	}
	span.To = schedule.AddDays(span.From, f.days, zone)
	return span, err
}
