package mpc

import (
	"context"
	"time"

	"github.com/peerwatt/peerwatt/internal/billing/ledger"
)

// book bills the steps that the meters have finished, and lets the forecasts learn from them.
func (c *Controller) book(ctx context.Context, now time.Time) (ledger.Books, error) {
	books, err := c.ledger.Book(ctx, now)
	books.Samples = c.learn(books.Samples)
	return books, err
}

// Settle settles a period that has ended, if its last readings have come since the step began.
// It reports false if there was nothing to do.
func (c *Controller) Settle(ctx context.Context, now time.Time) (books ledger.Books, due bool, err error) {
	if !c.meters.CanFinishEndedPeriod(now.UTC()) {
		return ledger.Books{}, false, nil
	}
	books, err = c.book(ctx, now.UTC())
	return books, true, err
}

// SoFar returns the running period as if it were settled now, if it has begun.
func (c *Controller) SoFar(ctx context.Context) (s ledger.Settlement, ok bool, err error) {
	return c.ledger.Pending().SoFar(ctx, c.community.Site)
}

// Close settles everything up to now, as if the period ended there.
func (c *Controller) Close(ctx context.Context, now time.Time) (ledger.Books, error) {
	books, err := c.ledger.Close(ctx, now.UTC())
	c.takeBaselineSOCs()
	return books, err
}
