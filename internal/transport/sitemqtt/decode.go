package sitemqtt

import (
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/peerwatt/peerwatt/internal/transport/mqtt"
	"github.com/peerwatt/peerwatt/internal/transport/payload"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

// The years between which a report's time is plausible.
const (
	firstYear = 1970
	lastYear  = 2200
)

// Decode reads a message on one of the site's own topics. A retained message counts
// only if it says when it was true, and a retained tick never counts.
func (c *Client) Decode(m mqtt.Message) (wire.Report, error) {
	data, err := payload.JSON(m.Payload)
	if err != nil {
		return wire.Report{}, err
	}
	var report wire.Report
	switch m.Topic {
	case c.topics.Clock():
		report, err = decodeTick(data, m.Retained)
	case c.topics.Feeder():
		report, err = decodeFeederState(data)
	default:
		report, err = c.decodeHubState(c.topics.Hub(m.Topic), data)
	}
	report.Time = report.Time.UTC()
	if err != nil {
		return report, err
	}
	return report, checkTime(report.Time, m.Retained)
}

func decodeTick(data []byte, retained bool) (wire.Report, error) {
	var tick wire.Clock
	err := json.Unmarshal(data, &tick)
	report := wire.Report{Kind: wire.Tick, State: wire.State{Time: tick.Time}}
	if err != nil {
		return report, explainJSONError(err)
	}
	if tick.Time.IsZero() || retained {
		return report, errors.New("a tick needs a time, and must not be retained")
	}
	return report, nil
}

func decodeFeederState(data []byte) (wire.Report, error) {
	var feeder wire.FeederState
	err := json.Unmarshal(data, &feeder)
	report := wire.Report{
		Kind:           wire.FeederReport,
		State:          wire.State{Time: feeder.Time},
		FeederImportKW: feeder.ImportKW,
	}
	if err != nil {
		return report, explainJSONError(err)
	}
	return report, nil
}

func (c *Client) decodeHubState(hub string, data []byte) (wire.Report, error) {
	report := wire.Report{Kind: wire.HubReport, Hub: hub}
	err := json.Unmarshal(data, &report.State)
	if c.community.HubIndex(hub) < 0 {
		return report, fmt.Errorf("the site has no hub %.100q", hub)
	}
	if err != nil {
		return report, explainJSONError(err)
	}
	return report, nil
}

// checkTime checks a report's time, which is zero if the message gave none.
func checkTime(at time.Time, retained bool) error {
	if at.IsZero() {
		if retained {
			return errors.New("a retained message without a time is of unknown age")
		}
		return nil
	}
	if at.Year() < firstYear || at.Year() > lastYear {
		return fmt.Errorf("its time must lie between %d and %d", firstYear, lastYear)
	}
	return nil
}

// explainJSONError says why a payload did not decode. It quotes none of the payload,
// so that a fault that recurs reads the same and is logged once.
//
// Numbers and sessions never fail to decode. That leaves the payload as a whole, its
// devices and its time.
func explainJSONError(err error) error {
	typeErr, isTypeErr := errors.AsType[*json.UnmarshalTypeError](err)
	_, isSyntaxErr := errors.AsType[*json.SyntaxError](err)
	switch {
	case isTypeErr && typeErr.Field != "":
		return errors.New("devices must hold JSON objects by name")
	case isTypeErr || isSyntaxErr:
		return errors.New("the payload is not a JSON object")
	}
	return errors.New("its time must be in RFC 3339 with a zone, such as 2025-01-31T14:00:00Z")
}
