package dsp

import (
	"strings"
	"unicode"
)

// derivation is what a channel measures: one electrode minus another. A nameless reference is "".
type derivation struct{ plus, minus string }

var synonyms = map[string]string{
	"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8", "01": "O1", "02": "O2", "REF": "", "AV": "AVG", "AR": "AVG",
}

var separators = strings.NewReplacer("–", "-", "−", "-", ":", "-")

// parseLabel reads labels such as "Fp1.", "EEG FP1-REF", "T3 - T5" and "T8-P8-1".
func parseLabel(label string) derivation {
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
	return derivation{electrode(parts[0]), electrode(parts[1])}
}

func electrode(name string) string {
	name = strings.Trim(name, " .")
	if standard, ok := synonyms[name]; ok {
		return standard
	}
	return name
}

// These mark a channel that is not EEG: anywhere in its label, and as a whole word.
var (
	otherSignals = strings.Fields(`ECG EKG EMG EOG VNS PHOT RESP SPO2 SAO2 PLETH PULSE STATUS TRIG STIM MARK EVENT
		ANNOT TEMP FLOW THOR ABDO CHEST CHIN SNORE ETCO2 ACCEL GYRO BURSTS SUPPR COUNTER BATTERY`)
	otherWords = strings.Fields("LOC ROC LUC RLC HR IBI DC EXG GSR ERG ACC AUX STI BP CO LEG POS")
)

// isEEG is generous, because a site may name its electrodes anything.
func isEEG(label string) bool {
	label = strings.ReplaceAll(strings.ToUpper(label), "TEMPOR", "T") // a lobe, not a temperature
	for _, mark := range otherSignals {
		if strings.Contains(label, mark) {
			return false
		}
	}
	for _, word := range strings.FieldsFunc(label, func(r rune) bool { return !unicode.IsLetter(r) }) {
		for _, other := range otherWords {
			if word == other {
				return false
			}
		}
	}
	return strings.ContainsFunc(label, func(r rune) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) })
}
