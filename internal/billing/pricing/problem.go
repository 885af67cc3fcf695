package pricing

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/peerwatt/peerwatt/internal/solver/qp"
)

// bargain finds fair prices as markups on the midpoint. Its three aims are
// ranked, so each is a small problem of its own.
type bargain struct {
	members []Member
	gains   []float64 // each member's saving at midpoint prices
	traded  []bool
	lots    []lot
}

// lot is all deliveries that get the same markup: those with one buyer, one
// seller and one distance from the midpoint to the retailer's prices.
type lot struct {
	lotKey
	kwh float64
}

type lotKey struct {
	buyer, seller int
	leeway        float64
}

func (b *bargain) weighed(i int) bool { return b.traded[i] && b.members[i].Scale() > noTurnover }

// size returns the scale of the money at stake.
func (b *bargain) size() float64 {
	size := noTurnover
	for i, m := range b.members {
		size += m.Scale() + math.Abs(b.gains[i])
	}
	return size
}

// markups returns each lot's price less its midpoint.
func (b *bargain) markups(ctx context.Context, mediated bool) (markups []float64, err error) {
	if len(b.lots) == 0 {
		return nil, nil
	}
	// Sums of very unlike sizes can defeat the solver, and no statement may fail for that.
	for _, share := range [...]float64{1e-9, 1e-7, 1e-6, 1e-5, 1e-4} {
		b.dropTraces(share * b.size() / float64(len(b.members)))
		if markups, err = b.solve(ctx, mediated); !errors.Is(err, qp.ErrStalled) && !errors.Is(err, qp.ErrInfeasible) {
			break
		}
	}
	return markups, err
}

func (b *bargain) solve(ctx context.Context, mediated bool) ([]float64, error) {
	pairs := b.pairs()
	extras, err := b.leastShortfall(ctx, pairs)
	if err != nil {
		return nil, err
	}
	if mediated {
		extras, err = b.mediate(ctx, pairs, extras)
	} else {
		extras, err = b.fairest(ctx, pairs, extras)
	}
	if err != nil {
		return nil, err
	}
	return b.nearestMarkups(ctx, b.savingsAt(pairs, extras))
}

// dropTraces leaves at the midpoint the lots whose price can move less than some money.
func (b *bargain) dropTraces(trace float64) {
	for k, l := range b.lots {
		if l.leeway*l.kwh < trace {
			b.lots[k].leeway = 0
		}
	}
	for i, gain := range b.gains {
		if math.Abs(gain) < trace {
			b.gains[i] = 0
		}
	}
}

// pairs joins the lots of each pair, as only their total moves the savings.
func (b *bargain) pairs() []lot {
	var pairs []lot
	index := map[[2]int]int{}
	for _, l := range b.lots {
		key := [2]int{min(l.buyer, l.seller), max(l.buyer, l.seller)}
		if _, ok := index[key]; !ok {
			index[key], pairs = len(pairs), append(pairs, lot{lotKey: lotKey{buyer: key[0], seller: key[1]}})
		}
		pair := &pairs[index[key]]
		pair.leeway = (pair.leeway*pair.kwh + l.leeway*l.kwh) / (pair.kwh + l.kwh)
		pair.kwh += l.kwh
	}
	return pairs
}

// model starts a problem in which each lot's buyer pays its seller some money
// beyond the midpoint price. It returns those sums, and for each member the row
// that it still has to add its saving to.
func (b *bargain) model(lots []lot) (p *qp.Problem, extras []qp.Var, accounts []qp.Row) {
	p = &qp.Problem{}
	for _, gain := range b.gains {
		accounts = append(accounts, p.Equal(gain))
	}
	for _, l := range lots {
		extra := p.Var(-l.leeway*l.kwh, l.leeway*l.kwh)
		p.Add(accounts[l.buyer], extra.Times(1))
		p.Add(accounts[l.seller], extra.Times(-1))
		extras = append(extras, extra)
	}
	return p, extras, accounts
}

// savings adds each member's saving, and the shortfall of each that traded.
func (b *bargain) savings(p *qp.Problem, accounts []qp.Row) (savings []qp.Var, shortfalls []qp.Term) {
	for i, account := range accounts {
		savings = append(savings, p.Free())
		if p.Add(account, savings[i].Times(1)); b.traded[i] {
			shortfall := p.Var(0, qp.Inf).Times(1)
			p.Between(0, qp.Inf, savings[i].Times(1), shortfall)
			shortfalls = append(shortfalls, shortfall)
		}
	}
	return savings, shortfalls
}

// leastShortfall returns extras that leave the members worse off than alone by as
// little as can be, which is normally not at all.
func (b *bargain) leastShortfall(ctx context.Context, pairs []lot) ([]float64, error) {
	p, extras, accounts := b.model(pairs)
	_, shortfalls := b.savings(p, accounts)
	for _, shortfall := range shortfalls {
		p.Cost(shortfall.Var, 1)
	}
	p.Scale = b.size() / 100
	return solveFor(ctx, p, extras)
}

func solveFor(ctx context.Context, p *qp.Problem, variables []qp.Var) (values []float64, err error) {
	s, err := p.Solve(ctx)
	if err != nil {
		return nil, err
	}
	for _, v := range variables {
		values = append(values, s.Value(v))
	}
	return values, nil
}

// savingsAt takes the savings from the payments, which puts them exactly within
// reach of the next problem.
func (b *bargain) savingsAt(pairs []lot, extras []float64) []float64 {
	savings := slices.Clone(b.gains)
	for k, pair := range pairs {
		savings[pair.buyer] -= extras[k]
		savings[pair.seller] += extras[k]
	}
	return savings
}

// fairest returns the extras at which the relative savings vary least, with no more
// shortfall than the given ones have.
func (b *bargain) fairest(ctx context.Context, pairs []lot, least []float64) ([]float64, error) {
	shortfall := 0.0
	for i, saving := range b.savingsAt(pairs, least) {
		if b.traded[i] {
			shortfall += max(-saving, 0)
		}
	}
	p, extras, accounts := b.model(pairs)
	savings, shortfalls := b.savings(p, accounts)
	p.Between(-qp.Inf, shortfall+1e-9*b.size(), shortfalls...)
	// Deviations are in money, like the rest, which keeps the problem well scaled.
	mean := p.Free()
	for i, m := range b.members {
		if b.weighed(i) {
			deviation := p.Free()
			p.Equal(0, deviation.Times(1), mean.Times(1), savings[i].Times(-b.size()/m.Scale()))
			p.Product(deviation, deviation, 1/(b.size()*b.size()))
		}
	}
	return solveFor(ctx, p, extras)
}

// nearestMarkups finds the least markups that are as fair as the given savings.
func (b *bargain) nearestMarkups(ctx context.Context, fairest []float64) ([]float64, error) {
	p, extras, accounts := b.model(b.lots)
	for k, l := range b.lots {
		p.Product(extras[k], extras[k], 1/l.kwh) // kWh times the squared markup
	}
	// All relative savings can rise or fall alike at no cost in variance, if a
	// member that is not weighed takes the difference.
	lowest := -qp.Inf
	for i, m := range b.members {
		if b.weighed(i) {
			lowest = max(lowest, -max(fairest[i], 0)/m.Scale())
		}
	}
	shift := p.Var(lowest, qp.Inf)
	for i, m := range b.members {
		if b.weighed(i) {
			p.Add(accounts[i], p.Var(fairest[i], fairest[i]).Times(1), shift.Times(m.Scale()))
		} else {
			p.Add(accounts[i], p.Var(min(fairest[i], 0), qp.Inf).Times(1))
		}
	}
	s, err := p.Solve(ctx)
	if err != nil {
		return nil, err
	}
	markups := make([]float64, len(b.lots))
	for k, l := range b.lots {
		markups[k] = s.Value(extras[k]) / l.kwh
	}
	return markups, nil
}
