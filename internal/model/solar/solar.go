// Package solar turns the irradiance on the ground into the irradiance on a tilted plane.
package solar

import (
	"math"
	"time"

	"github.com/peerwatt/peerwatt/config"
)

const (
	degree        = math.Pi / 180
	solarConstant = 1361 // W/m²
	albedo        = 0.2  // of grass

	// sampleEvery is how finely the sun is followed through an interval. An interval of more than a day is
	// followed more coarsely, with maxSamples.
	sampleEvery = 10 * time.Minute
	maxSamples  = 144

	// minSunHeight is the mean cosine of the sun's zenith angle, up to which all light counts as diffuse.
	minSunHeight = 0.05
	// maxBeamShare is the greatest share of the light above the atmosphere that any sky passes as a beam.
	maxBeamShare = 0.8
	// minDivisor, in W/m², keeps the ratio of two irradiances finite at night.
	minDivisor = 1
)

// OnPlane returns the mean irradiance on a plane between two times, given the mean irradiance on level
// ground. Both are in W/m². The sky is Hay and Davies's: even, but for a bright part around the sun.
func OnPlane(p config.Plane, from, to time.Time, ground float64) float64 {
	if ground <= 0 {
		return 0
	}
	level, tilted := aboveAtmosphere(p, from, to)

	// The part of the ground's light that comes from the sun's direction: the beam, and the bright sky.
	fromSun := 0.0
	if level > minSunHeight*solarConstant {
		beam := min(ground*(1-diffuseShare(ground/level)), maxBeamShare*level)
		circumsolar := (ground - beam) * beam / level
		fromSun = beam + circumsolar
	}

	_, cosTilt := math.Sincos(p.Tilt * degree)
	direct := fromSun * tilted / max(level, minDivisor)
	evenSky := (ground - fromSun) * (1 + cosTilt) / 2
	reflected := ground * albedo * (1 - cosTilt) / 2
	return direct + evenSky + reflected
}

// aboveAtmosphere returns the mean irradiance between two times that a level plane and the tilted plane p
// would get without an atmosphere, in W/m². It samples the middles of equal parts of the interval.
func aboveAtmosphere(p config.Plane, from, to time.Time) (level, tilted float64) {
	sinTilt, cosTilt := math.Sincos(p.Tilt * degree)
	sinAzimuth, cosAzimuth := math.Sincos(p.Azimuth * degree)
	span := to.Sub(from)
	samples := float64(min(span/sampleEvery+1, maxSamples))
	for i := 0.5; i < samples; i++ {
		t := from.Add(time.Duration(i / samples * float64(span)))
		east, north, up, irradiance := direction(p.Location, t)
		if up > 0 {
			cosIncidence := sinTilt*(east*sinAzimuth+north*cosAzimuth) + cosTilt*up
			level += irradiance * up / samples
			tilted += irradiance * max(cosIncidence, 0) / samples
		}
	}
	return level, tilted
}

// diffuseShare returns the share of the light on the ground that is diffuse, by the correlation of Erbs,
// Klein and Duffie (1982). Clearness is the irradiance on the ground over the irradiance above the
// atmosphere.
func diffuseShare(clearness float64) float64 {
	switch k := clearness; {
	case k <= 0.22:
		return 1 - 0.09*k
	case k <= 0.8:
		return 0.9511 + k*(-0.1604+k*(4.388+k*(-16.638+k*12.336)))
	}
	return 0.165
}
