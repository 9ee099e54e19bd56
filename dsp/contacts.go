package dsp

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// These mark a channel that is not EEG: anywhere in its label, and as a whole word.
var (
	otherSignals = strings.Fields(`ECG EKG EMG EOG VNS PHOTIC RESP SPO2 SAO2 PLETH PULS STATUS TRIG STIM MARK EVENT ANNOT TEMPERAT
		SKINTEMP BODYTEMP FLOW THORA ABDO CHEST SNOR ETCO2 ACCEL GYRO BURSTS SUPPR COUNT BATTERY MKR OSAT OXIM OXYG HEART NASAL
		CPAP PRESSURE POSITION TIMESTAMP IMPEDANCE QUALITY ANALOG DIGITAL PACKAGE PACKET MAGNETO`)
	otherWords = strings.Fields("IBI DC GSR EDA AUX STI PPG NIBP BPM HRV TTL SYNC CHIN PHOTO TIME INDEX SAMPLE LIGHT SOUND AUDIO EFFORT OTHER")
	// With a number, these may as well name a contact of a depth electrode, as ROC1 does in the right occipital lobe.
	doubtfulWords = strings.Fields(`LOC ROC LUC RLC HR PR RR ERG ACC BP ABP CO LEG POS TEMP SAT PHOT THOR ABD MIC MRK TRG ICP CVP OXY`)
)

// A purpose is what a label says of its channel.
type purpose int

const (
	eegChannel purpose = iota
	otherChannel
	doubtfulChannel // a numbered one, of doubtfulWords
	spareChannel    // EXG: all of an OpenBCI board's channels, but only the extra ones of a BioSemi
)

var (
	scalpName = regexp.MustCompile(`^((FP|AF|F|FC|FT|C|T|CP|TP|P|PO|O)(Z|[1-9]|10))$`)
	midline   = []string{"FZ", "CZ", "PZ", "FP1", "FP2"}
	numbered  = regexp.MustCompile(`(\pL+)'?[ _]?(\d*)`)
)

// purposeOf is generous, because a site may name its electrodes anything. word is the one that made it doubtful.
func purposeOf(label string) (p purpose, word string) {
	label = strings.ToUpper(label)
	if !strings.ContainsFunc(label, func(r rune) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) }) ||
		slices.ContainsFunc(otherSignals, func(mark string) bool { return strings.Contains(label, mark) }) {
		return otherChannel, ""
	}
	for _, match := range numbered.FindAllStringSubmatch(label, -1) {
		switch doubtful := slices.Contains(doubtfulWords, match[1]); {
		case slices.Contains(otherWords, match[1]), doubtful && match[2] == "", match[1] == "CO" && label == "CO2":
			return otherChannel, ""
		case doubtful:
			p, word = doubtfulChannel, match[1]
		case match[1] == "EXG":
			p = spareChannel
		}
	}
	return p, word
}

// shaft is how many contacts of one name make a depth electrode, even beside scalp EEG. An accelerometer has three.
const shaft = 4

// contacts reports which channels are EEG, with no measurement twice. A doubtful label is read by its company.
func contacts(labels []string) []bool {
	purposes, words := make([]purpose, len(labels)), make([]string, len(labels))
	count, onScalp := map[string]int{}, 0
	for i, label := range labels {
		purposes[i], words[i] = purposeOf(label)
		count[words[i]]++
		if name := parseLabel(label).plus; slices.Contains(midline, name) {
			onScalp = len(labels)
		} else if scalpName.MatchString(name) {
			onScalp++
		}
	}
	plain := 0
	for _, p := range purposes {
		if p == eegChannel {
			plain++
		}
	}
	implanted := plain > 0 && 2*onScalp < plain
	taken, seen := make([]bool, len(labels)), map[derivation]bool{}
	for i, p := range purposes {
		d := splitLabel(labels[i])
		// A place on the scalp is measured once. Any other label may be all that a system has for many contacts.
		again := seen[d] && scalpName.MatchString(d.plus) || d != d.mirrored() && seen[d.mirrored()]
		taken[i] = !again && (p == eegChannel || p == spareChannel && plain == 0 || p == doubtfulChannel && (implanted || count[words[i]] >= shaft))
		seen[d] = true
	}
	return taken
}
