package refsite

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"strings"
)

// Named returns a reference site, or one of these:
//
//   - campus-20-quarters plans in 96 steps.
//   - tight-100 is town-100 on a lightly loaded feeder, with a voltage limit that binds. The hubs with
//     a CHP are at the far ends and use a quarter of their electricity, and most others are near the source.
//   - city-N has N hubs on the 533-bus feeder. They are town-100's at an eighth of their size, over and over.
func Named(name string) (Site, error) {
	var hubs int
	switch _, err := fmt.Sscanf(name, "city-%d", &hubs); {
	case err == nil:
		town, err := Read("town-100")
		if err != nil {
			return Site{}, err
		}
		return city(town, hubs), nil
	case name == "campus-20-quarters":
		campus, err := Read("campus-20")
		return campus.Set("step", "15m"), err
	case name == "tight-100":
		town, err := Read("town-100")
		return tight(town), err
	}
	return Read(name)
}

func city(town Site, hubs int) Site {
	const buses = 533
	s, random := Site{Head: strings.Replace(town.Head, "case141.m", "case533mt_hi.m", 1)}, rand.New(rand.NewPCG(1, 1))
	for h := range hubs {
		hub := Resized(town.Hubs[h%len(town.Hubs)], (0.75+random.Float64()/2)/8)
		s.Hubs = append(s.Hubs, fmt.Sprintf("%d-%s", h/len(town.Hubs), Moved(hub, 2+random.IntN(buses-1))))
	}
	return s
}

func tight(town Site) Site {
	ends, moved := []int{32, 52, 87, 130, 141, 82, 140, 75}, 0
	demand := regexp.MustCompile(`electricity: .*`)
	for h, hub := range town.Hubs {
		if strings.Contains(hub, "type: chp") {
			hub = demand.ReplaceAllStringFunc(hub, func(line string) string { return Resized(line, 0.25) })
			town.Hubs[h] = Moved(hub, ends[moved%len(ends)])
			moved++
		} else if h%8 != 0 {
			town.Hubs[h] = Moved(hub, 2+h%5)
		}
	}
	town.Head = strings.Replace(town.Head, "scale: 0.00038", "scale: 0.00005", 1)
	return town.Set("voltage", "{min: 0.9, max: 1.025}")
}
