package events

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"

	"github.com/ictal/ictal/internal/files/edf"
)

var endsSeizure = regexp.MustCompile(`(?i)(\b|_)(end|ends|ended|offset|off|stop|stops|stopped)(\b|_)`)

// sameEnd is how many seconds after a seizure a note of its end may stand, and only repeat it.
const sameEnd = 10

// FromAnnotations finds the seizures among EDF+ annotations: those whose text starts with "sz" or "seizure". Each
// has a duration, or is followed by another that says "end", "offset" or "stop". first is the first sample's time.
func FromAnnotations(path string, notes []edf.Annotation, first float64) (*List, error) {
	slices.SortStableFunc(notes, func(a, b edf.Annotation) int { return cmp.Compare(a.Onset, b.Onset) })
	list := &List{}
	var open *Event
	for _, note := range notes {
		if !isSeizure(note.Text) {
			continue
		}
		e := Event{note.Onset - first, note.Onset - first + note.Duration, fmt.Sprintf("%s: annotation %q at %g s", path, note.Text, note.Onset)}
		switch {
		case endsSeizure.MatchString(note.Text):
			if open != nil {
				list.Seizures, open = append(list.Seizures, Event{open.Onset, e.Onset, open.Where}), nil
			} else if n := len(list.Seizures); n == 0 || e.Onset > list.Seizures[n-1].End+sameEnd {
				return nil, fmt.Errorf(`%s ends no seizure; add a "seizure start" before it`, e.Where)
			}
		case note.Duration > 0:
			list.Seizures = append(list.Seizures, e)
		case open == nil:
			open = &e
		}
	}
	if open != nil {
		return nil, fmt.Errorf(`%s has no duration and no "seizure end" after it; add either`, open.Where)
	}
	return list, nil
}
