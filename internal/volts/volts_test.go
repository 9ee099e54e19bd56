package volts

import "testing"

func TestMicrovolts(t *testing.T) {
	for unit, want := range map[string]float32{
		"": 1, "uV": 1, "UV": 1, "\u00b5V": 1, "\u03bcV": 1, "\xb5V": 1, "microvolt": 1, "Microvolts  ": 1,
		"mV": 1e3, "millivolts": 1e3, "V": 1e6, "volt": 1e6, "nV": 1e-3, "nanovolt": 1e-3,
		"degC": 0, "kV": 0, "\xffV": 0, "u": 0, "Boolean": 0,
	} {
		if got, ok := Microvolts(unit); got != want || ok != (want != 0) {
			t.Errorf("%q: got %g, %v; want %g", unit, got, ok, want)
		}
	}
}
