package eval

import (
	"slices"

	"github.com/ictal/ictal/detector"
)

// earlierSeconds is the most of a person's other recordings that a rule is shown: more than a baseline remembers.
const earlierSeconds = 20 * 60

// asOneStay has each recording follow the person's other seizure-free ones. A rule that learns a bed's background
// must pay for it: otherwise it would lower a patient's false alerts, and never the scores of their seizures.
func asOneStay(recordings []*Scored) {
	for _, s := range recordings {
		s.earlier = nil
		left := int(earlierSeconds / s.Signal.Hop)
		for _, other := range slices.Backward(recordings) {
			if other == s || len(other.Seizures) > 0 || len(other.Ends) == 0 || left == 0 {
				continue
			}
			from := max(0, len(other.Ends)-left)
			s.earlier = append(s.earlier, &Scored{Ends: other.Ends[from:], Scores: other.Scores[from:]})
			left -= len(other.Ends) - from
		}
		slices.Reverse(s.earlier)
	}
}

// alerts applies a rule to the earlier recordings and then to this one, with a loss of signal after each.
func (s *Scored) alerts(rule detector.SeizureRule) []detector.Event {
	if len(s.earlier) == 0 || len(s.Ends) == 0 {
		return rule.Events(s.Signal, s.Ends, s.Scores)
	}
	pause, start := rule.SignalLost.Seconds()+1, 0.0
	for _, other := range s.earlier {
		start -= other.Ends[len(other.Ends)-1] + pause
	}
	var ends, scores []float64
	for _, other := range s.earlier {
		for _, end := range other.Ends {
			ends = append(ends, start+end)
		}
		scores = append(scores, other.Scores...)
		start = ends[len(ends)-1] + pause
	}
	all := rule.Events(s.Signal, append(ends, s.Ends...), append(scores, s.Scores...))
	return slices.DeleteFunc(all, func(a detector.Event) bool { return a.Raised < 0 })
}

// Cold returns the people with each recording scored by itself, as `ictal detect` does it.
func Cold(people []*Person) (out []*Person) {
	for _, p := range people {
		cold := *p
		cold.Recordings = nil
		for _, s := range p.Recordings {
			alone := *s
			alone.earlier = nil
			cold.Recordings = append(cold.Recordings, &alone)
		}
		out = append(out, &cold)
	}
	return out
}
