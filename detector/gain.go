package detector

import "math"

// gainMeter notices a whole head that stays far fainter or stronger than EEG, as with a wrong gain, or counts sent as
// microvolts. Suppressed EEG and long seizures can do the same, so the bed is still scored.
type gainMeter struct {
	Seconds float64                  `json:"seconds"` // that it has seen
	Means   [len(gainLimits)]float64 `json:"means"`   // of the level's logarithm, each over about its span
}

// gainLimits are in microvolts RMS. They lie just outside what public recordings of newborns, sleepers and seizures reach.
var gainLimits = [...]struct{ span, least, most float64 }{{20, 1, 420}, {90, 2.2, 240}}

// observe takes the level of each hop that has one.
func (m *gainMeter) observe(level, hop float64) {
	m.Seconds += hop
	for i, limit := range gainLimits {
		m.Means[i] += (math.Log(level) - m.Means[i]) * hop / min(m.Seconds, limit.span)
	}
}

// wrong gives the level in microvolts if it is beyond a limit, and otherwise 0.
func (m *gainMeter) wrong() (level float64, faint bool) {
	for i, limit := range gainLimits {
		if level := math.Exp(m.Means[i]); m.Seconds >= limit.span && (level < limit.least || level > limit.most) {
			return level, level < limit.least
		}
	}
	return 0, false
}
