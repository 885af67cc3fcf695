package qp

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/peerwatt/peerwatt/internal/solver/sparse"
)

// The reasons for which Solve gives no solution, besides its context's error.
var (
	ErrInvalid    = errors.New("the problem is malformed")
	ErrInfeasible = errors.New("the constraints contradict each other")
	ErrUnbounded  = errors.New("the objective has no lower bound")
	ErrStalled    = errors.New("the solver did not converge")
)

// attempt is one way to run the method.
type attempt struct {
	regularisation float64
	cautious       bool
}

// Very rarely the first attempt stalls, because its steps cycle or rounding spoils
// a factorisation. The others start afresh, more slowly.
var attempts = []attempt{{1e-9, false}, {1e-8, true}, {1e-6, true}}

// Solve finds an optimum. It stops within one iteration when ctx ends.
func (p *Problem) Solve(ctx context.Context) (*Solution, error) {
	s, err := standardise(p)
	if err != nil {
		return nil, err
	}
	s.scale()
	var analysis *sparse.Analysis
	if p.Like != nil && s.samePattern(p.Like.method.standard) {
		analysis = p.Like.method.kkt.ldl.Analysis
	}
	p.Like = nil // or each problem would keep all earlier ones in memory
	var solution *Solution
	for _, a := range attempts {
		m := newMethod(s, a, analysis)
		if solution, err = m.run(ctx, p.Scale); !errors.Is(err, ErrStalled) {
			break
		}
		analysis = m.kkt.ldl.Analysis
	}
	return solution, err
}

// run iterates until the method ends. scale is Problem.Scale.
func (m *method) run(ctx context.Context, scale float64) (*Solution, error) {
	best := &Solution{method: m, x: make([]float64, len(m.q)), y: make([]float64, len(m.b))}
	closest, closestAt := Inf, 0

	for ok := m.start(); ok; ok = m.step() {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		m.updateResiduals()
		distance := m.distance(scale)
		slow := !(distance < closest/2)
		if distance < closest {
			closest, closestAt = distance, best.Iterations
			best.Objective = m.objective() / m.costScale
			copy(best.x, m.at.x)
			copy(best.y, m.at.y)
		}
		if closest > looseTolerance && slow {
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
		best.Iterations++
	}

	if closest > looseTolerance {
		return nil, fmt.Errorf("%w: after %d iterations its error is %.1e", ErrStalled, best.Iterations, closest)
	}
	best.Inaccurate = closest > tolerance
	return best, nil
}
