// Package payload reads and writes the payloads of other makers' devices.
package payload

import (
	"errors"
	"math"
	"regexp"
	"strconv"
	"strings"
	"text/template"
)

// MaxSize is the longest payload that is read or written, in bytes.
const MaxSize = 64 << 10

// Template makes a command's payload.
type Template struct{ template *template.Template }

// number prints without an exponent, which devices do not read.
type number float64

func (n number) String() string { return strconv.FormatFloat(float64(n), 'f', -1, 64) }

// fields is what a template can refer to.
type fields struct {
	Value number
	// Seconds is how long the setpoint still holds, and 0 for the safe value.
	Seconds int
}

// loops matches the actions that could keep a template running for ever.
var loops = regexp.MustCompile(`\{\{-?\s*(range|template|block|define)\b`)

// ParseTemplate reads a text/template, and tries it out.
func ParseTemplate(text string) (Template, error) {
	if loops.MatchString(text) {
		return Template{}, errors.New("a payload cannot use range, or other templates")
	}
	parsed, err := template.New("payload").Parse(text)
	if err != nil {
		return Template{}, err
	}
	t := Template{parsed}
	for _, value := range []float64{0, 1e9, -1e9} {
		if _, err := t.Render(value, 0, int(math.Abs(value))); err != nil {
			return Template{}, err
		}
	}
	return t, nil
}

// Render fills in a value, rounded to some decimals.
func (t Template) Render(value float64, decimals, seconds int) ([]byte, error) {
	scale, out := math.Pow10(decimals), &boundedText{}
	// Adding 0 drops the sign of a negative zero.
	err := t.template.Execute(out, fields{number(math.Round(value*scale)/scale + 0), seconds})
	return []byte(out.text.String()), err
}

type boundedText struct{ text strings.Builder }

func (b *boundedText) Write(p []byte) (int, error) {
	if b.text.Len()+len(p) > MaxSize {
		return 0, errors.New("the payload is longer than 64 KiB")
	}
	return b.text.Write(p)
}
