package eval

import (
	"slices"

	"github.com/ictal/ictal/detector"
	"github.com/ictal/ictal/internal/files/events"
	"github.com/ictal/ictal/internal/lab/szcore"
)

// A seizure is found if an alert is raised between its onset and graceSeconds after its end. An alert within
// SzCORE's margins of a seizure is not false, even if it finds none by this stricter rule.
const graceSeconds = 4

// longSeconds is the length from which a seizure counts towards coverage.
const longSeconds = 60

// Outcome is what a rule made of one recording.
type Outcome struct {
	Delays []float64 // for each seizure that was found, from its onset to the alert
	Missed []events.Event
	False  []detector.Event
	// Long is the seconds of the long seizures that were found, and Covered how many of those lie within alerts.
	Long, Covered float64
	// Overruns are from the end of each such seizure to its alert's resolution, if the recording goes on past that end.
	Overruns []float64
}

// Outcome applies a rule to the recording's scores.
func (s *Scored) Outcome(rule detector.SeizureRule) (o Outcome) {
	alerts := s.alerts(rule)
	for _, e := range slices.SortedFunc(slices.Values(s.Seizures), events.ByOnset) {
		first := slices.IndexFunc(alerts, func(a detector.Event) bool { return a.Raised >= e.Onset && a.Raised <= e.End+graceSeconds })
		if first < 0 {
			o.Missed = append(o.Missed, e)
			continue
		}
		o.Delays = append(o.Delays, alerts[first].Raised-e.Onset)
		if e.End-e.Onset >= longSeconds {
			s.cover(&o, e, alerts[first:], rule)
		}
	}
	o.False = slices.DeleteFunc(alerts, func(a detector.Event) bool { return s.nearSeizure(a.Raised) })
	return o
}

// cover adds a long seizure, and the alerts from the one that found it on.
func (s *Scored) cover(o *Outcome, e events.Event, alerts []detector.Event, rule detector.SeizureRule) {
	covered, last := e.Onset, alerts[0]
	for _, a := range alerts {
		if a.Onset >= e.End {
			break
		}
		end := min(a.End, e.End)
		o.Covered += max(0, end-max(a.Onset, covered))
		covered, last = max(covered, end), a
	}
	o.Long += e.End - e.Onset
	if s.Seconds > e.End+graceSeconds {
		o.Overruns = append(o.Overruns, last.End+rule.MergeGap.Seconds()-e.End)
	}
}

func (s *Scored) nearSeizure(at float64) bool {
	return slices.ContainsFunc(s.Seizures, func(e events.Event) bool { return at >= e.Onset-szcore.Before && at <= e.End+szcore.After })
}

// Background is the seconds in which an alert would have been false. Time that no scored window holds is left out:
// no alert could have come then.
func (s *Scored) Background() (seconds float64) {
	reached := 0.0
	for _, end := range s.Ends {
		for start := max(reached, end-s.Signal.Window); start < end-1e-6; start += s.Signal.Hop {
			if !s.nearSeizure(start + s.Signal.Hop/2) {
				seconds += s.Signal.Hop
			}
		}
		reached = end
	}
	return seconds
}
