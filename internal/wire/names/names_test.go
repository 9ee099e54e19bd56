package names

import (
	"strings"
	"testing"
)

func TestNothingValidCanChangeASubject(t *testing.T) {
	for name, want := range map[string][2]bool{ // as a name, and as a prefix
		"icu-1_B": {true, true}, strings.Repeat("a", 64): {true, true}, "a.b": {false, true}, "a.": {false, true},
		"": {}, ".": {}, "a..b": {}, "*": {}, "a.>": {}, "a b": {}, "a\r\n": {}, "é": {}, strings.Repeat("a", 65): {},
	} {
		if got := [2]bool{Valid(name), ValidPrefix(name)}; got != want {
			t.Errorf("%q: got %v, want %v", name, got, want)
		}
	}
}
