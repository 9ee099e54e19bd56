// Package nntest checks gradients against finite differences.
package nntest

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/ictal/ictal/internal/nn"
)

// CheckGradients fails unless every learned parameter's gradient of a random mix of forward's result is not zero,
// and agrees with central differences in its largest entries and in a few more.
func CheckGradients(t *testing.T, params *nn.Params, forward func(*nn.Tape) *nn.Tensor) {
	t.Helper()
	tape := &nn.Tape{Training: true}
	loss := func() *nn.Tensor {
		tape.Reset()
		tape.Rand = rand.New(rand.NewPCG(1, 1))
		y := forward(tape)
		mix := tape.Input(y.Rows, y.Cols)
		for i := range mix.Data {
			mix.Data[i] = float32(tape.Rand.NormFloat64()) * float32(len(mix.Data))
		}
		return tape.Mean(tape.Times(y, mix))
	}
	tape.Backward(loss())
	rng := rand.New(rand.NewPCG(2, 2))
	for _, p := range params.All {
		if p.Grad == nil {
			continue
		}
		steepest := 0
		for i, g := range p.Grad {
			if math.Abs(float64(g)) > math.Abs(float64(p.Grad[steepest])) {
				steepest = i
			}
		}
		size := math.Abs(float64(p.Grad[steepest]))
		if size == 0 {
			t.Errorf("%s has no gradient", p.Name)
			continue
		}
		for _, i := range []int{steepest, rng.IntN(len(p.Data)), rng.IntN(len(p.Data))} {
			// A long step crosses kinks and a short one drowns in float32's rounding, so the best one counts.
			was, miss := p.Data[i], math.Inf(1)
			for step := float32(0.03); step > 5e-5 && miss > 0.005*size; step /= 2.5 {
				p.Data[i] = was + step
				up := loss().Data[0]
				p.Data[i] = was - step
				miss = min(miss, math.Abs(float64((up-loss().Data[0])/(2*step)-p.Grad[i])))
			}
			p.Data[i] = was
			if !(miss <= 0.03*size) {
				t.Errorf("%s[%d]: gradient %g misses the finite difference by %g", p.Name, i, p.Grad[i], miss)
			}
		}
	}
}
