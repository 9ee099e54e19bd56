// Package nntest checks gradients against finite differences.
package nntest

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/ictal/ictal/internal/kernel"
	"github.com/ictal/ictal/internal/learn/nn"
)

// CheckGradients takes a random mix of forward's result as the loss. It fails unless every learned parameter has a
// gradient, and that gives the finite difference both along itself and along a random direction.
func CheckGradients(t *testing.T, params *nn.Params, forward func(*nn.Tape) *nn.Tensor) {
	t.Helper()
	tape := &nn.Tape{Training: true}
	run := func() (y, mix *nn.Tensor, loss float64) {
		tape.Reset()
		tape.Rand = rand.New(rand.NewPCG(1, 1))
		y = forward(tape)
		mix = tape.Input(y.Rows, y.Cols)
		for i := range mix.Data {
			mix.Data[i] = float32(tape.Rand.NormFloat64())
			loss += float64(mix.Data[i]) * float64(y.Data[i]) / float64(len(y.Data))
		}
		return y, mix, loss
	}
	y, mix, _ := run()
	tape.Backward(tape.Mean(tape.Times(y, mix)))
	rng := rand.New(rand.NewPCG(2, 2))
	for _, p := range params.All {
		size := math.Sqrt(float64(kernel.Dot(p.Grad, p.Grad)))
		if p.Grad == nil {
			continue
		} else if size == 0 {
			t.Errorf("%s has no gradient", p.Name)
			continue
		}
		was, along, across := slices.Clone(p.Data), make([]float32, len(p.Data)), make([]float32, len(p.Data))
		kernel.Scale(along, float32(1/size), p.Grad, 0)
		for i := range across {
			across[i] = float32(2*rng.IntN(2)-1) / float32(math.Sqrt(float64(len(across))))
		}
		for _, direction := range [][]float32{along, across} {
			at := func(step float64) float64 {
				kernel.Axpy(p.Data, float32(step), direction)
				defer copy(p.Data, was)
				_, _, loss := run()
				return loss
			}
			// A long step crosses kinks and a short one drowns in float32's rounding, so the best one counts.
			want, miss := float64(kernel.Dot(p.Grad, direction)), math.Inf(1)
			for step := 0.2; step > 5e-5 && miss > 0.01*size; step /= 2 {
				miss = min(miss, math.Abs((at(step)-at(-step))/(2*step)-want))
			}
			// Right on a kink there is no central difference, and the gradient gives the slope on one side.
			for step := 4e-3; step > 1e-3 && miss > 0.03*size; step /= 2 {
				miss = min(miss, math.Abs((at(step)-at(0))/step-want), math.Abs((at(0)-at(-step))/step-want))
			}
			if !(miss <= 0.03*size) {
				t.Errorf("%s: the slope %g, of a gradient of size %g, misses the finite difference by %g", p.Name, want, size, miss)
			}
		}
	}
}
