package grid

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"math/cmplx"
	"slices"
	"strings"

	"github.com/peerwatt/peerwatt/internal/model/grid/pandapower"
)

// switchImpedance stands for that of a closed switch between two buses, per unit on 1 MVA.
const switchImpedance = 1e-7i

// switchRX is pandapower's default ratio of resistance to reactance in a switch's z_ohm.
const switchRX = 2.0

// elementReader turns pandapower's elements into a Feeder.
type elementReader struct {
	Feeder
	net   *pandapower.Network
	index map[int]int // by bus number; -1 for one out of service
	kv    []float64
	// open marks the ends of lines and transformers at which a switch is open.
	open map[branchEnd]bool
}

type branchEnd struct {
	kind        string // pandapower's letter
	branch, bus int
}

// electric reports whether a table can bear on the power flow.
func electric(table string) bool {
	return !strings.HasPrefix(table, "res_") && !strings.HasPrefix(table, "_") && !strings.HasSuffix(table, "_geodata") && !strings.Contains(table, "characteristic") &&
		!slices.Contains([]string{"poly_cost", "pwl_cost", "measurement", "controller", "output_writer", "group", "substation", "loadcases", "protection"}, table)
}

func parsePandapower(text string) (*Feeder, error) {
	net, err := pandapower.Parse(text, electric)
	if err != nil {
		return nil, err
	}
	r := &elementReader{Feeder: Feeder{BaseKVA: net.BaseMVA * kilo}, net: net, index: map[int]int{}, open: map[branchEnd]bool{}}
	adders := map[string]func(*pandapower.Element){
		"bus": r.addBus, "switch": r.addSwitch, "load": r.addLoad, "sgen": r.addStaticGenerator, "gen": r.addGenerator,
		"ext_grid": r.addSource, "shunt": r.addShunt, "line": r.addLine, "trafo": r.addTransformer,
	}
	// Buses come first and then switches, as all else refers to them.
	rank := map[string]int{"bus": -2, "switch": -1}
	for _, table := range slices.SortedFunc(maps.Keys(net.Tables), func(a, b string) int { return cmp.Or(rank[a]-rank[b], cmp.Compare(a, b)) }) {
		for _, e := range net.Tables[table] {
			switch add := adders[table]; {
			case !e.Is("in_service", true) && table != "bus":
			case add == nil:
				e.Fail("peerwatt does not model this kind of element; remove it, or take it out of service")
			default:
				add(e)
			}
			if e.Err != nil {
				return nil, e.Err
			}
		}
	}
	return &r.Feeder, r.dropIslands()
}

func (r *elementReader) addBus(e *pandapower.Element) {
	if _, taken := r.index[e.Index]; taken {
		e.Fail("it is listed twice")
	}
	if r.index[e.Index] = -1; !e.Is("in_service", true) {
		return
	}
	b := Bus{ID: e.Index, Voltage: 1, MinVoltage: e.Number("min_vm_pu", defaultMinVoltage), MaxVoltage: e.Number("max_vm_pu", defaultMaxVoltage)}
	if b.MinVoltage >= b.MaxVoltage {
		b.MinVoltage, b.MaxVoltage = defaultMinVoltage, defaultMaxVoltage
	}
	r.index[e.Index], r.Buses, r.kv = len(r.Buses), append(r.Buses, b), append(r.kv, e.Positive("vn_kv", 0))
}

// bus returns the index of the bus in a column, or -1 if that is out of service.
func (r *elementReader) bus(e *pandapower.Element, column string) int {
	i, ok := r.index[int(e.Need(column))]
	if !ok {
		e.Fail(fmt.Sprintf("there is no bus %g", e.Number(column, 0)))
		return -1
	}
	return i
}

// at returns an element's bus, or one that is thrown away.
func (r *elementReader) at(e *pandapower.Element) *Bus {
	if i := r.bus(e, "bus"); i >= 0 {
		return &r.Buses[i]
	}
	return &Bus{}
}

func power(e *pandapower.Element) complex128 {
	return scaled(complex(e.Need("p_mw"), e.Number("q_mvar", 0)), kilo*e.Number("scaling", 1))
}

func (r *elementReader) addLoad(e *pandapower.Element) {
	for _, column := range []string{"const_z_percent", "const_i_percent", "const_z_p_percent", "const_i_p_percent", "const_z_q_percent", "const_i_q_percent"} {
		if e.Number(column, 0) != 0 {
			e.Fail(column + " is set, but peerwatt's loads do not depend on the voltage")
		}
	}
	r.at(e).Load += power(e)
}

func (r *elementReader) addStaticGenerator(e *pandapower.Element) { r.at(e).Generation += power(e) }

func (r *elementReader) addGenerator(e *pandapower.Element) {
	b := r.at(e)
	if b.Generation += power(e); b.Kind != SourceBus {
		if b.Kind, b.Voltage = RegulatedBus, e.Positive("vm_pu", 1); e.Is("slack", false) {
			b.Kind = SourceBus
		}
	}
}

func (r *elementReader) addSource(e *pandapower.Element) {
	b := r.at(e)
	b.Kind, b.Voltage, b.Angle = SourceBus, e.Positive("vm_pu", 1), e.Number("va_degree", 0)*degree
}

func (r *elementReader) addShunt(e *pandapower.Element) {
	if i := r.bus(e, "bus"); i >= 0 {
		ratio := r.kv[i] / e.Positive("vn_kv", r.kv[i])
		r.Buses[i].Shunt += scaled(complex(e.Number("p_mw", 0), -e.Need("q_mvar")), kilo*e.Number("step", 1)*ratio*ratio)
	}
}

// ohms returns the impedance of 1 per unit at a bus.
func (r *elementReader) ohms(bus int) float64 { return r.kv[bus] * r.kv[bus] / r.net.BaseMVA }

func (r *elementReader) addSwitch(e *pandapower.Element) {
	kind, closed := e.Text("et"), e.Is("closed", true)
	if kind != "b" {
		end := branchEnd{kind, int(e.Need("element")), r.bus(e, "bus")}
		r.open[end] = r.open[end] || !closed
	} else if from, to := r.bus(e, "bus"), r.bus(e, "element"); closed && min(from, to) >= 0 && from != to {
		impedance := cmplx.Rect(max(e.Number("z_ohm", 0), 0)/r.ohms(from), math.Atan(1/switchRX)) + scaled(switchImpedance, r.net.BaseMVA)
		r.Lines = append(r.Lines, Line{From: from, To: to, Impedance: impedance, Tap: 1})
	}
}

func (r *elementReader) addLine(e *pandapower.Element) {
	from, to := r.bus(e, "from_bus"), r.bus(e, "to_bus")
	if max(from, to) < 0 {
		return
	}
	km, parallel, ohms := e.Positive("length_km", 0), e.Positive("parallel", 1), r.ohms(max(from, to))
	l := Line{
		From: from, To: to, Tap: 1, Impedance: scaled(complex(e.Need("r_ohm_per_km"), e.Need("x_ohm_per_km")), km/parallel/ohms),
		Charging: 2 * math.Pi * r.net.Hertz * e.Number("c_nf_per_km", 0) * 1e-9 * km * parallel * ohms,
		Leakage:  e.Number("g_us_per_km", 0) * 1e-6 * km * parallel * ohms,
	}
	// Networks that were converted have 99,999 kA for no limit.
	if ka := e.Number("max_i_ka", 0); ka < 1000 {
		l.RatingKVA = math.Sqrt(3) * r.kv[max(from, to)] * ka * kilo
	}
	r.addBranch(e, "l", l)
}

// addTransformer takes pandapower's default, in which the core sits between two halves
// of the windings' impedance.
func (r *elementReader) addTransformer(e *pandapower.Element) {
	high, low := r.bus(e, "hv_bus"), r.bus(e, "lv_bus")
	if min(high, low) < 0 {
		return
	}
	highKV, lowKV := e.Positive("vn_hv_kv", 0), e.Positive("vn_lv_kv", 0)
	neutral := e.Number("tap_neutral", 0)
	// Since pandapower 3, a tap changer without a type is none.
	if steps := e.Number("tap_pos", neutral) - neutral; steps != 0 && !e.Blank("tap_changer_type") {
		if kind := e.Text("tap_changer_type"); e.Number("tap_step_degree", 0) != 0 || e.Is("tap_phase_shifter", false) || kind != "" && kind != "Ratio" {
			e.Fail("peerwatt models no tap changer but one that changes only the ratio")
		}
		side := map[string]*float64{"hv": &highKV, "lv": &lowKV}[e.Text("tap_side")]
		if ratio := 1 + steps*e.Number("tap_step_percent", 0)/100; side != nil && ratio > 0 {
			*side *= ratio
		}
	}
	if e.Number("tap2_pos", 0) != e.Number("tap2_neutral", 0) || e.Is("tap_dependency_table", false) || e.Is("tap_dependent_impedance", false) {
		e.Fail("peerwatt models no second tap changer, and no impedance that depends on the tap")
	}

	mva, parallel := e.Positive("sn_mva", 0), e.Positive("parallel", 1)
	toPerUnit := lowKV * lowKV / (r.kv[low] * r.kv[low]) * r.net.BaseMVA / (mva * parallel)
	size, resistance := e.Positive("vk_percent", 0)/100, e.Need("vkr_percent")/100
	if resistance > size {
		e.Fail("vkr_percent exceeds vk_percent")
	}
	windings := scaled(complex(resistance, math.Sqrt(max(size*size-resistance*resistance, 0))), toPerUnit)
	idle, iron := e.Number("i0_percent", 0)/100, e.Number("pfe_kw", 0)/kilo/mva
	core := scaled(complex(iron, -math.Sqrt(max(idle*idle-iron*iron, 0))), 1/toPerUnit)

	stretch := 1 + windings*core/4
	r.addBranch(e, "t", Line{
		From: high, To: low, Impedance: windings * stretch, Leakage: real(core / stretch), Charging: imag(core / stretch),
		Tap: cmplx.Rect(highKV/lowKV*r.kv[low]/r.kv[high], e.Number("shift_degree", 0)*degree), RatingKVA: mva * kilo,
	})
}

// addBranch keeps of a branch that is open at one end what it draws at the other.
func (r *elementReader) addBranch(e *pandapower.Element, kind string, l Line) {
	if l.From == l.To || l.Impedance == 0 {
		e.Fail("it needs two ends and an impedance")
		return
	}
	l.RatingKVA = max(l.RatingKVA*e.Number("df", 1)*e.Number("parallel", 1)*e.Number("max_loading_percent", 100)/100, 0)
	shunt := complex(l.Leakage, l.Charging) / 2
	idle := scaled(shunt+shunt/(1+shunt*l.Impedance), r.BaseKVA)
	switch from, to := l.From >= 0 && !r.open[branchEnd{kind, e.Index, l.From}], l.To >= 0 && !r.open[branchEnd{kind, e.Index, l.To}]; {
	case from && to:
		r.Lines = append(r.Lines, l)
	case from:
		r.Buses[l.From].Shunt += scaled(idle, 1/squared(l.Tap))
	case to:
		r.Buses[l.To].Shunt += idle
	}
}

// dropIslands removes the spare buses that no source reaches. On the way it turns each
// bus by the transformers before it, as a flow does not converge from 150 degrees off.
func (r *elementReader) dropIslands() error {
	reached := r.walk(func(l Line, bus int) {
		if bus == l.To {
			r.Buses[bus].Angle = r.Buses[l.From].Angle - cmplx.Phase(l.Tap)
		} else {
			r.Buses[bus].Angle = r.Buses[l.To].Angle + cmplx.Phase(l.Tap)
		}
	})
	if !slices.Contains(reached, true) {
		return errors.New("the network has no ext_grid in service")
	}
	var kept []Bus
	moved := make([]int, len(r.Buses))
	for i, b := range r.Buses {
		if !reached[i] && (b.Load != 0 || b.Generation != 0) {
			return fmt.Errorf("bus %d has a load or a generator, but no closed line connects it to an ext_grid", b.ID)
		} else if reached[i] {
			moved[i], kept = len(kept), append(kept, b)
		}
	}
	r.Buses, r.Lines = kept, slices.DeleteFunc(r.Lines, func(l Line) bool { return !reached[l.From] })
	for i, l := range r.Lines {
		r.Lines[i].From, r.Lines[i].To = moved[l.From], moved[l.To]
	}
	return nil
}
