package dsp

import (
	"strings"
	"unicode"
)

// derivation is what a channel measures: one electrode minus another. A nameless reference is "".
type derivation struct {
	plus, minus string
	repeat      int // how many earlier channels have a label that reads the same
}

func (d derivation) mirrored() derivation { return derivation{plus: d.minus, minus: d.plus} }

var synonyms = map[string]string{
	"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8", "01": "O1", "02": "O2", "REF": "", "AV": "AVG", "AR": "AVG",
}

var separators = strings.NewReplacer("–", "-", "−", "-", ":", "-")

func parseLabels(labels []string) []derivation {
	channels, seen := make([]derivation, len(labels)), map[derivation]int{}
	for i, label := range labels {
		d := parseLabel(label)
		channels[i] = derivation{d.plus, d.minus, seen[d]}
		seen[d]++
	}
	return channels
}

// parseLabel reads labels such as "Fp1.", "EEG FP1-REF", "T3 - T5", "T7/T3" and "T8-P8-1".
func parseLabel(label string) derivation {
	written := splitLabel(label)
	return derivation{plus: electrode(written.plus), minus: electrode(written.minus)}
}

// splitLabel keeps the names as they are written, but in capitals.
func splitLabel(label string) derivation {
	label = strings.ToUpper(strings.TrimSpace(label))
	for _, prefix := range []string{"EEG", "POL"} {
		if rest, ok := strings.CutPrefix(label, prefix); ok && strings.ContainsFunc(rest, unicode.IsLetter) || strings.HasPrefix(rest, " 0") {
			label = strings.TrimLeft(rest, " _-:")
		}
	}
	parts := strings.SplitN(separators.Replace(label), "-", 3)
	if len(parts) == 1 {
		parts = strings.SplitN(label, "_", 3)
	}
	if len(parts) == 3 && strings.Trim(parts[2], "0123456789") != "" { // a number only tells duplicates apart
		parts[1] += "-" + parts[2]
	}
	parts = append(parts, "")
	return derivation{plus: strings.Trim(parts[0], " ."), minus: strings.Trim(parts[1], " .")}
}

// electrode gives the standard name. Some systems write an electrode's old and new names together, as T7/T3 or T3 (T7).
func electrode(name string) string {
	both := strings.FieldsFunc(name, func(c rune) bool { return strings.ContainsRune(`/\|=() `, c) })
	if len(both) == 2 && both[0] != both[1] && electrode(both[0]) == electrode(both[1]) {
		name = both[0]
	}
	if standard, ok := synonyms[name]; ok {
		return standard
	}
	return name
}
