package dsp

import (
	"fmt"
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
	channels := parseLabels(labels)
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

// LeftOut returns the labels of the channels that have no part in any lead.
func (m Montage) LeftOut(labels []string) (unused []string) {
	leads, _ := m.Leads(labels)
	used := map[derivation]bool{}
	for _, lead := range leads {
		for _, t := range lead.terms {
			used[t.channel] = true
		}
	}
	for i, channel := range parseLabels(labels) {
		if !used[channel] {
			unused = append(unused, labels[i])
		}
	}
	return unused
}

func asRecorded(labels []string, channels []derivation) (leads []Lead) {
	named := map[string]int{}
	for i, taken := range contacts(labels) {
		if !taken {
			continue
		}
		c, name := channels[i], strings.TrimPrefix(strings.TrimSpace(labels[i]), "EEG ")
		named[name]++
		if named[name] > 1 {
			name = fmt.Sprintf("%s #%d", name, named[name])
		}
		leads = append(leads, Lead{name, [2]string{c.plus, c.minus}, []term{{c, 1}}})
	}
	return leads
}

// derive finds want as one channel, or else as two that meet at the same reference.
func derive(want derivation, channels []derivation) []term {
	find := func(d derivation) (term, bool) {
		if slices.Contains(channels, d) {
			return term{d, 1}, true
		}
		return term{d.mirrored(), -1}, slices.Contains(channels, d.mirrored())
	}
	if direct, ok := find(want); ok {
		return []term{direct}
	}
	for _, c := range channels {
		for _, reference := range []string{c.minus, c.plus} {
			first, ok1 := find(derivation{plus: want.plus, minus: reference})
			second, ok2 := find(derivation{plus: reference, minus: want.minus})
			if ok1 && ok2 {
				return []term{first, second}
			}
		}
	}
	return nil
}
