package daemon

import (
	"context"

	"github.com/peerwatt/peerwatt/config"
	"github.com/peerwatt/peerwatt/internal/billing/ledger"
	"github.com/peerwatt/peerwatt/internal/billing/ledgerdb"
	"github.com/peerwatt/peerwatt/mpc"
)

// phase says how far the latest step's setpoints have got. They go out only once they are on
// record, so that a restart never meets devices that follow a step which the ledger lacks.
//
//	From                      Event                    To
//	any                       a step begins            decided
//	any                       the step is given up     abandoned
//	decided, recorded, unsent saved, with a broker     recorded
//	decided, recorded, unsent saved, without a broker  unsent
//	recorded, unsent          published                sent
//	recorded, unsent          an order changes them    decided
//	sent                      an order changes them    revised
//	revised                   saved                    sent
type phase int

const (
	// sent setpoints are on record, and have gone out. A new site starts in this phase.
	sent phase = iota
	// decided setpoints are in memory only.
	decided
	// recorded setpoints are about to go out. The record counts them as sent, which spares a commit.
	recorded
	// unsent setpoints are on record as having found no broker.
	unsent
	// revised setpoints replace some that have gone out, and are in memory only.
	revised
	// An abandoned step is never recorded: it was cut off, or it was a first step that failed.
	abandoned
)

// onRecord reports whether the setpoints may go out.
func (p phase) onRecord() bool { return p == recorded || p == unsent || p == sent }

// undelivered reports whether the devices have yet to get any setpoints for the step.
func (p phase) undelivered() bool { return p == decided || p == recorded || p == unsent }

// journal keeps the ledger file in step with the controller.
type journal struct {
	db    *ledgerdb.DB // nil without a data folder
	phase phase
	// behind is set while the file lacks anything, and unsaved holds the books that it lacks.
	behind  bool
	unsaved ledger.Books
	// err is why the latest save failed.
	err error
}

// open opens the ledger in a data folder, if there is one, and returns its checkpoint.
func (j *journal) open(ctx context.Context, dataDir string, site *config.Site) (c mpc.Checkpoint, err error) {
	if dataDir == "" {
		return mpc.Checkpoint{}, nil
	}
	j.db, err = ledgerdb.Open(ctx, dataDir, site)
	if err != nil {
		return mpc.Checkpoint{}, err
	}
	c, err = j.db.Checkpoint(ctx)
	if c.Unsent {
		j.phase = unsent
	}
	return c, err
}

func (j *journal) close() error {
	if j.db == nil {
		return nil
	}
	return j.db.Close()
}

// durable reports whether the books outlast the daemon.
func (j *journal) durable() bool { return j.db != nil }

// noteChange notes that the controller's state has changed.
func (j *journal) noteChange() { j.behind = true }

// add notes new books.
func (j *journal) add(books ledger.Books) {
	j.unsaved = j.unsaved.Plus(books)
	j.behind = true
}

func (j *journal) noteStep(books ledger.Books) {
	j.add(books)
	j.phase = decided
}

func (j *journal) noteAbandoned() {
	j.phase = abandoned
	j.behind = false
}

func (j *journal) noteRevised() {
	j.behind = true
	if j.phase.undelivered() {
		j.phase = decided
	} else {
		j.phase = revised
	}
}

func (j *journal) notePublished() {
	if j.phase == unsent {
		j.behind = true
	}
	j.phase = sent
}

// save brings the file up to date, and returns the books that are new in it. online says whether
// there is a broker to send setpoints to.
func (j *journal) save(ctx context.Context, checkpoint func() mpc.Checkpoint, online bool) (ledger.Books, error) {
	if !j.behind {
		return ledger.Books{}, nil
	}
	next := j.phase.saved(online)
	if j.db != nil {
		state := checkpoint()
		state.Unsent = next == unsent
		// A commit that is cut off leaves it unclear whether it happened.
		j.err = j.db.Save(context.WithoutCancel(ctx), state, j.unsaved)
		if j.err != nil {
			return ledger.Books{}, j.err
		}
	}
	saved := j.unsaved
	j.unsaved = ledger.Books{}
	j.behind = false
	j.phase = next
	return saved, nil
}

// saved returns the phase that follows a save.
func (p phase) saved(online bool) phase {
	switch {
	case p == revised:
		return sent
	case !p.undelivered():
		return p
	case online:
		return recorded
	default:
		return unsent
	}
}
