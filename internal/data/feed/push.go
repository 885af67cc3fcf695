package feed

import (
	"fmt"

	"github.com/peerwatt/peerwatt/forecast"
	"github.com/peerwatt/peerwatt/internal/data/series"
	"github.com/peerwatt/peerwatt/internal/transport/wire"
)

// addPushed listens for a series on its MQTT topic.
func (f *Feeds) addPushed(fed forecast.Fed, cacheDir string) input {
	topic := wire.Topics(f.site.Name).Forecast(fed.Name)
	identity := fmt.Sprintf("%q %q %q", topic, fed.Spec.Column, fed.Spec.Unit)
	in := input{Fed: fed, cachePath: cachePath(cacheDir, identity)}
	f.pushed[topic] = in
	return in
}

// Push takes a message, and reports whether its topic is a forecast's. The message's values
// replace the old values of the same times.
func (f *Feeds) Push(topic string, payload []byte) (isForecast bool, err error) {
	in, isForecast := f.pushed[topic]
	if !isForecast || len(payload) == 0 {
		return isForecast, nil
	}
	file, err := series.Parse("the payload", payload)
	if err != nil {
		return true, err
	}
	return true, f.merge(in, file, f.keepFrom)
}
