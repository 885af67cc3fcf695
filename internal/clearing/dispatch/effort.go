package dispatch

import "github.com/peerwatt/peerwatt/internal/solver/qp"

// Effort counts the solver's work.
type Effort struct {
	Solves, Iterations int
	// Inaccurate counts the solves that ended at a relative error above 1e-9,
	// though within 1e-6.
	Inaccurate int
	// Rounds holds how many rounds the baseline and then each clearing took, if the hubs
	// solved for themselves.
	Rounds []int
}

// TotalRounds adds up the rounds.
func (e *Effort) TotalRounds() int {
	total := 0
	for _, rounds := range e.Rounds {
		total += rounds
	}
	return total
}

// Add adds the solves of another effort, but not its rounds.
func (e *Effort) Add(other Effort) {
	e.Solves += other.Solves
	e.Iterations += other.Iterations
	e.Inaccurate += other.Inaccurate
}

// Count adds one solve.
func (e *Effort) Count(s *qp.Solution) {
	e.Solves++
	e.Iterations += s.Iterations
	if s.Inaccurate {
		e.Inaccurate++
	}
}
