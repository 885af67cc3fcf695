package grid

import "math"

// These convert the units of feeder files.
const (
	kilo    = 1000 // such as kW in one MW
	milli   = 1e-3
	micro   = 1e-6
	nano    = 1e-9
	percent = 100           // in one whole
	degree  = math.Pi / 180 // in radians
)
