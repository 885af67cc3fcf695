package forecast

import (
	"fmt"
	"slices"
	"strings"
	"time"
)

// sum is a series that adds up others.
type sum []input

func (terms sum) mean(planStart, from, to time.Time) (float64, string, error) {
	total := 0.0
	var notes []string
	for i, term := range terms {
		value, note, err := term.source.mean(planStart, from, to)
		if err != nil {
			return 0, "", fmt.Errorf("sum[%d]: %w", i, err)
		}
		total += term.scaled(value)
		if note != "" && !slices.Contains(notes, note) {
			notes = append(notes, note)
		}
	}
	return total, strings.Join(notes, "; "), nil
}

// withTerms puts the terms of each sum just before it, so that they are read and fed like any series.
func withTerms(inputs []input) (all []input) {
	for _, in := range inputs {
		if in.spec != nil {
			for i, spec := range in.spec.Sum {
				// The name has no further level, so that a hub's login may push its own terms.
				all = append(all, input{
					key:      fmt.Sprintf("%s.sum[%d]", in.key, i),
					name:     fmt.Sprintf("%s.%d", in.name, i),
					spec:     spec,
					quantity: in.quantity,
					isTerm:   true,
				})
			}
		}
		all = append(all, in)
	}
	return all
}
