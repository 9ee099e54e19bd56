// Package nn is the small reverse-mode library that trains all the models.
//
// Every tensor is a matrix. A batch of sequences has a row for each step, sequence after sequence, and a column
// for each channel.
package nn

import (
	"math/rand/v2"

	"github.com/ictal/ictal/internal/kernel"
)

// Tensor is a matrix and, unless it is a constant, the gradient of the loss by it.
type Tensor struct {
	Rows, Cols int
	Data, Grad []float32
}

// Constant wraps data that needs no gradient.
func Constant(rows, cols int, data []float32) *Tensor {
	return &Tensor{Rows: rows, Cols: cols, Data: data[:rows*cols]}
}

// Matrix views the values.
func (x *Tensor) Matrix() kernel.Matrix { return kernel.Dense(x.Rows, x.Cols, x.Data) }

func (x *Tensor) gradient() kernel.Matrix { return kernel.Dense(x.Rows, x.Cols, x.Grad) }

// Row returns the values of row i.
func (x *Tensor) Row(i int) []float32 { return x.Data[i*x.Cols:][:x.Cols] }

// GradRow returns the gradient of row i.
func (x *Tensor) GradRow(i int) []float32 { return x.Grad[i*x.Cols:][:x.Cols] }

// Reshape returns the same memory with another number of columns.
func (x *Tensor) Reshape(cols int) *Tensor {
	return &Tensor{Rows: len(x.Data) / cols, Cols: cols, Data: x.Data, Grad: x.Grad}
}

// SliceRows returns the memory of rows from up to to.
func (x *Tensor) SliceRows(from, to int) *Tensor {
	y := &Tensor{Rows: to - from, Cols: x.Cols, Data: x.Data[from*x.Cols : to*x.Cols]}
	if x.Grad != nil {
		y.Grad = x.Grad[from*x.Cols : to*x.Cols]
	}
	return y
}

// Tape records the operations of one step, so that Backward can run through them in reverse.
type Tape struct {
	// Training turns on dropout and noise, and makes batch norm use the batch's own statistics.
	Training bool
	// Frozen makes batch norm keep its running means, even in training.
	Frozen bool
	Rand   *rand.Rand

	steps []func()
	arena []float32
	used  int
}

// Reset starts a step. It reuses the memory of every tensor of the last one.
func (t *Tape) Reset() {
	if t.used > len(t.arena) {
		t.arena = make([]float32, t.used+t.used/4)
	} else {
		clear(t.arena[:t.used])
	}
	clear(t.steps)
	t.steps, t.used = t.steps[:0], 0
}

// Floats returns n zeros that last until Reset.
func (t *Tape) Floats(n int) []float32 {
	t.used += n
	if t.used > len(t.arena) {
		return make([]float32, n)
	}
	return t.arena[t.used-n : t.used : t.used]
}

// New returns zeros, with a gradient, for the result of an operation.
func (t *Tape) New(rows, cols int) *Tensor {
	return &Tensor{Rows: rows, Cols: cols, Data: t.Floats(rows * cols), Grad: t.Floats(rows * cols)}
}

// Input returns zeros without a gradient, to be filled with a batch.
func (t *Tape) Input(rows, cols int) *Tensor { return Constant(rows, cols, t.Floats(rows*cols)) }

// Record adds the backward half of an operation. It must add to its inputs' gradients, never set them.
func (t *Tape) Record(backward func()) { t.steps = append(t.steps, backward) }

// Backward adds the gradient of loss, a single value, to every tensor that it depends on.
func (t *Tape) Backward(loss *Tensor) {
	loss.Grad[0] = 1
	for i := len(t.steps) - 1; i >= 0; i-- {
		t.steps[i]()
	}
}
