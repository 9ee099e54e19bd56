//go:build unix

package main

import "slices"

// usage is the elder daemon's, between faults.
type usage struct{ beds, goroutines, megabytes float64 }

func (s *site) measure() usage {
	// The collector's goal follows the live heap, without the garbage that comes and goes.
	u := usage{s.elder.Metric("ictal_beds"), s.elder.Metric("go_goroutines"), s.elder.Metric("go_memstats_next_gc_bytes") / 1e6}
	s.usage = append(s.usage, u)
	return u
}

// checkUsage compares the run's last third with its first. Beds come and go, so the last third's least is held against
// the first's median.
func (s *site) checkUsage() {
	third := len(s.usage) / 3
	if third < 3 {
		s.Logf("the run is too short to judge memory and goroutines")
		return
	}
	for name, of := range map[string]func(usage) float64{
		"goroutines": func(u usage) float64 { return u.goroutines }, "MB of heap": func(u usage) float64 { return u.megabytes },
	} {
		sorted := func(part []usage) (values []float64) {
			for _, u := range part {
				values = append(values, of(u))
			}
			slices.Sort(values)
			return values
		}
		first, last := sorted(s.usage[:third]), sorted(s.usage[len(s.usage)-third:])
		s.Logf("%s: median %.0f in the first third, %.0f in the last", name, first[third/2], last[third/2])
		if last[0] > 1.2*first[third/2] {
			s.Errorf("the elder daemon's %s grew from %.0f to at least %.0f", name, first[third/2], last[0])
		}
	}
}
