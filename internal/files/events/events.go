// Package events reads the seizure annotations that sites have, and writes SzCORE's.
package events

import (
	"cmp"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/ictal/ictal/internal/files/text"
)

// Event is a seizure, in seconds from the first sample of its recording.
type Event struct {
	Onset, End float64
	Where      string // the file and line that it was read from
}

// List is the seizures of one recording.
type List struct {
	Seizures []Event
	Seconds  float64 // the recording's length; 0 if the source does not say
	Texts    Texts
	// Endless tells of each seizure whose end is not given. It is among Seizures, with no length.
	Endless []error
	// Warnings tell of times and rows that may not mean what they were taken for. Texts has the doubts about wording.
	Warnings []string
}

func (l *List) warn(format string, args ...any) {
	l.Warnings = append(l.Warnings, fmt.Sprintf(format, args...))
}

// Check refuses a seizure that lies outside a recording of the given length. One may overrun it by a rounded second.
func (l *List) Check(seconds float64) error {
	for _, e := range l.Seizures {
		if e.Onset < 0 || e.Onset >= seconds || e.End > seconds+1 {
			return fmt.Errorf("%s: the seizure from %g to %g s is outside the recording, which is %g s long; give times in seconds from its start",
				e.Where, e.Onset, e.End, seconds)
		}
	}
	return nil
}

// Row is a line of an events file.
type Row struct {
	Event
	Confidence float64 // 0 if there is none
	Background bool    // the row says that there is no seizure
	Channels   []string
	Extra      []string // for the extra columns
}

// Write writes a SzCORE events file, with extra columns at the end. With no rows, it writes one background row.
func Write(w io.Writer, start time.Time, seconds float64, extra []string, rows []Row) error {
	lines := [][]string{append(strings.Fields("onset duration eventType confidence channels dateTime recordingDuration"), extra...)}
	if len(rows) == 0 {
		rows = []Row{{Event: Event{End: seconds}, Background: true}}
	}
	cell := func(s string) string { return cmp.Or(text.Cell(s), "n/a") }
	for _, r := range rows {
		kind, confidence := "sz", ""
		if r.Background {
			kind = "bckg"
		}
		if r.Confidence > 0 {
			confidence = fmt.Sprintf("%.2f", r.Confidence)
		}
		line := []string{
			fmt.Sprintf("%.2f", r.Onset), fmt.Sprintf("%.2f", r.End-r.Onset), kind, cell(confidence),
			cell(strings.Join(r.Channels, ",")), start.Format(time.DateTime), fmt.Sprintf("%.2f", seconds),
		}
		for _, s := range append(r.Extra, make([]string, len(extra)-len(r.Extra))...) {
			line = append(line, cell(s))
		}
		lines = append(lines, line)
	}
	for _, line := range lines {
		if _, err := fmt.Fprintln(w, strings.Join(line, "\t")); err != nil {
			return err
		}
	}
	return nil
}

// ByOnset orders events for sorting.
func ByOnset(a, b Event) int { return cmp.Compare(a.Onset, b.Onset) }
