package nn

import (
	"math"

	"github.com/ictal/ictal/internal/kernel"
)

// AdamW is Adam with decoupled weight decay (Loshchilov and Hutter).
type AdamW struct {
	params       []*Param
	decay        float64
	mean, square [][]float32
	steps        int
}

// NewAdamW prepares to train the learned ones among params.
func NewAdamW(params *Params, decay float64) *AdamW {
	a := &AdamW{decay: decay}
	for _, p := range params.All {
		if p.Grad != nil {
			a.params = append(a.params, p)
			a.mean = append(a.mean, make([]float32, len(p.Data)))
			a.square = append(a.square, make([]float32, len(p.Data)))
		}
	}
	return a
}

// maxNorm bounds the gradient, so that one batch of artefacts cannot undo what was learned.
const maxNorm = 5

// Step moves the parameters against their gradients, then clears those.
func (a *AdamW) Step(rate float64) {
	const beta1, beta2 = 0.9, 0.999
	a.steps++
	var norm float64
	for _, p := range a.params {
		if p.Mask != nil {
			kernel.Times(p.Grad, p.Grad, p.Mask)
		}
		norm += float64(kernel.Dot(p.Grad, p.Grad))
	}
	clip := float32(min(1, maxNorm/math.Sqrt(norm)))
	unbias1, unbias2 := 1-math.Pow(beta1, float64(a.steps)), float32(1-math.Pow(beta2, float64(a.steps)))
	for i, p := range a.params {
		step, keep := float32(rate*p.Pace/unbias1), float32(1)
		if p.Weights {
			keep -= float32(rate * a.decay)
		}
		mean, square := a.mean[i], a.square[i]
		for j, g := range p.Grad {
			g *= clip
			// The tiny terms keep the moments of an idle weight from turning subnormal, which is slow.
			mean[j] = beta1*mean[j] + (1-beta1)*g + 1e-30
			square[j] = beta2*square[j] + (1-beta2)*g*g + 1e-30
			p.Data[j] = keep*p.Data[j] - step*mean[j]/(float32(math.Sqrt(float64(square[j]/unbias2)))+1e-8)
		}
		if clear(p.Grad); p.Mask != nil {
			kernel.Times(p.Data, p.Data, p.Mask)
		}
	}
}

// OneCycle is the learning rate at a step: a rise to peak over the first 30%, then a fall to nothing.
func OneCycle(peak float64, step, steps int) float64 {
	const rise = 0.3
	at := float64(step) / float64(steps)
	if at < rise {
		return peak * (0.04 + 0.96*(1-math.Cos(math.Pi*at/rise))/2)
	}
	return peak * (1 + math.Cos(math.Pi*(at-rise)/(1-rise))) / 2
}
