package daemon

import (
	"strings"
	"testing"

	"github.com/peerwatt/peerwatt/internal/billing/ledger"
	"github.com/peerwatt/peerwatt/internal/testing/testsite"
	"github.com/peerwatt/peerwatt/mpc"
)

// Each story ends with what the daemon may send, and with what a restart would find.
func TestSetpointsGoOutOnlyOnRecordAndARestartKnowsIfTheyDid(t *testing.T) {
	for story, want := range map[string]struct{ maySend, undelivered, storedAsUnsent bool }{
		"step":                                   {false, true, false},
		"step save":                              {true, true, false},
		"step save publish":                      {true, false, false},
		"step offline":                           {true, true, true},
		"step offline publish":                   {true, false, true},
		"step offline publish save":              {true, false, false},
		"step offline publish offline":           {true, false, false},
		"step save order":                        {false, true, false},
		"step save publish order":                {false, false, false},
		"step save publish order offline":        {true, false, false},
		"step save publish step":                 {false, true, false},
		"step save publish step abandon offline": {false, false, false},
	} {
		var j journal
		if _, err := j.open(t.Context(), t.TempDir(), testsite.Parse(t, site).Site); err != nil {
			t.Fatal(err)
		}
		for event := range strings.FieldsSeq(story) {
			switch event {
			case "step":
				j.noteStep(ledger.Books{})
			case "order":
				j.noteRevised()
			case "abandon":
				j.noteAbandoned()
			case "publish":
				j.notePublished()
			default:
				if _, err := j.save(t.Context(), func() mpc.Checkpoint { return mpc.Checkpoint{} }, event == "save"); err != nil {
					t.Fatal(err)
				}
			}
		}
		stored, err := j.db.Checkpoint(t.Context())
		if err != nil || j.close() != nil {
			t.Fatal(err)
		}
		if j.phase.onRecord() != want.maySend || j.phase.undelivered() != want.undelivered || stored.Unsent != want.storedAsUnsent {
			t.Errorf("after %q: phase %d, stored as unsent %v; want %+v", story, j.phase, stored.Unsent, want)
		}
	}
}
