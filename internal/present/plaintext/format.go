package plaintext

import (
	"math"
	"strconv"
	"strings"
	"time"
)

// number formats a value to some decimals, without the sign of a negative zero.
func number(value float64, decimals int) string {
	roundsToZero := math.Abs(value) < 0.5*math.Pow10(-decimals)
	if roundsToZero {
		value = 0
	}
	return strconv.FormatFloat(value, 'f', decimals, 64)
}

// percent formats a fraction as a percentage, without the % sign.
func percent(fraction float64, decimals int) string {
	return number(100*fraction, decimals)
}

// duration leaves out trailing zero units: it writes 24h for 24h0m0s.
func duration(d time.Duration) string {
	return strings.NewReplacer("h0m0s", "h", "m0s", "m").Replace(d.String())
}
