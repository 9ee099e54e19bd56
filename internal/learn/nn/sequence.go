package nn

import "github.com/ictal/ictal/internal/kernel"

// Conv convolves sequences of the given length, padded with zeros so that they keep it. w has a row for each tap
// and input channel, tap after tap, and an odd number of taps.
func (t *Tape) Conv(x, w *Tensor, length int) *Tensor {
	in, out, taps := x.Cols, w.Cols, w.Rows/x.Cols
	y, padded := t.New(x.Rows, out), t.Floats((length+taps-1)*in)
	// patches pads one sequence. A row of the result is all that one step of the output sees.
	patches := func(buffer, sequence []float32, cols int) kernel.Matrix {
		copy(buffer[taps/2*cols:], sequence[:length*cols])
		return kernel.Strided(length, taps*cols, cols, buffer)
	}
	for r := 0; r < x.Rows; r += length {
		kernel.Mul(kernel.Dense(length, out, y.Data[r*out:]), patches(padded, x.Data[r*in:], in), w.Matrix())
	}
	t.Record(func() {
		flipped, paddedGrad := t.Input(taps*out, in), t.Floats((length+taps-1)*out)
		for k := range taps {
			w.SliceRows(k*in, (k+1)*in).Matrix().T().CopyTo(flipped.Data[(taps-1-k)*out*in:])
		}
		for r := 0; r < x.Rows; r += length {
			kernel.MulAdd(w.gradient(), patches(padded, x.Data[r*in:], in).T(), kernel.Dense(length, out, y.Grad[r*out:]))
			if x.Grad != nil {
				kernel.MulAdd(kernel.Dense(length, in, x.Grad[r*in:]), patches(paddedGrad, y.Grad[r*out:], out), flipped.Matrix())
			}
		}
	})
	return y
}

// MaxPool keeps the larger of each two rows, column by column.
func (t *Tape) MaxPool(x *Tensor) *Tensor {
	y := t.New(x.Rows/2, x.Cols)
	first, second := t.Floats(len(y.Data)), t.Floats(len(y.Data))
	for i := range y.Rows {
		copy(first[i*x.Cols:], x.Row(2*i))
		copy(second[i*x.Cols:], x.Row(2*i+1))
	}
	kernel.Max(y.Data, first, second)
	t.Record(func() {
		kernel.Axpy(first, -1, second)
		clear(second)
		kernel.AddWherePositive(second, y.Grad, first) // now what the first row won
		for i := range y.Rows {
			won, a, b := second[i*x.Cols:][:x.Cols], x.GradRow(2*i), x.GradRow(2*i+1)
			for j, g := range y.GradRow(i) {
				a[j] += won[j]
				b[j] += g - won[j]
			}
		}
	})
	return y
}

// MeanPool replaces each run of length rows by its mean.
func (t *Tape) MeanPool(x *Tensor, length int) *Tensor {
	y, share := t.New(x.Rows/length, x.Cols), 1/float32(length)
	for i := range y.Rows {
		addColumns(y.Row(i), share, x.Data[i*length*x.Cols:][:length*x.Cols])
	}
	if x.Grad != nil {
		t.Record(func() {
			for i := range x.Rows {
				kernel.Axpy(x.GradRow(i), share, y.GradRow(i/length))
			}
		})
	}
	return y
}

// PickRows returns the given rows of x, in that order.
func (t *Tape) PickRows(x *Tensor, rows []int) *Tensor {
	y := t.New(len(rows), x.Cols)
	for to, from := range rows {
		copy(y.Row(to), x.Row(from))
	}
	t.Record(func() {
		for to, from := range rows {
			kernel.Axpy(x.GradRow(from), 1, y.GradRow(to))
		}
	})
	return y
}

// Link adds Share of Rows rows of the input, starting at From, to as many of the result, starting at To.
type Link struct {
	From, To, Rows int
	Share          float32
}

// Linked returns the sum of the links, in a tensor of x's shape.
func (t *Tape) Linked(x *Tensor, links []Link) *Tensor {
	y := t.New(x.Rows, x.Cols)
	for _, l := range links {
		kernel.Axpy(y.Data[l.To*x.Cols:][:l.Rows*x.Cols], l.Share, x.Data[l.From*x.Cols:])
	}
	t.Record(func() {
		for _, l := range links {
			kernel.Axpy(x.Grad[l.From*x.Cols:][:l.Rows*x.Cols], l.Share, y.Grad[l.To*x.Cols:])
		}
	})
	return y
}

// RunMeans gives each row the mean of its run. The runs follow each other, with the given numbers of rows.
func (t *Tape) RunMeans(x *Tensor, counts []int) *Tensor {
	y := t.New(x.Rows, x.Cols)
	spread := func(dst, src []float32) {
		means := t.Floats(len(counts) * x.Cols)
		for run, n := range counts {
			mean := means[run*x.Cols:][:x.Cols]
			addColumns(mean, 1/float32(n), src[:n*x.Cols])
			for i := range n {
				kernel.Axpy(dst[i*x.Cols:][:x.Cols], 1, mean)
			}
			dst, src = dst[n*x.Cols:], src[n*x.Cols:]
		}
	}
	spread(y.Data, x.Data)
	t.Record(func() { spread(x.Grad, y.Grad) })
	return y
}
