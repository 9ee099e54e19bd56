package train

import (
	"math"

	"github.com/ictal/ictal/dsp"
)

// rewire deals the leads into a few made-up electrodes, and replaces them by differences among those. Leads that share
// an electrode are coupled whatever the brain does, so a model must not take the coupling of one montage for granted.
func (a *augmenter) rewire(w *dsp.Window) {
	const least, most = 3, 7 // electrodes
	n := len(w.Leads)
	if n < least {
		return
	}
	electrodes := least + a.rng.IntN(min(n, most)-least+1)
	referential := a.rng.IntN(2) == 0 // against electrode 0
	var sizes [most]float32
	var pairs [][2]int
	for e := range electrodes {
		sizes[e] = a.logNormal(0.5) * float32(math.Sqrt(0.5/math.Ceil(float64(n)/float64(electrodes))))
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
	a.rng.Shuffle(len(pairs), func(i, j int) { pairs[i], pairs[j] = pairs[j], pairs[i] })
	pairs = pairs[:min(len(pairs), n, 2+a.rng.IntN(8))]

	var shares dsp.Row
	home := a.rng.Perm(n)
	for lane := range home {
		home[lane] %= electrodes
		shares[lane] = sizes[home[lane]] * float32(2*a.rng.IntN(2)-1)
	}
	for i := range w.Rows {
		var potential [most]float32
		for lane, e := range home {
			potential[e] += shares[lane] * w.Rows[i][lane]
		}
		for lane, pair := range pairs {
			w.Rows[i][lane] = potential[pair[0]] - potential[pair[1]]
		}
	}
	w.Leads, w.Faults = w.Leads[:len(pairs)], w.Faults[:len(pairs)]
}
