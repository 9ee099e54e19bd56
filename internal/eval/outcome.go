package eval

import (
	"slices"

	"github.com/ictal/ictal/detector"
	"github.com/ictal/ictal/internal/events"
	"github.com/ictal/ictal/internal/szcore"
)

// A seizure is found if an alert is raised between its onset and graceSeconds after its end. An alert within
// SzCORE's margins of a seizure is not false, even if it finds none by this stricter rule.
const graceSeconds = 4

// Outcome is what a rule made of one recording.
type Outcome struct {
	Delays []float64 // for each seizure that was found, from its onset to the alert
	Missed []events.Event
	False  []detector.Event
	// Background is the seconds in which an alert would have been false.
	Background float64
}

// Outcome applies a rule to the recording's scores.
func (s *Scored) Outcome(rule detector.SeizureRule) Outcome {
	o := Outcome{Background: s.Seconds}
	alerts := rule.Events(s.Signal, s.Ends, s.Scores)
	covered := 0.0
	for _, e := range slices.SortedFunc(slices.Values(s.Seizures), events.ByOnset) {
		if i := slices.IndexFunc(alerts, func(a detector.Event) bool { return a.Raised >= e.Onset && a.Raised <= e.End+graceSeconds }); i >= 0 {
			o.Delays = append(o.Delays, alerts[i].Raised-e.Onset)
		} else {
			o.Missed = append(o.Missed, e)
		}
		end := max(covered, min(e.End+szcore.After, s.Seconds))
		o.Background -= max(0, end-max(e.Onset-szcore.Before, covered))
		covered = end
	}
	o.False = slices.DeleteFunc(alerts, func(a detector.Event) bool {
		return slices.ContainsFunc(s.Seizures, func(e events.Event) bool { return a.Raised >= e.Onset-szcore.Before && a.Raised <= e.End+szcore.After })
	})
	return o
}
