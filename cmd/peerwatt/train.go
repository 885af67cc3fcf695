package main

import (
	"cmp"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"github.com/peerwatt/peerwatt/internal/clearing/lookahead"
	"github.com/peerwatt/peerwatt/internal/clearing/training"
	"github.com/peerwatt/peerwatt/internal/platform/schedule"
	"github.com/peerwatt/peerwatt/internal/present/plaintext"
	"github.com/peerwatt/peerwatt/internal/sim/emulator"
)

type trainFlags struct {
	from, output            string
	days, samples, testDays int
	seed                    uint64
	shifts                  []time.Duration
	json                    bool
}

func trainCommand() *cobra.Command {
	var f trainFlags
	cmd := &cobra.Command{
		Use:   "train SITE",
		Short: "Learn a look-ahead for the flexible loads, and compare it with the other policies",
		Long: `Learn a look-ahead for the flexible loads, and compare it with the other policies.
Days are sampled from the loads' arrivals, and from the site's series over --days.`,
		Args: oneFile,
		RunE: func(cmd *cobra.Command, args []string) error {
			study, err := f.study(cmd, args[0])
			if err != nil {
				return err
			}
			return f.train(cmd, study)
		},
	}
	cmd.Flags().StringVar(&f.output, "output", "", "the model's `FILE`, which is replaced (default: the site's market.lookahead.model)")
	cmd.Flags().StringVar(&f.from, "from", "", "the `TIME` from which the site's series are used: a date, or RFC 3339 (default: --days before today)")
	cmd.Flags().IntVar(&f.days, "days", 28, "for how many days they are used")
	cmd.Flags().IntVar(&f.samples, "samples", 400, "how many days to sample for training")
	cmd.Flags().IntVar(&f.testDays, "test-days", 40, "how many other days to compare the policies on")
	cmd.Flags().DurationSliceVar(&f.shifts, "shift", nil, "compare again with arrivals later by each `DURATION`, as in -2h,2h")
	cmd.Flags().Uint64Var(&f.seed, "seed", 1, "the seed of the sampled days")
	cmd.Flags().BoolVar(&f.json, "json", false, "print JSON")
	return cmd
}

func (f *trainFlags) study(cmd *cobra.Command, path string) (s training.Study, err error) {
	const most = 36500
	if min(f.days, f.samples, f.testDays+1) < 1 || max(f.days, f.samples, f.testDays) > most {
		return s, fmt.Errorf("--days and --samples must be between 1 and %d, and --test-days between 0 and that", most)
	}
	for _, shift := range f.shifts {
		if shift.Abs() > 12*time.Hour {
			return s, errors.New("--shift must be between -12h and 12h")
		}
	}
	c, err := (&marketFlags{lookahead: "expected"}).load(cmd, path)
	if err == nil {
		err = cmp.Or(c.CheckModelled(), training.Check(c.Site))
	}
	if err != nil {
		return s, err
	}
	if f.output = cmp.Or(f.output, c.Site.Market.Lookahead.Model); f.output == "" {
		return s, errors.New("give the model's file, in --output or in the site's market.lookahead.model")
	}
	zone := c.Site.Timezone
	s = training.Study{Community: c, From: schedule.AddDays(schedule.Midnight(time.Now(), zone), -f.days, zone), Days: f.days, Seed: f.seed}
	if f.from != "" {
		if s.From, err = parseTime("--from", f.from, zone); err != nil {
			return s, err
		}
	}
	span := emulator.Span{From: s.From, To: schedule.AddDays(s.From, f.days, zone)}
	return s, cmp.Or(fetch(cmd, c, span), span.Check(c), lookahead.CheckReplaceable(f.output))
}

func (f *trainFlags) train(cmd *cobra.Command, s training.Study) error {
	var mutex sync.Mutex
	played, show := 0, showShare(cmd)
	s.Progress = func(days int) {
		const testWeight = 5 // a day of the comparison takes about as long as so many of training
		mutex.Lock()
		defer mutex.Unlock()
		played += days + (testWeight-1)*days*min(played/f.samples, 1)
		show(float64(played) / float64(f.samples+testWeight*f.testDays*(1+len(f.shifts))))
	}
	model, err := s.Train(cmd.Context(), f.samples)
	if err == nil {
		err = model.Save(f.output)
	}
	if err != nil {
		return err
	}
	comparisons := []training.Comparison{}
	for _, shift := range append([]time.Duration{0}, f.shifts...) {
		if f.testDays > 0 {
			c, err := s.Compare(cmd.Context(), model, f.testDays, shift)
			if comparisons = append(comparisons, c); err != nil {
				return err
			}
		}
	}
	show(1)
	if cmd.PrintErrln("The model is in", f.output); f.json {
		return printJSON(cmd, comparisons)
	}
	return printText(cmd, plaintext.Policies(s.Community.Site, comparisons))
}
