package market

import (
	"context"

	"github.com/peerwatt/peerwatt/internal/model/trade"
)

// fixed is a policy whose rates are given: the constant tariff, or any tariff
// for the rest of its period.
type fixed trade.Rates

func (f fixed) choose(ctx context.Context, hubs follower) (*response, []string, error) {
	r, err := hubs.respond(ctx, trade.Rates(f))
	return r, nil, err
}
