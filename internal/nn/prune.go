package nn

import (
	"cmp"
	"math"
	"slices"

	"github.com/ictal/ictal/internal/kernel"
)

// Pruner leaves a share of each layer's weights, by the alternating direction method of multipliers. Training runs
// free at first; then each layer w is drawn towards z, its nearest sparse copy; then the small weights are cut, and
// the rest go on training under that mask.
type Pruner struct {
	layers         []prunedLayer
	keep           float64
	admmFrom, cut  int // steps
	updateInterval int
}

type prunedLayer struct {
	*Param
	z, u []float32 // the sparse copy, and the multiplier over ρ
	mask []float32 // nil until the cut
}

const rho = 0.1

// NewPruner plans for a training of the given number of steps. If keep is 1, it does nothing. A layer that is
// already as sparse as that keeps its mask from the start.
func NewPruner(params *Params, keep float64, steps int) *Pruner {
	p := &Pruner{keep: keep, admmFrom: steps / 6, cut: steps * 6 / 10, updateInterval: max(1, steps/50)}
	for _, w := range params.All {
		if w.Weights && keep < 1 {
			l := prunedLayer{Param: w, z: make([]float32, len(w.Data)), u: make([]float32, len(w.Data))}
			if kernel.Times(l.z, w.Data, p.largest(w.Data)); slices.Equal(l.z, w.Data) {
				l.mask = p.largest(w.Data)
			}
			p.layers = append(p.layers, l)
		}
	}
	return p
}

// largest returns 1 for each of the values to keep, and 0 for the rest.
func (p *Pruner) largest(x []float32) []float32 {
	order, mask := make([]int, len(x)), make([]float32, len(x))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Or(cmp.Compare(x[b]*x[b], x[a]*x[a]), a-b) })
	for _, i := range order[:int(math.Ceil(p.keep*float64(len(x))))] {
		mask[i] = 1
	}
	return mask
}

// BeforeStep adds the gradient of ρ/2·|w - z + u|², and updates z and u when that is due.
func (p *Pruner) BeforeStep(step int) {
	for _, l := range p.layers {
		switch {
		case l.mask != nil:
			kernel.Times(l.Grad, l.Grad, l.mask)
		case step >= p.admmFrom:
			if (step-p.admmFrom)%p.updateInterval == 0 {
				kernel.Axpy(l.u, 1, l.Data)
				kernel.Times(l.z, l.u, p.largest(l.u)) // z = Π(w + u)
				kernel.Axpy(l.u, -1, l.z)              // u += w - z
			}
			kernel.Axpy(l.Grad, rho, l.Data)
			kernel.Axpy(l.Grad, -rho, l.z)
			kernel.Axpy(l.Grad, rho, l.u)
		}
	}
}

// AfterStep makes the cut when it is due, and from then on holds the cut weights at zero.
func (p *Pruner) AfterStep(step int) {
	for i := range p.layers {
		l := &p.layers[i]
		if l.mask == nil && step >= p.cut {
			l.mask = p.largest(l.Data)
		}
		if l.mask != nil {
			kernel.Times(l.Data, l.Data, l.mask)
		}
	}
}
