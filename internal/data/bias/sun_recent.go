package bias

import (
	"math"
	"time"
)

const (
	// recentMemory is the time constant of the recent means, which so stand for about the last hour.
	recentMemory = 30 * time.Minute
	// recentFade is the time constant with which their ratio leaves the plan.
	recentFade = 2 * time.Hour
	// brightShare is the share of the peak from which a ratio counts in full. Twilight says little
	// of the day.
	brightShare = 0.4
)

// recent follows how the last hour's output differs from the usual, as in fog.
type recent struct {
	// Until is the end of the last observation, in Unix seconds.
	Until int64 `json:"until"`
	// UsualKW and ErrorKW (measured less usual) are means in which the past fades.
	UsualKW float64 `json:"usual,omitzero"`
	ErrorKW float64 `json:"error,omitzero"`
}

func (r *recent) observe(from, to time.Time, usualKW, measuredKW float64) {
	oldWeight := fade(to.Sub(time.Unix(r.Until, 0)), recentMemory)
	newWeight := 1 - fade(to.Sub(from), recentMemory)
	r.UsualKW = round(oldWeight*r.UsualKW+newWeight*usualKW, runningDigits)
	r.ErrorKW = round(oldWeight*r.ErrorKW+newWeight*(measuredKW-usualKW), runningDigits)
	r.Until = to.Unix()
}

// factor returns what the recent error makes of the usual output in a coming step.
func (r *recent) factor(from, to time.Time, peakKW float64) float64 {
	scaleKW := max(r.UsualKW, brightShare*peakKW)
	if scaleKW == 0 {
		return 1
	}
	relativeError := clamp(r.ErrorKW/scaleKW, -1, 1)
	halfway := from.Add(to.Sub(from) / 2)
	return 1 + relativeError*fade(halfway.Sub(time.Unix(r.Until, 0)), recentFade)
}

// fade returns the weight that is left at some distance in time, either way.
func fade(distance, timeConstant time.Duration) float64 {
	return math.Exp(-distance.Abs().Hours() / timeConstant.Hours())
}
