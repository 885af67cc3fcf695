package grid

import "slices"

// Source is the node that stands for all source buses.
const Source = -1

// Segments is the feeder reduced to what carries the hubs' power: dead ends
// without hubs are gone, and lines in series are joined. Losses curve in the
// hubs' draws as the sum over its links of resistance times squared flow.
type Segments struct {
	Nodes   int
	HubNode []int // each hub's node, or Source
	Links   []Link
}

// Link joins two nodes.
type Link struct {
	From, To   int
	resistance float64 // kW of loss per kW² of flow, at 1 per unit
	bus        int     // whose voltage stands for the link's
}

// Curvature returns the kW of loss per kW² of flow through a link.
func (f *Flow) Curvature(l Link) float64 { return l.resistance / squared(f.voltage[l.bus]) }

func reduce(f *Feeder, hubs []int) Segments {
	// Lossless transformers get a trace of resistance, which keeps the flows
	// around a loop determined.
	const leastResistance = 1e-6

	links := make([]Link, len(f.Lines))
	touching := make([][]int, len(f.Buses))
	for i, l := range f.Lines {
		links[i] = Link{l.From, l.To, max(real(l.Impedance), leastResistance) / f.BaseKVA, l.To}
		touching[l.From], touching[l.To] = append(touching[l.From], i), append(touching[l.To], i)
	}
	kept := make([]bool, len(f.Buses))
	for _, bus := range hubs {
		kept[bus] = true
	}
	gone := make([]bool, len(links))
	// detach removes a link from its far end, seen from bus, and returns that end.
	detach := func(link, bus int) int {
		far := links[link].From + links[link].To - bus
		touching[far] = slices.DeleteFunc(touching[far], func(i int) bool { return i == link })
		return far
	}
	var simplify func(bus int)
	simplify = func(bus int) {
		at := touching[bus]
		if kept[bus] || f.Buses[bus].Kind == SourceBus || len(at) == 0 || len(at) > 2 {
			return
		}
		touching[bus], gone[at[0]] = nil, true
		a := detach(at[0], bus)
		if len(at) == 2 {
			b := detach(at[1], bus)
			if gone[at[1]] = a == b; !gone[at[1]] {
				joined := &links[at[1]]
				joined.From, joined.To, joined.resistance = a, b, joined.resistance+links[at[0]].resistance
				touching[a], touching[b] = append(touching[a], at[1]), append(touching[b], at[1])
			}
		}
		simplify(a)
	}
	for bus := range f.Buses {
		simplify(bus)
	}

	var s Segments
	node := slices.Repeat([]int{Source}, len(f.Buses))
	for bus, b := range f.Buses {
		if b.Kind != SourceBus && len(touching[bus]) > 0 {
			node[bus] = s.Nodes
			s.Nodes++
		}
	}
	for _, bus := range hubs {
		s.HubNode = append(s.HubNode, node[bus])
	}
	for i, l := range links {
		if l.From, l.To = node[l.From], node[l.To]; !gone[i] && l.From != l.To {
			s.Links = append(s.Links, l)
		}
	}
	return s
}
