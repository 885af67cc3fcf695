package matpower

// indexFunctions holds what MATPOWER's functions idx_bus, idx_brch and idx_gen return, in the order of
// their results. The values are columns counted from one, but for the four bus types.
var indexFunctions = map[string][]constant{
	"idx_bus": {
		{name: "PQ", value: 1},
		{name: "PV", value: 2},
		{name: "REF", value: 3},
		{name: "NONE", value: 4},
		{name: "BUS_I", value: 1},
		{name: "BUS_TYPE", value: 2},
		{name: "PD", value: 3},
		{name: "QD", value: 4},
		{name: "GS", value: 5},
		{name: "BS", value: 6},
		{name: "BUS_AREA", value: 7},
		{name: "VM", value: 8},
		{name: "VA", value: 9},
		{name: "BASE_KV", value: 10},
		{name: "ZONE", value: 11},
		{name: "VMAX", value: 12},
		{name: "VMIN", value: 13},
		{name: "LAM_P", value: 14},
		{name: "LAM_Q", value: 15},
		{name: "MU_VMAX", value: 16},
		{name: "MU_VMIN", value: 17},
	},
	"idx_brch": {
		{name: "F_BUS", value: 1},
		{name: "T_BUS", value: 2},
		{name: "BR_R", value: 3},
		{name: "BR_X", value: 4},
		{name: "BR_B", value: 5},
		{name: "RATE_A", value: 6},
		{name: "RATE_B", value: 7},
		{name: "RATE_C", value: 8},
		{name: "TAP", value: 9},
		{name: "SHIFT", value: 10},
		{name: "BR_STATUS", value: 11},
		{name: "PF", value: 14},
		{name: "QF", value: 15},
		{name: "PT", value: 16},
		{name: "QT", value: 17},
		{name: "MU_SF", value: 18},
		{name: "MU_ST", value: 19},
		{name: "ANGMIN", value: 12},
		{name: "ANGMAX", value: 13},
		{name: "MU_ANGMIN", value: 20},
		{name: "MU_ANGMAX", value: 21},
	},
	"idx_gen": {
		{name: "GEN_BUS", value: 1},
		{name: "PG", value: 2},
		{name: "QG", value: 3},
		{name: "QMAX", value: 4},
		{name: "QMIN", value: 5},
		{name: "VG", value: 6},
		{name: "MBASE", value: 7},
		{name: "GEN_STATUS", value: 8},
		{name: "PMAX", value: 9},
		{name: "PMIN", value: 10},
	},
}

type constant struct {
	name  string
	value float64
}

// defineConstants runs define_constants, which gives all index functions' results their usual names.
func (in *interpreter) defineConstants() {
	for _, results := range indexFunctions {
		for _, c := range results {
			in.variables[c.name] = scalar(c.value)
		}
	}
}

// callIndexFunction runs [PQ, PV, ...] = idx_bus and its like, after the opening bracket.
func (in *interpreter) callIndexFunction() {
	var names []string
	for in.peek().kind == name || in.at("~") {
		names = append(names, in.next().text)
		in.accept(",")
	}
	in.expect("]")
	in.expect("=")
	function := in.next()
	results, ok := indexFunctions[function.text]
	if !ok {
		in.fail(function, "the function "+function.text+" is not supported")
	}
	for i := range min(len(names), len(results)) {
		in.variables[names[i]] = scalar(results[i].value)
	}
}
