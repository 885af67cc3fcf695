package series

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"
)

// marketDocument is what ENTSO-E answers: prices, or an acknowledgement with a reason.
type marketDocument struct {
	XMLName xml.Name
	Reason  []string `xml:"Reason>text"`
	Series  []struct {
		Contract string         `xml:"contract_MarketAgreement.type"`
		Currency string         `xml:"currency_Unit.name"`
		Unit     string         `xml:"price_Measure_Unit.name"`
		Sequence int            `xml:"classificationSequence_AttributeInstanceComponent.position"`
		Curve    string         `xml:"curveType"`
		Periods  []marketPeriod `xml:"Period"`
	} `xml:"TimeSeries"`
}

type marketPeriod struct {
	Start      string `xml:"timeInterval>start"`
	End        string `xml:"timeInterval>end"`
	Resolution string `xml:"resolution"`
	Points     []struct {
		Position int      `xml:"position"`
		Price    *float64 `xml:"price.amount"`
	} `xml:"Point"`
}

// ENTSO-E's codes.
const (
	dayAhead = "A01"
	// In a curve of blocks, a point holds until the next.
	blocks = "A03"
)

// maxPoints bounds what a short document can expand to: ten years of quarter hours.
const maxPoints = 400_000

// parseENTSOE gives each time one price: of the series with the lowest classification
// sequence, and then of the finest resolution.
func parseENTSOE(text string) (*document, error) {
	var m marketDocument
	decoder := xml.NewDecoder(strings.NewReader(text))
	decoder.CharsetReader = func(_ string, decoded io.Reader) (io.Reader, error) { return decoded, nil }
	switch err := decoder.Decode(&m); {
	case err != nil:
		return nil, fmt.Errorf("this XML cannot be read: %w", err)
	case m.XMLName.Local == "Acknowledgement_MarketDocument":
		return nil, Reason(strings.Join(m.Reason, "; "))
	case m.XMLName.Local != "Publication_MarketDocument":
		return nil, fmt.Errorf("this is a %.60s, and not ENTSO-E's Publication_MarketDocument", m.XMLName.Local)
	}

	type layer struct {
		sequence   int
		resolution time.Duration
		intervals  []Interval
	}
	var layers []layer
	c, points := documentColumn{}, 0
	for _, s := range m.Series {
		if s.Contract != "" && s.Contract != dayAhead {
			continue
		}
		unit := s.Currency + "/" + s.Unit
		if c.unit = cmp.Or(c.unit, unit); c.unit != unit {
			return nil, fmt.Errorf("it has prices both in %.20s and in %.20s", c.unit, unit)
		}
		for _, p := range s.Periods {
			intervals, resolution, err := p.intervals(s.Curve == blocks, maxPoints-points)
			if err != nil {
				return nil, fmt.Errorf("the period from %.30s: %w", p.Start, err)
			}
			layers, points = append(layers, layer{s.Sequence, resolution, intervals}), points+len(intervals)
		}
	}
	if layers == nil {
		return nil, errors.New("it has no day-ahead prices")
	}
	// The best layer goes on last.
	slices.SortStableFunc(layers, func(a, b layer) int { return cmp.Or(b.sequence-a.sequence, cmp.Compare(b.resolution, a.resolution)) })
	for _, l := range layers {
		c.intervals = Overlay(c.intervals, l.intervals)
	}
	return &document{format: "a document of ENTSO-E", columns: map[string]documentColumn{"price": c}}, nil
}

func (p marketPeriod) intervals(holds bool, most int) (intervals []Interval, resolution time.Duration, err error) {
	const layout = "2006-01-02T15:04Z07:00"
	start, startErr := time.Parse(layout, strings.TrimSpace(p.Start))
	end, endErr := time.Parse(layout, strings.TrimSpace(p.End))
	resolution, err = time.ParseDuration(strings.ToLower(strings.TrimPrefix(strings.TrimSpace(p.Resolution), "PT")))
	if errors.Join(startErr, endErr, err) != nil || resolution < time.Minute || end.Sub(start)/resolution > time.Duration(most) {
		return nil, 0, errors.New("it needs a start, an end not too far off, and a resolution such as PT15M")
	}
	prices := map[int]*float64{}
	for _, point := range p.Points {
		if prices[point.Position] = point.Price; point.Price == nil || point.Position < 1 || point.Position > int(end.Sub(start)/resolution) {
			return nil, 0, fmt.Errorf("point %d has no price, or lies outside it", point.Position)
		}
	}
	var price *float64
	for position, t := 1, start.UTC(); t.Before(end); position, t = position+1, t.Add(resolution) {
		if prices[position] != nil || !holds {
			price = prices[position]
		}
		if price != nil {
			intervals = append(intervals, Interval{t, t.Add(resolution), *price})
		}
	}
	return intervals, resolution, nil
}
