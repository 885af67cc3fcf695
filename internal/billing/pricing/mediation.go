package pricing

import (
	"context"
	"math"
	"slices"
)

const (
	// Mediation ends when no pair could move a relative saving by more than this.
	mediationTolerance = 1e-8
	// maxMediation bounds the work, in steps of one mediator. It is reached only
	// where large members are linked through far smaller ones.
	maxMediation = 1e8
)

// mediation is Algorithm 2 of the fairness paper. Each pair has a mediator, who
// moves what its buyer pays down the gradient of the savings' variance, within the
// prices' band. A mediator sees only its two members' relative savings and scales,
// and the mean saving.
//
// No member may end up worse off than alone. That ties a member's pairs together,
// so each member has a claim, a multiplier that its mediators add to the gradient.
type mediation struct {
	*bargain
	pairs []lot
	// least, most and step are by pair: the range of its extra, and its step size.
	least, most, step []float64

	// These are by member. A side of 1 keeps its saving above zero, and -1 below.
	scale, side, claim []float64
	weighed            []bool
	count              float64 // of those weighed
}

// mediate returns the same as fairest.
func (b *bargain) mediate(ctx context.Context, pairs []lot, least []float64) ([]float64, error) {
	m, extras := newMediation(b, pairs, least), least
	for budget := maxMediation / len(pairs); budget > 0; {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		// Short descents let the claims move early.
		steps, settled := m.descend(extras, min(budget, max(1000, (maxMediation/len(pairs)-budget)/4)))
		if budget -= steps; m.renewClaims(extras) && settled {
			break
		}
	}
	return extras, nil
}

// newMediation takes extras that have the least shortfall. The members who fall short
// there do so in every such solution, and get from the others all that they can.
func newMediation(b *bargain, pairs []lot, least []float64) *mediation {
	m := &mediation{bargain: b, pairs: pairs, claim: make([]float64, len(b.members))}
	for i, saving := range b.savingsAt(pairs, least) {
		scale, side := b.size()/float64(len(b.members)), 1.0
		if b.weighed(i) {
			scale, m.count = b.members[i].Scale(), m.count+1
		}
		if saving < -1e-8*b.size() {
			side = -1
		}
		m.scale, m.side, m.weighed = append(m.scale, scale), append(m.side, side), append(m.weighed, b.weighed(i))
	}
	m.count = max(m.count, 1)

	// The variance and a claim each curve by 2/(count·scale²) in a member's saving.
	curvature := make([]float64, len(b.members))
	for _, pair := range pairs {
		for _, i := range []int{pair.buyer, pair.seller} {
			curvature[i] += 4 / (m.count * m.scale[i] * m.scale[i])
		}
	}
	for k, pair := range pairs {
		low, high := -pair.leeway*pair.kwh, pair.leeway*pair.kwh
		if m.side[pair.buyer] != m.side[pair.seller] {
			low, high = least[k], least[k]
		}
		m.least, m.most, m.step = append(m.least, low), append(m.most, high), append(m.step, 1/(curvature[pair.buyer]+curvature[pair.seller]))
	}
	return m
}

// relative returns what the members report at some extras.
func (m *mediation) relative(extras []float64) []float64 {
	savings := m.savingsAt(m.pairs, extras)
	for i := range savings {
		savings[i] /= m.scale[i]
	}
	return savings
}

// claimAt returns a member's claim, as it would be renewed at a relative saving.
func (m *mediation) claimAt(i int, relative float64) float64 {
	if !m.traded[i] {
		return 0
	}
	return max(m.claim[i]-m.side[i]*relative, 0)
}

// gradient returns that of the variance and the claims, by each pair's extra.
//
// Paying more lowers the buyer's saving. The paper prints the opposite sign.
func (m *mediation) gradient(extras []float64) []float64 {
	relative, mean := m.relative(extras), 0.0
	for i, saving := range relative {
		if m.weighed[i] {
			mean += saving / m.count
		}
	}
	bySaving := make([]float64, len(relative))
	for i, saving := range relative {
		if bySaving[i] = -m.side[i] * m.claimAt(i, saving); m.weighed[i] {
			bySaving[i] += saving - mean
		}
		bySaving[i] *= 2 / (m.count * m.scale[i])
	}
	gradient := make([]float64, len(m.pairs))
	for k, pair := range m.pairs {
		gradient[k] = bySaving[pair.seller] - bySaving[pair.buyer]
	}
	return gradient
}

// descend moves the extras by projected gradient steps, with Nesterov's momentum
// for as long as that leads downhill.
func (m *mediation) descend(extras []float64, maxSteps int) (steps int, settled bool) {
	ahead, moves, run := slices.Clone(extras), make([]float64, len(extras)), 0.0
	largest := slices.Max(m.scale)
	for ; steps < maxSteps && !settled; steps++ {
		steepest, uphill := 0.0, 0.0
		for k, slope := range m.gradient(ahead) {
			next := min(max(ahead[k]-m.step[k]*slope, m.least[k]), m.most[k])
			projected := (ahead[k] - next) / m.step[k]
			moves[k], extras[k] = next-extras[k], next
			steepest, uphill = max(steepest, math.Abs(projected)), uphill+projected*moves[k]
		}
		if run++; uphill > 0 {
			run = 0
		}
		for k, move := range moves {
			ahead[k] = extras[k] + run/(run+3)*move
		}
		settled = steepest*largest*m.count < mediationTolerance
	}
	return steps, settled
}

// renewClaims raises the claim of each member that is on the wrong side of zero, and
// lowers the others'. It reports whether they were right already.
func (m *mediation) renewClaims(extras []float64) (right bool) {
	right = true
	for i, saving := range m.relative(extras) {
		claim := m.claimAt(i, saving)
		m.claim[i], right = claim, right && math.Abs(claim-m.claim[i]) < mediationTolerance
	}
	return right
}
