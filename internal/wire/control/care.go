package control

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/ictal/ictal/internal/wire/names"
)

// Beds asks for the ward.
type Beds struct {
	From string `json:"from,omitempty"` // the last page's Next
}

// Ward is its reply. Next is set if the beds did not all fit in one message.
type Ward[Bed any] struct {
	Beds []Bed  `json:"beds"`
	Next string `json:"next,omitempty"`
}

// Admit starts a stay.
type Admit struct {
	Bed     string `json:"bed"`
	Patient string `json:"patient"`
	By      string `json:"by"`
}

// Pause starts or ends one.
type Pause struct {
	Bed     string   `json:"bed"`
	By      string   `json:"by"`
	Seconds *float64 `json:"seconds"`
	Reason  string   `json:"reason"`
}

// Mark records something. Its times are RFC 3339.
type Mark struct {
	Bed   string `json:"bed"`
	By    string `json:"by"`
	Kind  string `json:"kind"`
	Onset string `json:"onset"`
	End   string `json:"end,omitempty"`
	Note  string `json:"note,omitempty"`
}

// Unlearn resets what a bed has learned.
type Unlearn struct {
	Bed string `json:"bed"`
	By  string `json:"by"`
}

// MarkKinds is what a clinician may mark.
var MarkKinds = []string{"seizure", "drug", "note"}

// Limits, in characters.
const (
	MaxName = 128
	maxNote = 2000
)

// CheckBed says what is wrong with a request's bed.
func CheckBed(bed string) error {
	if !names.Valid(bed) {
		return fmt.Errorf("bed is missing or not a valid name; %s", names.Rule)
	}
	return nil
}

// CheckBy says what is wrong with a request's by.
func CheckBy(by string) error {
	if strings.TrimSpace(by) == "" || utf8.RuneCountInString(by) > MaxName {
		return fmt.Errorf("by is missing or too long; give the person's name, in up to %d characters", MaxName)
	}
	return nil
}

// CheckNote says what is wrong with a request's note.
func CheckNote(note string) error {
	if utf8.RuneCountInString(note) > maxNote {
		return fmt.Errorf("note is too long; keep it to %d characters", maxNote)
	}
	return nil
}
