package dsp

import (
	"maps"
	"slices"
	"strings"
)

// Aliases gives channels other labels than their monitor's. The zero value changes none, and equal ones compare equal.
type Aliases struct {
	packed string // each label, then its alias, with a zero byte after each
}

// NewAliases takes the new labels by the old ones, whose letter case does not matter.
func NewAliases(to map[string]string) Aliases {
	var packed strings.Builder
	for _, label := range slices.Sorted(maps.Keys(to)) {
		for _, text := range []string{label, to[label]} {
			packed.WriteString(strings.TrimSpace(strings.ReplaceAll(text, "\x00", "")))
			packed.WriteByte(0)
		}
	}
	return Aliases{packed.String()}
}

// Apply returns a copy of the labels, with each alias in its place.
func (a Aliases) Apply(labels []string) []string {
	renamed, texts := slices.Clone(labels), strings.Split(a.packed, "\x00")
	for pair := range slices.Chunk(texts[:len(texts)-1], 2) {
		for i, label := range labels {
			if strings.EqualFold(strings.TrimSpace(label), pair[0]) {
				renamed[i] = pair[1]
			}
		}
	}
	return renamed
}
