package events

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
)

// Sites add columns of their own. These are the ones that can change what a row means.
var (
	acceptingNames = strings.Fields("confirmed accepted valid verified approved include included keep seizure isseizure verdict review status result")
	rejectingNames = strings.Fields("deleted rejected removed exclude excluded ignore artifact artefact falsepositive")
	unitNames      = strings.Fields("unit units timeunit timeunits")
	recordingNames = strings.Fields("file filename edf record recording patient patientid subject subjectid participant participantid")

	affirming = strings.Fields("yes y true 1 x ja oui")
	negating  = strings.Fields("no n false 0 nein non fp artifact artefact")
	rejection = regexp.MustCompile(`(?i)\b(false|rejected|deleted|not an? (seizure|sz)|not[_ ]seizure)\b`)
	otherUnit = regexp.MustCompile(`(?i)^(ms|msecs?|milliseconds?|us|µs|microseconds?|mins?|minutes?|h|hours?|samples?)$`)
)

// objection finds a cell that speaks against a row's seizure. It is firm if its column is there to judge the rows.
func (t *table) objection(r row) (cell string, firm bool) {
	for column, name := range t.keys {
		value := strings.ToLower(r.cells[column])
		rejects := rejection.MatchString(value)
		named := fmt.Sprintf("%s: %s", t.names[column], r.cells[column])
		switch {
		case slices.Contains(rejectingNames, name) && slices.Contains(affirming, value),
			slices.Contains(acceptingNames, name) && (slices.Contains(negating, value) || rejects):
			return named, true
		case rejects && value != "false" && cell == "":
			cell = named
		}
	}
	return cell, false
}

// heedObjection adds an objection to the row's text, so that the user's own words can settle such rows apart from the rest.
func (t *table) heedObjection(r row, n *note) {
	if n.Meaning == PassedOver {
		return
	}
	cell, firm := t.objection(r)
	if cell == "" {
		return
	}
	n.text = fmt.Sprintf("%s (%s)", n.text, cell)
	switch {
	case matchesAny(t.vocabulary.Ignore, n.text):
		n.Meaning, n.doubtful = PassedOver, false
	case matchesAny(t.vocabulary.Seizure, n.text) || matchesAny(t.vocabulary.End, n.text):
		n.doubtful = false
	case firm:
		n.Meaning, n.doubtful = PassedOver, true
	default:
		n.doubtful = true
	}
}

// checkUnit refuses a row that says that its times are not seconds.
func (t *table) checkUnit(r row) error {
	for column, name := range t.keys {
		if slices.Contains(unitNames, name) && otherUnit.MatchString(r.cells[column]) {
			return fmt.Errorf("its unit is %q; give times in seconds", r.cells[column])
		}
	}
	return nil
}

// checkEnd warns of a row whose end is not its onset and its duration, by more than rounding.
func (t *table) checkEnd(r row, n *note) {
	if t.end < 0 || blank(r.cells[t.end]) {
		return
	}
	if end, err := t.number(r, t.end); err == nil && math.Abs(end-n.End) > 1 {
		t.list.warn("%s: the duration ends the seizure at %g s, which was used, but its end is given as %g s; mend one of them", r.where, n.End, end)
	}
}

// checkOneRecording warns of a sheet that lists the events of several.
func (t *table) checkOneRecording(rows []row) {
	for column, name := range t.keys {
		if !slices.Contains(recordingNames, name) {
			continue
		}
		named := slices.DeleteFunc(slices.Clone(rows), func(r row) bool { return blank(r.cells[column]) })
		if i := slices.IndexFunc(named, func(r row) bool { return r.cells[column] != named[0].cells[column] }); i >= 0 {
			t.list.warn("%s: the column %q changes here, but all rows were taken for one recording's; give each recording a file of its own",
				named[i].where, t.names[column])
		}
	}
}
