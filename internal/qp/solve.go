package qp

import (
	"context"
	"errors"
	"fmt"
	"math"
)

// The reasons for which Solve gives no solution, besides its context's error.
var (
	ErrInvalid    = errors.New("the problem is malformed")
	ErrInfeasible = errors.New("the constraints contradict each other")
	ErrUnbounded  = errors.New("the objective has no lower bound")
	ErrStalled    = errors.New("the solver did not converge")
)

// Solve finds an optimum. It stops within one iteration when ctx ends.
func (p *Problem) Solve(ctx context.Context) (*Solution, error) {
	s, err := standardise(p)
	if err != nil {
		return nil, err
	}
	s.scale()
	m := newMethod(s)
	best := &Solution{method: m, x: make([]float64, len(s.q)), y: make([]float64, len(s.b))}
	closest, closestAt := Inf, 0
	milestone := Inf // the closest at the last check for progress

	for ok := m.start(); ok; ok = m.step() {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		m.updateResiduals()
		distance := m.distance(p.Scale)
		if distance < closest {
			closest, closestAt = distance, best.Iterations
			best.Objective = m.objective() / s.costScale
			copy(best.x, m.at.x)
			copy(best.y, m.at.y)
		}
		if closest > looseTolerance {
			if m.infeasible(m.at.y) || m.infeasible(m.direction.y) {
				return nil, ErrInfeasible
			}
			if m.unbounded(m.direction.x) {
				return nil, ErrUnbounded
			}
		}
		stuck := closest <= looseTolerance && best.Iterations-closestAt >= patience
		if closest <= tolerance || stuck || math.IsNaN(distance) || best.Iterations == maxIterations {
			break
		}
		if best.Iterations++; best.Iterations%progressEvery == 0 {
			m.cautious, milestone = closest > milestone/2, closest
		}
	}

	if closest > looseTolerance {
		return nil, fmt.Errorf("%w: after %d iterations its error is %.1e", ErrStalled, best.Iterations, closest)
	}
	best.Inaccurate = closest > tolerance
	return best, nil
}
