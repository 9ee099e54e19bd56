package nn

import (
	"math"

	"github.com/ictal/ictal/internal/kernel"
)

// Operations by column take this many rows at once, so that the vector kernels pay on narrow tensors too.
const chunkRows = 32

// repeated returns a row, chunkRows times over.
func (t *Tape) repeated(row []float32) []float32 {
	out := t.Floats(chunkRows * len(row))
	for r := range chunkRows {
		copy(out[r*len(row):], row)
	}
	return out
}

func chunks(x *Tensor, f func(from, to int)) {
	for from := 0; from < len(x.Data); from += chunkRows * x.Cols {
		f(from, min(from+chunkRows*x.Cols, len(x.Data)))
	}
}

// addColumns adds scale times the sum of each column of x to dst.
func addColumns(dst []float32, scale float32, x []float32) {
	for ; len(x) > 0; x = x[len(dst):] {
		kernel.Axpy(dst, scale, x)
	}
}

// ScaleShift returns x·scale + shift, where both hold one value for each column. Either may be nil.
func (t *Tape) ScaleShift(x, scale, shift *Tensor) *Tensor {
	if scale == nil {
		scale = t.Input(1, x.Cols)
		kernel.Scale(scale.Data, 0, scale.Data, 1)
	}
	if shift == nil {
		shift = t.Input(1, x.Cols)
	}
	y, scales, shifts := t.New(x.Rows, x.Cols), t.repeated(scale.Data), t.repeated(shift.Data)
	chunks(x, func(from, to int) {
		copy(y.Data[from:to], shifts)
		kernel.AddTimes(y.Data[from:to], x.Data[from:], scales)
	})
	t.Record(func() {
		byScale, byShift := t.Floats(len(scales)), t.Floats(len(scales))
		chunks(x, func(from, to int) {
			kernel.AddTimes(byScale[:to-from], y.Grad[from:], x.Data[from:])
			kernel.Axpy(byShift[:to-from], 1, y.Grad[from:])
			if x.Grad != nil {
				kernel.AddTimes(x.Grad[from:to], y.Grad[from:], scales)
			}
		})
		if scale.Grad != nil {
			addColumns(scale.Grad, 1, byScale)
		}
		if shift.Grad != nil {
			addColumns(shift.Grad, 1, byShift)
		}
	})
	return y
}

// moments returns each column's mean and variance, as one row each.
func (t *Tape) moments(x *Tensor) (mean, variance *Tensor) {
	mean, variance = t.New(1, x.Cols), t.New(1, x.Cols)
	share, sums := 1/float32(x.Rows), t.Floats(chunkRows*x.Cols)
	chunks(x, func(from, to int) { kernel.Axpy(sums[:to-from], 1, x.Data[from:]) })
	addColumns(mean.Data, share, sums)

	means, centred := t.repeated(mean.Data), t.Floats(len(sums))
	centre := func(from, to int) []float32 {
		c := centred[:copy(centred, x.Data[from:to])]
		kernel.Axpy(c, -1, means)
		return c
	}
	clear(sums)
	chunks(x, func(from, to int) {
		c := centre(from, to)
		kernel.AddTimes(sums[:len(c)], c, c)
	})
	addColumns(variance.Data, share, sums)
	if x.Grad != nil {
		t.Record(func() {
			byMean, byVariance := t.repeated(mean.Grad), t.repeated(variance.Grad)
			kernel.Scale(byVariance, 2*share, byVariance, 0)
			chunks(x, func(from, to int) {
				kernel.Axpy(x.Grad[from:to], share, byMean)
				kernel.AddTimes(x.Grad[from:to], centre(from, to), byVariance)
			})
		})
	}
	return mean, variance
}

// BatchNorm standardises each column, then scales and shifts it by learned amounts.
type BatchNorm struct{ scale, shift, mean, variance *Param }

// NewBatchNorm adds the layer's parameters to p.
func NewBatchNorm(p *Params, name string, cols int) BatchNorm {
	return BatchNorm{
		scale: p.Filled(name+".scale", 1, cols, 1), shift: p.Filled(name+".shift", 1, cols, 0),
		mean: p.Stored(name+".mean", 1, cols, 0), variance: p.Stored(name+".variance", 1, cols, 1),
	}
}

// Forward uses the batch's statistics in training, and their running means otherwise.
func (b BatchNorm) Forward(t *Tape, x *Tensor) *Tensor {
	mean, variance := b.mean.Tensor, b.variance.Tensor
	if t.Training && !t.Frozen {
		const momentum = 0.05
		mean, variance = t.moments(x)
		for i := range x.Cols {
			b.mean.Data[i] += momentum * (mean.Data[i] - b.mean.Data[i])
			b.variance.Data[i] += momentum * (variance.Data[i] - b.variance.Data[i])
		}
	}
	scale, shift := b.affine(t, mean, variance)
	return t.ScaleShift(x, scale, shift)
}

func (b BatchNorm) affine(t *Tape, mean, variance *Tensor) (scale, shift *Tensor) {
	scale = t.Times(b.scale.Tensor, t.Map(variance, func(v float64) (float64, float64) {
		r := 1 / math.Sqrt(max(v, 0)+1e-5)
		return r, -r * r * r / 2
	}))
	return scale, t.Mix(1, b.shift.Tensor, -1, t.Times(mean, scale))
}

// After returns the one layer that equals a product by w, then this batch norm outside training.
func (b BatchNorm) After(w *Param) Folded {
	var t Tape
	scale, shift := b.affine(&t, b.mean.Tensor, b.variance.Tensor)
	return Folded{t.ScaleShift(w.Tensor, scale, nil).Matrix(), shift.Data}
}

// Before returns the one layer that equals this batch norm outside training, then l.
func (b BatchNorm) Before(l Linear) Folded {
	var t Tape
	scale, shift := b.affine(&t, b.mean.Tensor, b.variance.Tensor)
	w := t.Input(l.W.Rows, l.W.Cols)
	for i, s := range scale.Data {
		kernel.Scale(w.Row(i), s, l.W.Row(i), 0)
	}
	return Folded{w.Matrix(), l.Forward(&t, shift).Data}
}

// Folded is a layer's weights and bias, in the form that kernel.Affine takes.
type Folded struct {
	W    kernel.Matrix
	Bias []float32
}

// Linear is a dense layer with a bias.
type Linear struct{ W, Bias *Param }

// NewLinear adds the layer's parameters to p.
func NewLinear(p *Params, name string, in, out int) Linear {
	return Linear{p.Random(name+".weight", in, out), p.Filled(name+".bias", 1, out, 0)}
}

// Forward returns x·W + Bias.
func (l Linear) Forward(t *Tape, x *Tensor) *Tensor {
	return t.ScaleShift(t.MatMul(x, l.W.Tensor), nil, l.Bias.Tensor)
}

// Folded returns the layer as it is.
func (l Linear) Folded() Folded { return Folded{l.W.Matrix(), l.Bias.Data} }
