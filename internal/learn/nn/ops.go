package nn

import (
	"math"

	"github.com/ictal/ictal/internal/kernel"
)

// MatMul returns x·w.
func (t *Tape) MatMul(x, w *Tensor) *Tensor {
	y := t.New(x.Rows, w.Cols)
	kernel.Mul(y.Matrix(), x.Matrix(), w.Matrix())
	t.Record(func() {
		if w.Grad != nil {
			kernel.MulAdd(w.gradient(), x.Matrix().T(), y.gradient())
		}
		if x.Grad != nil {
			turned := t.Input(w.Cols, w.Rows)
			w.Matrix().T().CopyTo(turned.Data)
			kernel.MulAdd(x.gradient(), y.gradient(), turned.Matrix())
		}
	})
	return y
}

// Mix returns a·x + b·z.
func (t *Tape) Mix(a float32, x *Tensor, b float32, z *Tensor) *Tensor {
	y := t.New(x.Rows, x.Cols)
	kernel.Scale(y.Data, a, x.Data, 0)
	kernel.Axpy(y.Data, b, z.Data)
	t.Record(func() {
		kernel.Axpy(x.Grad, a, y.Grad)
		kernel.Axpy(z.Grad, b, y.Grad)
	})
	return y
}

// Add returns x + z.
func (t *Tape) Add(x, z *Tensor) *Tensor { return t.Mix(1, x, 1, z) }

// Times returns x·z, value by value.
func (t *Tape) Times(x, z *Tensor) *Tensor {
	y := t.New(x.Rows, x.Cols)
	kernel.Times(y.Data, x.Data, z.Data)
	t.Record(func() {
		kernel.AddTimes(x.Grad, y.Grad, z.Data)
		kernel.AddTimes(z.Grad, y.Grad, x.Data)
	})
	return y
}

// ReLU returns max(x, 0).
func (t *Tape) ReLU(x *Tensor) *Tensor {
	y := t.New(x.Rows, x.Cols)
	kernel.ReLU(y.Data, x.Data)
	t.Record(func() { kernel.AddWherePositive(x.Grad, y.Grad, y.Data) })
	return y
}

// Map applies f, which returns a value and its derivative, to each value of x.
func (t *Tape) Map(x *Tensor, f func(float64) (value, slope float64)) *Tensor {
	y, slopes := t.New(x.Rows, x.Cols), t.Floats(len(x.Data))
	for i, v := range x.Data {
		value, slope := f(float64(v))
		y.Data[i], slopes[i] = float32(value), float32(slope)
	}
	t.Record(func() { kernel.AddTimes(x.Grad, y.Grad, slopes) })
	return y
}

// Sigmoid is the logistic function, for Map.
func Sigmoid(x float64) (value, slope float64) {
	s := 1 / (1 + math.Exp(-x))
	return s, s * (1 - s)
}

// SoftPlus is ln(1 + eˣ), for Map.
func SoftPlus(x float64) (value, slope float64) {
	s, _ := Sigmoid(x)
	return max(x, 0) + math.Log1p(math.Exp(-math.Abs(x))), s
}

// Dropout zeroes a share of the values in training, and scales the rest to keep the mean.
func (t *Tape) Dropout(x *Tensor, share float32) *Tensor {
	if !t.Training || share == 0 {
		return x
	}
	mask := t.Input(x.Rows, x.Cols)
	for i := range mask.Data {
		if t.Rand.Float32() >= share {
			mask.Data[i] = 1 / (1 - share)
		}
	}
	return t.Times(x, mask)
}

// Concat sets tensors with equal numbers of rows side by side.
func (t *Tape) Concat(parts ...*Tensor) *Tensor {
	cols := 0
	for _, x := range parts {
		cols += x.Cols
	}
	y := t.New(parts[0].Rows, cols)
	for i := range y.Rows {
		row := y.Row(i)
		for _, x := range parts {
			row = row[copy(row, x.Row(i)):]
		}
	}
	t.Record(func() {
		for i := range y.Rows {
			row := y.GradRow(i)
			for _, x := range parts {
				if x.Grad != nil {
					kernel.Axpy(x.GradRow(i), 1, row)
				}
				row = row[x.Cols:]
			}
		}
	})
	return y
}
