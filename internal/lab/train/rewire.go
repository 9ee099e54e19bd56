package train

import (
	"math"

	"github.com/ictal/ictal/dsp"
)

// rewire deals the leads into a few made-up electrodes, and replaces them by differences among those. Leads that share
// an electrode are coupled whatever the brain does, so a model must not take the coupling of one montage for granted.
func (s *scene) rewire() {
	const least, most = 3, 7 // electrodes
	n := len(s.leads)
	if n < least {
		return
	}
	electrodes := least + s.dice.IntN(min(n, most)-least+1)
	referential := s.dice.IntN(2) == 0 // against electrode 0
	var sizes [most]float32
	var pairs [][2]int
	for e := range electrodes {
		sizes[e] = s.dice.logNormal(0.5) * float32(math.Sqrt(0.5/math.Ceil(float64(n)/float64(electrodes))))
		if referential && e == 0 {
			sizes[e] *= 1.5
		} else if referential {
			sizes[e] *= 0.6
		}
		for other := range e {
			if !referential || other == 0 {
				pairs = append(pairs, [2]int{e, other})
			}
		}
	}
	s.dice.Shuffle(len(pairs), func(i, j int) { pairs[i], pairs[j] = pairs[j], pairs[i] })
	pairs = pairs[:min(len(pairs), n, 2+s.dice.IntN(8))]

	var wiring mixing
	for lane, place := range s.dice.Perm(n) {
		home := place % electrodes
		share := sizes[home] * s.dice.sign()
		for to, pair := range pairs {
			switch home {
			case pair[0]:
				wiring[lane][to] = share
			case pair[1]:
				wiring[lane][to] = -share
			}
		}
	}
	s.spare = wiring.apply(s.spare, s.rows)
	s.rows, s.spare = s.spare, s.rows
	s.leads = make([]dsp.Lead, len(pairs)) // they lie nowhere on the head
}
