// Package volts reads units of voltage, for frames and recordings alike.
package volts

import "strings"

var prefixes = []struct {
	short, long string
	microvolts  float32
}{
	{"u", "micro", 1}, {"µ", "micro", 1}, {"\xb5", "micro", 1}, // folding makes the Greek mu a micro sign
	{"m", "milli", 1e3}, {"n", "nano", 1e-3}, {"", "", 1e6},
}

// Microvolts returns the size of a unit such as "mV" or "microvolts", in any letter case. A blank unit is uV.
func Microvolts(unit string) (size float32, ok bool) {
	unit = strings.TrimSpace(unit)
	if unit == "" {
		return 1, true
	}
	for _, p := range prefixes {
		if rest, found := cutFold(unit, p.short); found && strings.EqualFold(rest, "v") {
			return p.microvolts, true
		}
		if rest, found := cutFold(unit, p.long); found && (strings.EqualFold(rest, "volt") || strings.EqualFold(rest, "volts")) {
			return p.microvolts, true
		}
	}
	return 0, false
}

func cutFold(s, prefix string) (rest string, found bool) {
	if prefix == "\xb5" { // not UTF-8, so folding would match any broken byte
		return strings.CutPrefix(s, prefix)
	}
	if len(s) < len(prefix) || !strings.EqualFold(s[:len(prefix)], prefix) {
		return s, false
	}
	return s[len(prefix):], true
}
