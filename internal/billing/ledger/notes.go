package ledger

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// maxNotes bounds the plans' warnings that one statement repeats. The log has them all.
const maxNotes = 8

// Notes are stored as text, so these patterns find their kinds.
var (
	// plannedBreach matches a plan's warning that it breaches a limit of the feeder.
	plannedBreach = regexp.MustCompile(`^(bus \d+ is at|line \d+-\d+ carries) `)
	// particulars matches what changes when a later plan gives the same warning: the time of a step,
	// a tariff period or a last report, a count of steps or rounds, and an amount. It leaves the
	// digits in names, and the two ends of a time without setpoints.
	particulars = regexp.MustCompile(`(step from|tariff from|since) [\dT:-]+Z` +
		`|, the worst of \d+ such steps` +
		`| \d+ rounds` +
		`| -?\d+\.\d+\b` +
		`|(bring in|brings in|recovers is|cost of) -?[\d.]+`) // money, which may lack decimals
)

// withoutPlannedBreaches drops the notes that a step's measured breaches replace.
func withoutPlannedBreaches(notes []string) []string {
	if !slices.ContainsFunc(notes, plannedBreach.MatchString) {
		return notes
	}
	return slices.DeleteFunc(slices.Clone(notes), plannedBreach.MatchString)
}

// noteKind returns what a note has in common with its repetitions.
func noteKind(note string) string {
	hub := ""
	if rest, aboutHub := strings.CutPrefix(note, "hub "); aboutHub { // its name may look like an amount
		hub, _, _ = strings.Cut(rest, " ")
	}
	return hub + "/" + particulars.ReplaceAllString(note, "")
}

// notes returns the first few kinds of the steps' notes, each once and in its first wording.
func notes(steps []Booking) []string {
	var firsts []string
	wordings := map[string]int{} // how many each kind has
	seen := map[string]bool{}
	for _, step := range steps {
		for _, note := range step.Notes {
			if seen[note] {
				continue
			}
			seen[note] = true
			kind := noteKind(note)
			if wordings[kind] == 0 {
				firsts = append(firsts, note)
			}
			wordings[kind]++
		}
	}

	var listed []string
	for _, note := range firsts {
		if len(listed) == maxNotes {
			return append(listed, "the plans had further warnings")
		}
		if count := wordings[noteKind(note)]; count > 1 {
			note += fmt.Sprintf(" (the first of %d such warnings)", count)
		}
		listed = append(listed, note)
	}
	return listed
}
