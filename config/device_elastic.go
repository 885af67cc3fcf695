package config

import "time"

// Elastic is a load that takes power only as far as that is worth its price.
type Elastic struct {
	// Segments are the parts of the load, each with its own worth.
	Segments []Segment
	// Timezone is the site's, in which the segments' hours count.
	Timezone *time.Location
}

// Segment is one part of an elastic load. Both fields are indexed by the local hour.
type Segment struct {
	KW    [24]float64 // the most power that this part takes
	Value [24]float64 // what each kWh of it is worth
}

const maxSegments = 20

func readElasticLoad(s *Site, o object, d *Device) {
	d.Elastic = &Elastic{Timezone: s.Timezone}
	var totalKW [hoursPerDay]float64
	for _, item := range o.need("segments").atMost(maxSegments) {
		segment := readSegment(item)
		d.Elastic.Segments = append(d.Elastic.Segments, segment)
		for hour, kw := range segment.KW {
			totalKW[hour] += kw
			d.MaxKW = max(d.MaxKW, totalKW[hour])
		}
	}
}

func readSegment(v value) Segment {
	o := v.object("kw", "value")
	return Segment{
		KW:    readHourly(o.need("kw"), notNegative),
		Value: readHourly(o.need("value"), anyNumber),
	}
}

// readHourly reads one number for the whole day, or {daily: [...]} with a number for each hour.
func readHourly(v value, within numberRange) [hoursPerDay]float64 {
	var byHour [hoursPerDay]float64
	if !v.isObject() {
		allDay := v.number(within, 0)
		for hour := range byHour {
			byHour[hour] = allDay
		}
		return byHour
	}

	daily := v.object("daily").need("daily")
	items := daily.list()
	if len(items) != hoursPerDay {
		daily.fail("give 24 values, one for each hour")
		return byHour
	}
	for hour, item := range items {
		byHour[hour] = item.number(within, 0)
	}
	return byHour
}
