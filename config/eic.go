package config

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// eicCodes holds some bidding zones' Energy Identification Codes (EIC), by which ENTSO-E knows them.
var eicCodes = map[string]string{
	"AT":    "10YAT-APG------L",
	"BE":    "10YBE----------2",
	"CH":    "10YCH-SWISSGRIDZ",
	"CZ":    "10YCZ-CEPS-----N",
	"DE-LU": "10Y1001A1001A82H",
	"DK1":   "10YDK-1--------W",
	"DK2":   "10YDK-2--------M",
	"ES":    "10YES-REE------0",
	"FI":    "10YFI-1--------U",
	"FR":    "10YFR-RTE------C",
	"NL":    "10YNL----------L",
	"NO1":   "10YNO-1--------2",
	"NO2":   "10YNO-2--------T",
	"PL":    "10YPL-AREA-----S",
	"PT":    "10YPT-REN------W",
	"SE1":   "10Y1001A1001A44P",
	"SE2":   "10Y1001A1001A45N",
	"SE3":   "10Y1001A1001A46L",
	"SE4":   "10Y1001A1001A47J",
}

// readEIC reads a bidding zone's name or code, and returns the code.
func readEIC(v value) string {
	zone := v.text("")
	if code, ok := eicCodes[zone]; ok {
		return code
	}
	if v.present() && !isEIC(zone) {
		names := slices.Sorted(maps.Keys(eicCodes))
		v.fail(fmt.Sprintf("%q is no valid EIC code, nor one of: %s", zone, strings.Join(names, ", ")))
	}
	return zone
}

// isEIC verifies a code's form, and its last character, which is a checksum of the others.
func isEIC(code string) bool {
	const (
		length   = 16
		alphabet = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ-"
	)
	if len(code) != length || strings.Trim(code, alphabet) != "" {
		return false
	}
	sum := 0
	for i, character := range code {
		weight := length - i
		sum += weight * strings.IndexRune(alphabet, character)
	}
	return sum%len(alphabet) == 0
}
