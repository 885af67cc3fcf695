// Package solar turns the irradiance on the ground into that on a tilted plane.
package solar

import (
	"math"
	"time"

	"github.com/peerwatt/peerwatt/config"
)

const (
	degree        = math.Pi / 180
	solarConstant = 1361 // W/m2
	albedo        = 0.2  // of grass
	// sampleEvery is how finely the sun is followed through an interval.
	sampleEvery = 10 * time.Minute
	// With a lower mean height of the sun, as a cosine, all light counts as diffuse.
	lowSun = 0.05
	// No sky lets through a greater share of the light above it as a beam.
	clearest = 0.8
)

// direction returns the unit vector towards the sun, and its light above the atmosphere.
// The formulas are the Astronomical Almanac's, which are good to 0.01 degrees until 2050.
func direction(at config.Location, t time.Time) (east, north, up, light float64) {
	days := float64(t.Unix())/86400 - 10957.5 // since noon on 2000-01-01
	anomaly := (357.528 + 0.9856003*days) * degree
	longitude := (280.460 + 0.9856474*days + 1.915*math.Sin(anomaly) + 0.020*math.Sin(2*anomaly)) * degree
	obliquity := (23.439 - 4e-7*days) * degree
	ascension := math.Atan2(math.Cos(obliquity)*math.Sin(longitude), math.Cos(longitude))
	declination := math.Asin(math.Sin(obliquity) * math.Sin(longitude))

	sinHour, cosHour := math.Sincos((280.46062+360.98564737*days+at.Longitude)*degree - ascension)
	sinLatitude, cosLatitude := math.Sincos(at.Latitude * degree)
	sinDeclination, cosDeclination := math.Sincos(declination)
	distance := 1.00014 - 0.01671*math.Cos(anomaly)
	return -cosDeclination * sinHour, cosLatitude*sinDeclination - sinLatitude*cosDeclination*cosHour,
		sinLatitude*sinDeclination + cosLatitude*cosDeclination*cosHour, solarConstant / (distance * distance)
}

// diffuseShare is the correlation of Erbs, Klein and Duffie (1982). Clearness is the light
// on the ground over that above the atmosphere.
func diffuseShare(clearness float64) float64 {
	switch k := clearness; {
	case k <= 0.22:
		return 1 - 0.09*k
	case k <= 0.8:
		return 0.9511 + k*(-0.1604+k*(4.388+k*(-16.638+k*12.336)))
	}
	return 0.165
}

// OnPlane returns the mean irradiance on a plane, given that on the ground. The sky is
// Hay and Davies's: even, but for a bright part around the sun.
func OnPlane(p config.Plane, from, to time.Time, ground float64) float64 {
	if ground <= 0 {
		return 0
	}
	sinTilt, cosTilt := math.Sincos(p.Tilt * degree)
	sinAzimuth, cosAzimuth := math.Sincos(p.Azimuth * degree)
	samples := float64(min(to.Sub(from)/sampleEvery+1, 144))
	var level, tilted float64 // the light above the atmosphere, on the two planes
	for i := 0.5; i < samples; i++ {
		if east, north, up, light := direction(p.Location, from.Add(time.Duration(i/samples*float64(to.Sub(from))))); up > 0 {
			level += light * up / samples
			tilted += light * max(sinTilt*(east*sinAzimuth+north*cosAzimuth)+cosTilt*up, 0) / samples
		}
	}

	fromSun := 0.0
	if level > lowSun*solarConstant {
		beam := min(ground*(1-diffuseShare(ground/level)), clearest*level)
		fromSun = beam + (ground-beam)*beam/level
	}
	return fromSun*tilted/max(level, 1) + (ground-fromSun)*(1+cosTilt)/2 + ground*albedo*(1-cosTilt)/2
}
