package dsp

import (
	"slices"
	"strings"
)

// Montage is a rule by which channels become leads.
type Montage string

// The montages.
const (
	Longitudinal Montage = "longitudinal" // the 18 leads of the longitudinal bipolar montage
	AsRecorded   Montage = "as_recorded"  // each EEG channel is a lead
)

var longitudinal = strings.Fields(`Fp1-F7 F7-T7 T7-P7 P7-O1 Fp1-F3 F3-C3 C3-P3 P3-O1
	Fp2-F4 F4-C4 C4-P4 P4-O2 Fp2-F8 F8-T8 T8-P8 P8-O2 Fz-Cz Cz-Pz`)

// Lead is one channel, or the difference of two that share a reference.
type Lead struct {
	Name string
	// Electrodes are the two ends of the lead, in capitals. A nameless reference is "".
	Electrodes [2]string
	terms      []term
}

// term is a channel's part in a lead.
type term struct {
	channel derivation
	sign    float32
}

// Leads returns the leads that channels with these labels give, and the names of those that they lack.
func (m Montage) Leads(labels []string) (leads []Lead, lacking []string) {
	channels := make([]derivation, len(labels))
	for i, label := range labels {
		channels[i] = parseLabel(label)
	}
	if m == AsRecorded {
		return asRecorded(labels, channels), nil
	}
	for _, name := range longitudinal {
		want := parseLabel(name)
		if terms := derive(want, channels); terms != nil {
			leads = append(leads, Lead{name, [2]string{want.plus, want.minus}, terms})
		} else {
			lacking = append(lacking, name)
		}
	}
	return leads, lacking
}

func asRecorded(labels []string, channels []derivation) (leads []Lead) {
	for i, c := range channels {
		if isEEG(labels[i]) && !slices.Contains(channels[:i], c) && !slices.Contains(channels[:i], derivation{c.minus, c.plus}) {
			name := strings.TrimPrefix(strings.TrimSpace(labels[i]), "EEG ")
			leads = append(leads, Lead{name, [2]string{c.plus, c.minus}, []term{{c, 1}}})
		}
	}
	return leads
}

// derive finds want as one channel, or else as two that meet at the same reference.
func derive(want derivation, channels []derivation) []term {
	find := func(d derivation) (term, bool) {
		if slices.Contains(channels, d) {
			return term{d, 1}, true
		}
		mirror := derivation{d.minus, d.plus}
		return term{mirror, -1}, slices.Contains(channels, mirror)
	}
	if direct, ok := find(want); ok {
		return []term{direct}
	}
	for _, c := range channels {
		for _, reference := range []string{c.minus, c.plus} {
			first, ok1 := find(derivation{want.plus, reference})
			second, ok2 := find(derivation{reference, want.minus})
			if ok1 && ok2 {
				return []term{first, second}
			}
		}
	}
	return nil
}
