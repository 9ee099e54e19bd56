package eval

import (
	"math"
	"slices"
	"sort"
)

// EachWindow visits every window that lies wholly in or out of a seizure. i is its place among the scores, or -1
// if it was not scored.
func (s *Scored) EachWindow(visit func(i int, ictal bool)) {
	next := 0
	for hop := s.Signal.Hops(); float64(hop)*s.Signal.Hop <= s.Seconds+1e-6; hop++ {
		end, i := float64(hop)*s.Signal.Hop, -1
		if next < len(s.Ends) && s.Ends[next] <= end+1e-6 {
			i, next = next, next+1
		}
		if ictal, known := s.Label(end-s.Signal.Window, end); known {
			visit(i, ictal)
		}
	}
}

// auroc is over one person's windows, with 0 for those not scored. It is NaN unless they have both classes.
func auroc(recordings []*Scored, score func(s *Scored, i int) float64) float64 {
	var ictal, other []float64
	for _, s := range recordings {
		s.EachWindow(func(i int, isIctal bool) {
			v := 0.0
			if i >= 0 {
				v = score(s, i)
			}
			if isIctal {
				ictal = append(ictal, v)
			} else {
				other = append(other, v)
			}
		})
	}
	if len(ictal) == 0 || len(other) == 0 {
		return math.NaN()
	}
	slices.Sort(other)
	var wins float64
	for _, v := range ictal {
		below, notAbove := sort.SearchFloat64s(other, v), sort.Search(len(other), func(i int) bool { return other[i] > v })
		wins += float64(below+notAbove) / 2
	}
	return wins / float64(len(ictal)) / float64(len(other))
}
