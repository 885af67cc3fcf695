package config

import (
	"fmt"
	"regexp"
)

// namePattern admits only names that are safe as one level of an MQTT topic.
var namePattern = regexp.MustCompile(`^[A-Za-z0-9_-]{1,100}$`)

func readName(v value, otherwise string) string {
	name := v.text(otherwise)
	if v.present() && !namePattern.MatchString(name) {
		v.fail(fmt.Sprintf("%q must be made of at most 100 of the letters A to Z and a to z, digits, - and _", name))
	}
	return name
}

// uniqueNames holds the line on which each name was last used.
type uniqueNames map[string]int

// claim reads a name, and records a fault if it is already used.
func (used uniqueNames) claim(v value, otherwise string) string {
	name := readName(v, otherwise)
	if line, taken := used[name]; taken && name != "" {
		v.fail(fmt.Sprintf("the name %q is already used on line %d", name, line))
	}
	used[name] = v.line
	return name
}
