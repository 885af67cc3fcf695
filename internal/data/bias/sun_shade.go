package bias

import "slices"

const (
	// shadeRetention is the weight that an hour's past keeps with each new day: a memory of ten days.
	shadeRetention = 0.9
	// trustRetention is the weight that the record of predictions keeps with each hour of daylight:
	// a memory of some two weeks.
	trustRetention = 0.994
	// chanceHours is an error that the weather may confirm by chance, in hours at the peak. It keeps
	// the trust low while the record is short.
	chanceHours = 0.35
	// priorShare is how far each hour leans on the whole day's error, as a share of the brightest
	// hour's weight. It steadies the twilight, and fills the hours that were never observed.
	priorShare = 0.05
)

// shade learns the error that recurs at each hour of the day. A wrong rating is the same at all hours.
type shade struct {
	// ForecastKWh and ErrorKWh (measured less forecast) are sums over the days, in which old days fade.
	ForecastKWh byHour `json:"forecast,omitzero"`
	ErrorKWh    byHour `json:"error,omitzero"`
	// Predicted sums the squares of the errors that were predicted, and Confirmed their products with
	// the errors that came. Both fade, and are in kWh squared.
	Predicted float64 `json:"predicted,omitzero"`
	Confirmed float64 `json:"confirmed,omitzero"`
}

func (s *shade) learn(hour int, forecastKWh, errorKWh float64) {
	// On its first day an hour would be predicted by the hours before it, which share its weather.
	if s.ForecastKWh[hour] > 0 {
		s.score(forecastKWh*s.relativeError(hour), errorKWh)
	}
	s.ForecastKWh[hour] = round(shadeRetention*s.ForecastKWh[hour]+forecastKWh, learnedDigits)
	s.ErrorKWh[hour] = round(shadeRetention*s.ErrorKWh[hour]+errorKWh, learnedDigits)
}

// score adds one hour to the record of predictions.
func (s *shade) score(predictedKWh, errorKWh float64) {
	s.Predicted = round(trustRetention*s.Predicted+predictedKWh*predictedKWh, runningDigits)
	s.Confirmed = round(trustRetention*s.Confirmed+predictedKWh*errorKWh, runningDigits)
}

// relativeError returns an hour's past error as a share of its forecast.
func (s *shade) relativeError(hour int) float64 {
	priorKWh := priorShare * slices.Max(s.ForecastKWh[:])
	if priorKWh == 0 {
		return 0
	}
	wholeDay := s.ErrorKWh.sum() / s.ForecastKWh.sum()
	relative := (s.ErrorKWh[hour] + priorKWh*wholeDay) / (s.ForecastKWh[hour] + priorKWh)
	return clamp(relative, -1, largestRatio-1)
}

// trust returns the share of the predicted errors that came true, by least squares. It is near 1 for
// shade, and near 0 if the past errors were only the weather's.
func (s *shade) trust(peakKW float64) float64 {
	if s.Predicted == 0 {
		return 0
	}
	chanceKWh := chanceHours * peakKW
	return clamp(s.Confirmed/(s.Predicted+chanceKWh*chanceKWh), 0, 1)
}
