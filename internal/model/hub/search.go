package hub

import (
	"cmp"
	"math"
	"slices"

	"github.com/peerwatt/peerwatt/config"
)

const (
	// Paths whose heat stores are within one of so many parts of their band count as alike.
	tankParts = 32
	// mostPaths bounds the work where least runs or ramps take very many steps.
	mostPaths = 1024
	// impatience is by how much less money counts for each hour that it lies ahead. Otherwise each
	// replan may put the same start off once more.
	impatience = 0.002
	// These are in the units of the other penalties, and outrank them.
	overflowPenalty = 10 * heatPenalty
	stopPenalty     = 100 * heatPenalty // for each kW of its rating
)

// move is what an engine and the heat stores do in one step.
type move struct {
	config.Corner
	storedKW float64
}

// path is some moves, from the horizon's start.
type path struct {
	move
	before                   int // in the paths of the step before
	cost, levelKWh, hoursRun float64
}

// pathKey is what the steps to come depend on.
type pathKey struct{ minutesRun, stepsToStop, part int32 }

// search finds cheap runs by dynamic programming. Of the paths that end alike, only the best goes on.
func (e engineModel) search(r *runs) []move {
	start, steps := e.m.start.Values, e.m.steps
	paths := [][]path{{{move: move{Corner: config.Corner{ElectricKW: start[lastKW]}}, levelKWh: r.tank.startKWh, hoursRun: start[hoursRun]}}}
	index := map[pathKey]int{}
	for t, step := range steps {
		s := stage{
			engine: e.engine, conditions: r.steps[t], tank: r.tank, barred: r.barred[t], last: t == len(steps)-1,
			hours: step.Hours(), gas: step.HubPrices(e.m.index).Gas, highest: e.m.prices.Highest, stopKW: e.jumpKW(step) * (1 + instant),
			kept: math.Pow(r.tank.retention, step.Hours()), weight: math.Exp(-impatience * step.From.Sub(steps[0].From).Hours()),
			index: index, paths: make([]path, 0, len(paths[t])),
		}
		clear(index)
		for i, before := range paths[t] {
			before.before = i
			s.extend(before)
		}
		paths = append(paths, s.best())
	}
	schedule := make([]move, len(steps))
	p := slices.MinFunc(paths[len(steps)], func(a, b path) int { return cmp.Compare(a.cost, b.cost) })
	for t := range slices.Backward(steps) {
		schedule[t], p = p.move, paths[t][p.before]
	}
	return schedule
}

// stage gathers the paths that end with one step.
type stage struct {
	engine
	conditions
	tank                tank
	barred, last        bool
	hours, gas, highest float64
	// The engine can stop from stopKW. The stores keep a share of their heat, and money has a weight.
	stopKW, kept, weight float64
	index                map[pathKey]int
	paths                []path
}

// extend tries the ways in which a path may go on.
func (s *stage) extend(p path) {
	off := path{before: p.before, cost: p.cost, levelKWh: p.levelKWh}
	if p.hoursRun > 0 && s.owedHours(p) > instant {
		off.cost += stopPenalty * s.highest * s.most.ElectricKW
	}
	if s.balance(off); s.barred {
		return
	}
	wasKW, reachKW := p.ElectricKW, s.stopKW
	if wasKW < 0 {
		reachKW = math.Inf(1)
	} else if p.hoursRun > 0 && s.RampKW > 0 {
		reachKW = s.RampKW * s.hours
	}
	p.hoursRun += s.hours
	outputs := [...]float64{s.leastKW, s.wishedKW, s.wishedKW + s.drawKW, s.most.ElectricKW}
	for i, kw := range outputs {
		outputs[i] = clamp(clamp(kw, wasKW-reachKW, wasKW+reachKW), s.leastKW, s.most.ElectricKW)
		if slices.Contains(outputs[:i], outputs[i]) {
			continue
		}
		low, high := s.slice(outputs[i])
		points := [...]config.Corner{high, low, between(low, high, clamp((s.heatKW-low.HeatKW)/max(high.HeatKW-low.HeatKW, instant), 0, 1))}
		for k, point := range points {
			if k == 0 || s.Free {
				p.Corner = point
				s.balance(p)
			}
		}
	}
}

// owedHours returns for how long a running engine must go on, by its least run and its ramp.
func (s *stage) owedHours(p path) float64 {
	return max(s.MinRun.Hours()-p.hoursRun, float64(s.stepsToStop(p))*s.hours)
}

func (s *stage) stepsToStop(p path) int {
	if p.ElectricKW <= s.stopKW {
		return 0
	}
	return int(math.Ceil((p.ElectricKW - s.stopKW) / (s.RampKW * s.hours)))
}

// balance completes a path's last move. The stores make up the difference, stand idle, or head
// for the level that they had with the engine at any load. The heaters do the rest.
func (s *stage) balance(p path) {
	tank, levelKWh := s.tank, p.levelKWh*s.kept
	lowKW, highKW := tank.flowKW(tank.lowestKWh-levelKWh, s.hours), max(tank.flowKW(tank.highestKWh-levelKWh, s.hours), 0)
	before, running := p.cost, p.GasKW*s.gas-s.worth(p.ElectricKW)
	flows := [...]float64{p.HeatKW - s.heatKW, 0, tank.flowKW(s.levelKWh-levelKWh, s.hours)}
	for i, kw := range flows {
		if flows[i] = clamp(kw, lowKW, highKW); slices.Contains(flows[:i], flows[i]) {
			continue
		}
		p.storedKW, p.levelKWh = flows[i], levelKWh+tank.gainKWh(flows[i], s.hours)
		heating, lackingKW := s.heating(s.heatKW + p.storedKW - p.HeatKW)
		penalty := max(0, heatPenalty*(lackingKW-instant), overflowPenalty*(-lackingKW-instant))
		p.cost = before + s.hours*(s.weight*(running+heating+max(-p.storedKW, 0)*tank.wearCost)+s.highest*penalty)
		if s.last {
			p.cost += endPenalty * s.highest * s.amissKWh(p)
		}
		s.keep(p)
	}
}

// amissKWh returns what the stores lack at the horizon's end: heat, or room for a run that is not over.
func (s *stage) amissKWh(p path) float64 {
	surplusKWh := 0.0
	if low, _ := s.slice(s.leastKW); p.hoursRun > 0 {
		surplusKWh = s.tank.gainKWh(max(low.HeatKW-s.heatKW-s.dumpKW, 0), s.owedHours(p))
	}
	return max(s.tank.endKWh-p.levelKWh-instant, min(p.levelKWh-s.tank.highestKWh, 0)+surplusKWh-instant, 0)
}

func (s *stage) keep(p path) {
	key := pathKey{stepsToStop: int32(s.stepsToStop(p))}
	if p.hoursRun > 0 {
		key.minutesRun = 1 + int32(60*min(p.hoursRun, s.MinRun.Hours())+0.5)
	}
	if band := s.tank.highestKWh - s.tank.lowestKWh; band > 0 && !s.last {
		key.part = int32(tankParts * (p.levelKWh - s.tank.lowestKWh) / band)
	}
	if k, seen := s.index[key]; !seen {
		s.index[key], s.paths = len(s.paths), append(s.paths, p)
	} else if s.rank(p) < s.rank(s.paths[k]) {
		s.paths[k] = p
	}
}

// rank takes stored heat to be worth as much as gas, until the horizon ends.
func (s *stage) rank(p path) float64 {
	if s.last {
		return p.cost
	}
	return p.cost - p.levelKWh*s.gas
}

// best returns the paths that go on. Those with the engine off come first, as they owe nothing.
func (s *stage) best() []path {
	if len(s.paths) <= mostPaths {
		return s.paths
	}
	slices.SortStableFunc(s.paths, func(a, b path) int {
		return cmp.Or(cmp.Compare(min(a.hoursRun, instant), min(b.hoursRun, instant)), cmp.Compare(s.rank(a), s.rank(b)))
	})
	return slices.Clone(s.paths[:mostPaths])
}
