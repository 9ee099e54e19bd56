package model

import (
	"slices"

	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/kernel"
	"github.com/ictal/ictal/internal/learn/nn"
)

// Dense is a scorer's dense layer: its features are rows, with a lane for each lead.
type Dense struct {
	w         kernel.Matrix
	bias, out []dsp.Row
}

// NewDense prepares a trained layer. Its input r is found at row position(r), or at row r if position is nil.
func NewDense(layer nn.Folded, position func(r int) int) *Dense {
	in, out := layer.W.Rows, layer.W.Cols
	d := &Dense{w: kernel.Dense(out, in, make([]float32, in*out)), bias: make([]dsp.Row, out), out: make([]dsp.Row, out)}
	for c := range out {
		copy(d.bias[c][:], slices.Repeat(layer.Bias[c:c+1], kernel.Lanes))
		for r := range in {
			at := r
			if position != nil {
				at = position(r)
			}
			d.w.Data[c*in+at] = layer.W.Data[r*out+c]
		}
	}
	return d
}

// Apply returns the layer's output, valid until the next call.
func (d *Dense) Apply(x []dsp.Row) []dsp.Row {
	copy(d.out, d.bias)
	kernel.MulAdd(kernel.Over(d.out), d.w, kernel.Over(x))
	return d.out
}

// ApplyReLU is Apply with negative results set to zero.
func (d *Dense) ApplyReLU(x []dsp.Row) []dsp.Row {
	flat := kernel.Flat(d.Apply(x))
	kernel.ReLU(flat, flat)
	return d.out
}
