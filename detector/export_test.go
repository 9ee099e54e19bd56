package detector

// WrongGain reports whether a run of hops' levels ever counts as a wrong gain.
func WrongGain(levels []float64, hop float64) bool {
	var m gainMeter
	for _, level := range levels {
		m.observe(level, hop)
		if wrong, _ := m.wrong(); wrong > 0 {
			return true
		}
	}
	return false
}
