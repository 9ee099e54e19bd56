package events

import (
	"fmt"
	"strings"

	"github.com/ictal/ictal/internal/files/edf"
)

// FromAnnotations finds the seizures among EDF+ annotations. first is the first sample's time. The list has the texts
// that were read even if there is an error.
func (v Vocabulary) FromAnnotations(path string, annotations []edf.Annotation, first float64) (*List, error) {
	var notes []note
	for _, a := range annotations {
		text := strings.TrimSpace(a.Text)
		e := Event{a.Onset - first, a.Onset - first + max(0, a.Duration), fmt.Sprintf("%s: annotation %q at %g s", path, text, a.Onset)}
		notes = append(notes, note{Event: e, reading: v.read(text, a.Duration > markerLength), text: text})
	}
	list := &List{}
	return list, collect(list, notes)
}
