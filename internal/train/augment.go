package train

import (
	"math/rand/v2"

	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/kernel"
)

// augmenter changes a window in ways that do not change whether it is a seizure.
type augmenter struct {
	signal dsp.Signal
	rng    *rand.Rand
}

func newAugmenter(signal dsp.Signal, rng *rand.Rand) *augmenter { return &augmenter{signal, rng} }

const (
	gainSigma = 0.35
	leadsKept = 12
)

func (a *augmenter) apply(w *dsp.Window, _ bool) {
	flat := kernel.Flat(w.Rows)
	kernel.Scale(flat, logNormal(a.rng, gainSigma), flat, 0)
	kept := 0
	for _, lane := range a.rng.Perm(len(w.Faults)) {
		if w.Faults[lane] == dsp.Usable {
			if kept++; kept > leadsKept {
				w.Faults[lane] = dsp.Missing
			}
		}
	}
}
