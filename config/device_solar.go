package config

// Plane is how a panel lies.
type Plane struct {
	Location         // the site's
	Tilt     float64 // in degrees from the level, from 0 to 90
	Azimuth  float64 // in degrees from north through east, from 0 to 360
}

const (
	azimuthNorth = 0
	azimuthSouth = 180

	// siliconTemperatureCoefficient is the share of its power that crystalline silicon gains per K.
	siliconTemperatureCoefficient = -0.004
)

var (
	tiltRange    = numberRange{low: 0, high: 90, words: "in degrees, between 0 and 90"}
	azimuthRange = numberRange{low: 0, high: 360, words: "between 0 and 360, with 90 for east and 180 for south"}

	temperatureCoefficientRange = numberRange{low: -0.01, high: 0, words: "a share per K, between -0.01 and 0"}
)

func readPV(s *Site, o object, d *Device) {
	d.PeakKW = o.need("peak_kw").number(notNegative, 0)
	d.InverterKW = o.get("inverter_kw").number(positive, 0)
	d.Irradiance = s.readSeries(o.get("irradiance"), weatherRole)
	d.Plane = s.readPlane(o)

	defaultCoefficient := 0.0
	if d.Plane != nil && s.Weather.Temperature != nil {
		defaultCoefficient = siliconTemperatureCoefficient
	}
	coefficient := s.needingTemperature(o.get("temperature_coefficient"))
	d.TemperatureCoefficient = coefficient.number(temperatureCoefficientRange, defaultCoefficient)
}

// readPlane reads a device's tilt and azimuth. It returns nil if there is no tilt.
func (s *Site) readPlane(o object) *Plane {
	if o.has("azimuth") {
		o.need("tilt")
	}
	if !o.has("tilt") {
		return nil
	}
	if s.Location == nil {
		o.get("tilt").fail("a tilt needs the site's location, with its latitude and longitude")
		return nil
	}
	towardsEquator := float64(azimuthSouth)
	if s.Location.Latitude < 0 {
		towardsEquator = azimuthNorth
	}
	return &Plane{
		Location: *s.Location,
		Tilt:     o.get("tilt").number(tiltRange, 0),
		Azimuth:  o.get("azimuth").number(azimuthRange, towardsEquator),
	}
}

func readSolarThermal(_ *Site, o object, d *Device) {
	const defaultEfficiency = 0.5
	d.AreaM2 = o.need("area_m2").number(notNegative, 0)
	d.Efficiency = o.get("efficiency").number(positiveShare, defaultEfficiency)
}
