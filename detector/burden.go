package detector

import "fmt"

// span is a stretch of seizure.
type span struct {
	From mark    `json:"from"`
	To   float64 `json:"to"`
}

// followBurden raises an alert when a seizure goes on for too long, or seizures fill too much of the time.
func (p *Pipeline) followBurden(now mark) {
	s, rule := &p.state, p.settings.Rules.Burden
	t := &s.Trigger
	active := t.Open && t.Quiet == 0
	if active {
		p.extendIctal(now)
	}
	horizon, total := now.Seconds-rule.StatusSpan.Seconds(), 0.0
	for len(s.Ictal) > 0 && s.Ictal[0].To <= horizon {
		s.Ictal = s.Ictal[1:]
	}
	for _, i := range s.Ictal {
		total += i.To - max(i.From.Seconds, horizon)
	}
	heavy, length := total >= rule.StatusShare*rule.StatusSpan.Seconds(), t.End.Seconds-t.Onset.Seconds
	recurring := recurs(s.Ictal, rule, now.Seconds)
	raise := func(reason, message string) *Alert {
		a := Alert{Kind: kindBurden, Reason: reason, Priority: high, Score: t.Mean, Channels: p.scoring.mostRhythmic(), Message: message}
		return p.raise(a, t.Onset, now)
	}
	if active && s.Prolonged == nil && length >= rule.Prolonged.Seconds() {
		s.Prolonged = raise("prolonged", fmt.Sprintf("Possible seizure has gone on for %v", rule.Prolonged))
	}
	switch {
	case s.Status != nil:
		if !t.Open && !heavy && !recurring {
			p.resolve(&s.Status, ended, t.End, now)
		}
	case active && length >= rule.Status.Seconds():
		s.Status = raise("status", fmt.Sprintf("Possible status epilepticus: %v of seizure on end", rule.Status))
	case active && heavy:
		s.Status = raise("status", fmt.Sprintf("Possible status epilepticus: seizures in %.0f%% of the last %v", 100*rule.StatusShare, rule.StatusSpan))
	case active && recurring:
		s.Status = raise("status", fmt.Sprintf("Possible status epilepticus: seizures have kept coming back for %v", rule.Status))
	}
}

// recurs reports whether several seizures, with only short lulls between and since, have gone on for as long as status
// takes, and filled a third of that time. The faint stretches of a long seizure can look like lulls, and seizures with no
// recovery between them are as urgent as one.
func recurs(ictal []span, rule BurdenRule, now float64) bool {
	first, from, total := len(ictal), now, 0.0
	for first > 0 && from-ictal[first-1].To < rule.StatusLull.Seconds() {
		first--
		from = ictal[first].From.Seconds
		total += ictal[first].To - from
	}
	if len(ictal)-first < 2 {
		return false
	}
	length := ictal[len(ictal)-1].To - from
	return length >= rule.Status.Seconds() && total >= length/3
}

// extendIctal counts the open seizure up to its last ictal window. The lulls that the merge gap spans are left out.
func (p *Pipeline) extendIctal(now mark) {
	s := &p.state
	t, last := &s.Trigger, len(s.Ictal)-1
	from := t.Onset
	if last >= 0 && s.Ictal[last].To >= t.Onset.Seconds {
		from = t.firstIctal(p.settings.Rules.Seizure, p.signal)
		if from.Seconds <= s.Ictal[last].To || t.End.Seconds < now.Seconds {
			s.Ictal[last].To = max(s.Ictal[last].To, t.End.Seconds)
			return
		}
	}
	s.Ictal = append(s.Ictal, span{from, t.End.Seconds})
}
