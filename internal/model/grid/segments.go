package grid

import "slices"

// Source is the node that stands for all source buses.
const Source = -1

// Segments is the feeder reduced to what carries the hubs' power: dead ends
// without hubs are gone, and lines in series are joined. Losses curve in the
// hubs' draws as the sum over its links of resistance times squared flow.
type Segments struct {
	Nodes   int   // how many there are, besides Source
	HubNode []int // each hub's node, or Source
	Links   []Link
}

// Link joins two nodes.
type Link struct {
	From, To   int
	resistance float64 // kW of loss per kW² of flow, at 1 per unit
	bus        int     // the bus whose voltage stands for the link's
}

// Curvature returns the kW of loss per kW² of flow through a link.
func (f *Flow) Curvature(l Link) float64 { return l.resistance / squaredAbs(f.voltage[l.bus]) }

// minResistance, per unit, is given to lossless transformers. It keeps the flows around a loop determined.
const minResistance = 1e-6

// reduction is a feeder on its way to Segments. The ends of its links are still buses.
type reduction struct {
	buses   []Bus
	hasHub  []bool  // for each bus
	linksAt [][]int // for each bus, the links that still end there
	links   []Link  // at first, one for each line
	removed []bool  // for each link
}

// reduce returns the Segments of a feeder that has hubs at the given buses.
func reduce(f *Feeder, hubBus []int) Segments {
	r := reduction{
		buses:   f.Buses,
		hasHub:  make([]bool, len(f.Buses)),
		linksAt: make([][]int, len(f.Buses)),
		links:   make([]Link, len(f.Lines)),
		removed: make([]bool, len(f.Lines)),
	}
	for _, bus := range hubBus {
		r.hasHub[bus] = true
	}
	for i, l := range f.Lines {
		resistance := max(real(l.Impedance), minResistance) / f.BaseKVA
		r.links[i] = Link{From: l.From, To: l.To, resistance: resistance, bus: l.To}
		r.attach(i)
	}
	for bus := range f.Buses {
		r.simplify(bus)
	}
	return r.segments(hubBus)
}

// attach lists a link at both its ends.
func (r *reduction) attach(link int) {
	l := r.links[link]
	r.linksAt[l.From] = append(r.linksAt[l.From], link)
	r.linksAt[l.To] = append(r.linksAt[l.To], link)
}

// detachFarEnd takes a link off the list at its far end, seen from bus, and returns that end.
func (r *reduction) detachFarEnd(link, bus int) int {
	far := otherEnd(r.links[link].From, r.links[link].To, bus)
	r.linksAt[far] = slices.DeleteFunc(r.linksAt[far], func(i int) bool { return i == link })
	return far
}

// simplify removes a bus that is a dead end or only joins two links, unless it has a hub or is a source.
// It then tries the neighbour, which may have lost a link.
func (r *reduction) simplify(bus int) {
	links := r.linksAt[bus]
	needed := r.hasHub[bus] || r.buses[bus].Kind == SourceBus
	if needed || len(links) == 0 || len(links) > 2 {
		return
	}
	r.linksAt[bus] = nil
	first := links[0]
	r.removed[first] = true
	neighbour := r.detachFarEnd(first, bus)

	if len(links) == 2 {
		second := links[1]
		otherNeighbour := r.detachFarEnd(second, bus)
		if otherNeighbour == neighbour {
			r.removed[second] = true // two parallel links to a dead end
		} else {
			joined := &r.links[second]
			joined.From = neighbour
			joined.To = otherNeighbour
			joined.resistance += r.links[first].resistance
			r.attach(second)
		}
	}
	r.simplify(neighbour)
}

// segments numbers the remaining buses as nodes, and lists the links between different nodes.
func (r *reduction) segments(hubBus []int) Segments {
	var s Segments
	nodeOf := slices.Repeat([]int{Source}, len(r.buses))
	for bus, b := range r.buses {
		if b.Kind != SourceBus && len(r.linksAt[bus]) > 0 {
			nodeOf[bus] = s.Nodes
			s.Nodes++
		}
	}
	for _, bus := range hubBus {
		s.HubNode = append(s.HubNode, nodeOf[bus])
	}
	for i, l := range r.links {
		l.From = nodeOf[l.From]
		l.To = nodeOf[l.To]
		if !r.removed[i] && l.From != l.To {
			s.Links = append(s.Links, l)
		}
	}
	return s
}
