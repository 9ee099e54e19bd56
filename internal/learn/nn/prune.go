package nn

import (
	"cmp"
	"math"
	"slices"

	"github.com/ictal/ictal/internal/kernel"
)

// Pruner leaves a share of each layer's weights, by the alternating direction method of multipliers. A layer w trains
// freely at first; then it is drawn towards z, its nearest sparse copy; then it is cut, and goes on under that mask.
//
// Cutting a tiny layer leaves whole units of its neighbours unused. So tiny layers go first, and in the others nearness
// is weighed by how much the loss feels each weight, which keeps them from spending their share on those units.
type Pruner struct {
	layers   []*prunedLayer
	keep     float64
	interval int // steps between updates of z and u
}

type prunedLayer struct {
	*Param
	from, cut int       // steps
	z, u      []float32 // the sparse copy, and the multiplier over ρ
	felt      []float32 // the running mean of the squared gradient
}

const (
	rho       = 0.1
	tinyLayer = 100 // weights
)

// NewPruner plans for a training of the given number of steps. If keep is 1, it does nothing. A layer that is
// already as sparse as that keeps its mask from the start.
func NewPruner(params *Params, keep float64, steps int) *Pruner {
	p := &Pruner{keep: keep, interval: max(1, steps/80)}
	for _, w := range params.All {
		if !w.Weights || keep == 1 {
			continue
		}
		n := len(w.Data)
		l := &prunedLayer{w, steps / 4, steps * 55 / 100, make([]float32, n), make([]float32, n), slices.Repeat([]float32{1e-12}, n)}
		if n <= tinyLayer {
			l.from, l.cut = steps/20, steps/6
		}
		if mask, count := nonzero(w.Data); count <= p.kept(n) {
			w.Mask = mask
		} else {
			p.layers = append(p.layers, l)
		}
	}
	return p
}

func nonzero(x []float32) (mask []float32, count int) {
	mask = make([]float32, len(x))
	for i, v := range x {
		if v != 0 {
			mask[i], count = 1, count+1
		}
	}
	return mask, count
}

func (p *Pruner) kept(weights int) int { return int(math.Ceil(p.keep * float64(weights))) }

// largest returns 1 for each of the values to keep, and 0 for the rest.
func (p *Pruner) largest(l *prunedLayer, x []float32) []float32 {
	order, mask, worth := make([]int, len(x)), make([]float32, len(x)), make([]float64, len(x))
	for i, v := range x {
		order[i], worth[i] = i, float64(v*v)*math.Sqrt(float64(l.felt[i]))
	}
	if len(x) <= tinyLayer {
		worth = signsInTurn(x)
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Or(cmp.Compare(worth[b], worth[a]), a-b) })
	for _, i := range order[:p.kept(len(x))] {
		mask[i] = 1
	}
	return mask
}

// signsInTurn ranks the largest positive value first, then the largest negative one, and so on. A few weights of one
// sign would leave a layer blind to half its input before a ReLU, and unable to pass its bias behind one.
func signsInTurn(x []float32) (worth []float64) {
	worth = make([]float64, len(x))
	for i, v := range x {
		if v <= 0 {
			worth[i] = -0.5
		}
		for _, other := range x {
			if v > 0 && other > v || v <= 0 && other < v {
				worth[i]--
			}
		}
	}
	return worth
}

// BeforeStep adds the gradient of ρ/2·|w - z + u|², updates z and u when that is due, and in the end sets the mask.
func (p *Pruner) BeforeStep(step int) {
	for _, l := range p.layers {
		if step == l.cut {
			l.Mask = p.largest(l, l.Data)
		}
		if step >= l.cut {
			continue
		}
		kernel.Scale(l.felt, 0.95, l.felt, 1e-20)
		if kernel.AddTimes(l.felt, l.Grad, l.Grad); step < l.from {
			continue
		}
		if (step-l.from)%p.interval == 0 {
			kernel.Axpy(l.u, 1, l.Data)
			kernel.Times(l.z, l.u, p.largest(l, l.u)) // z = Π(w + u)
			kernel.Axpy(l.u, -1, l.z)                 // u += w - z
		}
		kernel.Axpy(l.Grad, rho, l.Data)
		kernel.Axpy(l.Grad, -rho, l.z)
		kernel.Axpy(l.Grad, rho, l.u)
	}
}
