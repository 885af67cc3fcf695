package metering

import "github.com/peerwatt/peerwatt/internal/model/hub"

// Bounds is how much power a hub can have. They lie between its real size and the thousandfold
// that a mix-up of W and kW gives.
type Bounds struct {
	LikelyKW     float64 // a power above this waits for a second reading
	UnlikelyKW   float64 // a power above this is doubted
	ImpossibleKW float64 // a power above this is never used
}

// The bounds, as multiples of a hub's size.
const (
	likelySizes     = 3
	unlikelySizes   = 20
	impossibleSizes = 100
)

const (
	// leastSizeKW is the size of a hub without demands or devices.
	leastSizeKW = 2
	// feederKW is what a distribution feeder could carry. Nothing below it is impossible.
	feederKW = 10_000
	// privateUnlikelyKW is the least that is doubted of a private hub, whose draw says little
	// about its gas.
	privateUnlikelyKW = 1000
)

// BoundsOf sizes a hub by its devices and its greatest forecast demand. Nothing is doubted of a
// hub that has not been planned for yet.
func BoundsOf(h *hub.Hub, demandKW float64, planned bool) Bounds {
	sizeKW := leastSizeKW + demandKW
	for _, d := range h.Devices {
		sizeKW += max(d.RatingKW, d.MostGasKW()/likelySizes)
	}
	b := Bounds{
		LikelyKW:     likelySizes * sizeKW,
		UnlikelyKW:   unlikelySizes * sizeKW,
		ImpossibleKW: max(impossibleSizes*sizeKW, feederKW),
	}
	if h.Private {
		b.UnlikelyKW = max(b.UnlikelyKW, privateUnlikelyKW)
	}
	if !planned {
		b.UnlikelyKW = b.ImpossibleKW
	}
	return b
}
