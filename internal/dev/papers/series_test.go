package main

import (
	"slices"
	"testing"
)

func TestBothArchivesFormsAreRead(t *testing.T) {
	for line, want := range map[string]series{
		"2.0e+00  1.5 -3":  {[]float32{1.5, -3}, 1, 1},
		"1,2:3,4:5,6:26.0": {[]float32{1, 3, 5, 2, 4, 6}, 3, 25},
	} {
		if got, ok := parseSeries(line); !ok || !slices.Equal(got.values, want.values) || got.channels != want.channels || got.class != want.class {
			t.Errorf("%q: got %v, want %v", line, got, want)
		}
	}
}

func FuzzParseSeries(f *testing.F) {
	f.Add("1,2:3,4:1")
	f.Add("1 2 3")
	f.Fuzz(func(t *testing.T, line string) {
		if s, ok := parseSeries(line); ok && (s.class < 0 || len(s.values)%s.channels != 0) {
			t.Errorf("accepted %v", s)
		}
	})
}
