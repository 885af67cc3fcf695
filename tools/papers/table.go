package main

import (
	"fmt"
	"strings"
)

// table holds rows of cells. Its first row names the columns. It prints as Markdown.
type table [][]string

func (t table) String() string {
	var text strings.Builder
	for i, row := range t {
		text.WriteString("| " + strings.Join(row, " | ") + " |\n")
		if i == 0 {
			text.WriteString(strings.Repeat("|---", len(row)) + "|\n")
		}
	}
	return text.String()
}

// percent prints a share with one decimal and a typographic minus. Zero has no sign.
func percent(share float64) string {
	text := fmt.Sprintf("%.1f%%", 100*share)
	if text == "-0.0%" {
		return "0.0%"
	}
	return strings.Replace(text, "-", "−", 1)
}
