package detector

// rateMeter compares a monitor's count of samples with its clock, over three parts of the rule's span. A step of the
// clock upsets one part, and jitter upsets neighbours in opposite ways. Only a wrong rate moves all three alike.
type rateMeter struct {
	Marks []mark `json:"marks,omitempty"`
}

const rateParts = 3

func (m *rateMeter) observe(at mark, rule SignalRule) {
	if n := len(m.Marks); n > 0 {
		last, part := m.Marks[n-1], rule.RateSpan.Seconds()/rateParts
		if at.Seconds-last.Seconds < part && at.Time.Sub(last.Time).Seconds() < part {
			return
		}
		if n > rateParts {
			m.Marks = m.Marks[:copy(m.Marks, m.Marks[1:])]
		}
	}
	m.Marks = append(m.Marks, at)
}

// ratio is the measured rate over the declared one, or 0 if the clock has not moved.
func (m *rateMeter) ratio() float64 {
	if len(m.Marks) < 2 {
		return 0
	}
	first, last := m.Marks[0], m.Marks[len(m.Marks)-1]
	if elapsed := last.Time.Sub(first.Time).Seconds(); elapsed > 0 {
		return (last.Seconds - first.Seconds) / elapsed
	}
	return 0
}

func (m *rateMeter) wrong(rule SignalRule) bool {
	fast, slow := 0, 0
	for i := 1; i < len(m.Marks); i++ {
		counted, elapsed := m.Marks[i].Seconds-m.Marks[i-1].Seconds, m.Marks[i].Time.Sub(m.Marks[i-1].Time).Seconds()
		if counted > elapsed*(1+rule.RateTolerance) {
			fast++
		} else if counted < elapsed*(1-rule.RateTolerance) {
			slow++
		}
	}
	return fast == rateParts || slow == rateParts
}
