package payload

import (
	"errors"
	"math"
	"regexp"
	"strconv"
	"strings"
	"text/template"
)

// Template makes a command's payload.
type Template struct{ template *template.Template }

// plainNumber prints without an exponent, which devices do not read.
type plainNumber float64

func (n plainNumber) String() string { return strconv.FormatFloat(float64(n), 'f', -1, 64) }

// templateData is what a template can refer to.
type templateData struct {
	Value plainNumber
	// Seconds is how long the setpoint still holds, and 0 for the safe value.
	Seconds int
}

// loopingActions matches the actions that could keep a template running for ever.
var loopingActions = regexp.MustCompile(`\{\{-?\s*(range|template|block|define)\b`)

// trialValues take a template through its branches on zero and on either sign, and
// through long numbers.
var trialValues = []float64{0, 1e9, -1e9}

// ParseTemplate reads a text/template, and tries it out.
func ParseTemplate(text string) (Template, error) {
	if loopingActions.MatchString(text) {
		return Template{}, errors.New("a payload cannot use range, or other templates")
	}
	parsed, err := template.New("payload").Parse(text)
	if err != nil {
		return Template{}, err
	}
	t := Template{template: parsed}
	for _, value := range trialValues {
		if _, err := t.Render(value, 0, int(math.Abs(value))); err != nil {
			return Template{}, err
		}
	}
	return t, nil
}

// Render fills in a value, rounded to the given decimals, and the seconds for which
// the value holds.
func (t Template) Render(value float64, decimals, seconds int) ([]byte, error) {
	scale := math.Pow10(decimals)
	// Adding 0 drops the sign of a negative zero.
	rounded := math.Round(value*scale)/scale + 0

	var out boundedText
	err := t.template.Execute(&out, templateData{Value: plainNumber(rounded), Seconds: seconds})
	return []byte(out.text.String()), err
}

// boundedText is a writer that refuses to grow beyond MaxSize.
type boundedText struct{ text strings.Builder }

func (b *boundedText) Write(p []byte) (int, error) {
	if b.text.Len()+len(p) > MaxSize {
		return 0, errors.New("the payload is longer than 64 KiB")
	}
	return b.text.Write(p)
}
