package testsite

// degenerateHead is a site's text up to its list of hubs.
const degenerateHead = `
step: 1h
prices: {buy: 0.3, sell: 0.1}
weather: {irradiance: 500}
feeder: {builtin: ieee33, load_factor: 0.2}
hubs: `

// Degenerate holds the texts of sites in which something is missing or coincides.
var Degenerate = map[string]string{
	"one hub": degenerateHead +
		"[{name: a, bus: 9, electricity: 5, devices: [{type: pv, peak_kw: 20}]}]",
	"no devices": degenerateHead +
		"[{name: a, bus: 9, electricity: 5}, {name: b, bus: 20, electricity: 7}]",
	"two hubs on a bus": degenerateHead +
		"[{name: a, bus: 9, electricity: 5}, {name: b, bus: 9, devices: [{type: pv, peak_kw: 20}]}]",
	"hubs at the source": degenerateHead +
		"[{name: a, bus: 1, electricity: 5}, {name: b, bus: 1, devices: [{type: pv, peak_kw: 20}]}]",
	"no demand": degenerateHead +
		"[{name: a, bus: 9}, {name: b, bus: 20, devices: [{type: battery, capacity_kwh: 9, max_kw: 3}]}]",
	"nothing at all": "step: 1h\nprices: {buy: 0}\nhubs: [{name: a}, {name: b}]",
}
