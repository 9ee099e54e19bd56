package graphfrft

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/ictal/ictal/dsp/graph"
	"github.com/ictal/ictal/internal/kernel"
	"github.com/ictal/ictal/internal/learn/model"
	"github.com/ictal/ictal/internal/learn/nn"
)

const (
	// outputs counts the real parts of L^α·x, exp(-τL^α)·x and exp(-iθL^α)·x, and the last one's imaginary part.
	outputs = 4
	// charge is q in the Hermitian Laplacian's phases.
	charge = 0.25
	// flowScale, over the number of leads, brings the causal graphs' frequencies near 1 however many leads there are.
	flowScale = 10
)

// filtered applies the fractional filters of one graph to its nodes' features.
type filtered struct {
	weights, kept []float64
	threshold     float64
	laplacian     []complex128
	eigen         graph.Eigen
	responses     [][outputs]graph.Response

	// Each has a row for the real part at each frequency, and then one for the imaginary part.
	basis, spectrum, weighted kernel.Matrix
}

func resize(m *kernel.Matrix, rows, cols int) {
	*m = kernel.Dense(rows, cols, slices.Grow(m.Data[:0], 2*kernel.Lanes*max(cols, kernel.Lanes))[:rows*cols])
}

func (f *filtered) build(dst []complex128, index, n int, decay float64) []complex128 {
	if f.kept = graph.SoftThreshold(f.kept, f.weights, f.threshold, decay); index == 0 {
		return graph.NormalisedLaplacian(dst, f.kept)
	}
	dst = graph.HermitianLaplacian(dst, f.kept, charge)
	for i, z := range dst {
		dst[i] = complex(real(z)*flowScale/float64(n), imag(z)*flowScale/float64(n))
	}
	return dst
}

func (f *filtered) forward(dst, x kernel.Matrix, in *model.Input, index int, set settings) {
	n, d, all := x.Rows, x.Cols, weightsOf(in, index)
	f.weights, f.threshold = f.weights[:0], 0
	for _, i := range in.Lanes {
		for _, j := range in.Lanes {
			w := all[i*len(in.Leads)+j]
			f.weights, f.threshold = append(f.weights, w), f.threshold+w
		}
	}
	f.threshold *= (1 - 1e-6) / float64(max(1, n*(n-1))) // the window's mean weight, and surely not above a lone edge's
	f.laplacian = f.build(f.laplacian, index, n, float64(set.decay.Data[min(index, 1)]))
	f.eigen.Decompose(f.laplacian)

	resize(&f.basis, 2*n, n)
	resize(&f.spectrum, 2*n, d)
	resize(&f.weighted, 2*n, outputs*d)
	for k := range n {
		for i := range n {
			z := f.eigen.Vector(k, i)
			f.basis.Data[k*n+i], f.basis.Data[(n+k)*n+i] = float32(real(z)), float32(imag(z))
		}
	}
	kernel.Mul(f.spectrum, f.basis, x) // the conjugate of the graph Fourier transform
	f.responses = f.responses[:0]
	for k, frequency := range f.eigen.Values {
		power := graph.Power(frequency, float64(set.order.Data[index]))
		wave := power.Wave(float64(set.theta.Data[index]))
		turned := graph.Response{Gain: -1i * wave.Gain, ByOrder: -1i * wave.ByOrder, ByScale: -1i * wave.ByScale, ByFrequency: -1i * wave.ByFrequency}
		f.responses = append(f.responses, [outputs]graph.Response{power, power.Heat(float64(set.tau.Data[index])), wave, turned})
		re, im := f.spectrum.Data[k*d:][:d], f.spectrum.Data[(n+k)*d:][:d]
		for m := range outputs {
			gain := complex64(f.responses[k][m].Gain)
			top, bottom := f.weighted.Data[(k*outputs+m)*d:][:d], f.weighted.Data[((n+k)*outputs+m)*d:][:d]
			for c := range re {
				top[c], bottom[c] = real(gain)*re[c]+imag(gain)*im[c], real(gain)*im[c]-imag(gain)*re[c]
			}
		}
	}
	kernel.Mul(dst, f.basis.T(), f.weighted)
}

// backward differentiates the matrix functions by divided differences, which stay finite where eigenvalues repeat.
func (f *filtered) backward(grad kernel.Matrix, x *nn.Tensor, index int, set settings) {
	n, d := x.Rows, x.Cols
	kernel.Mul(f.weighted, f.basis, grad)
	pair := func(m *kernel.Matrix, k, c int) complex128 {
		return complex(float64(m.Data[k*m.Cols+c]), float64(m.Data[(n+k)*m.Cols+c]))
	}
	moved, back := f.decayDirection(index, n, float64(set.decay.Data[min(index, 1)])), make([]float32, 2*n*d)
	for k := range n {
		for m, r := range f.responses[k] {
			for l, other := range f.responses {
				var overlap complex128
				for c := range d {
					overlap += pair(&f.weighted, k, m*d+c) * cmplx.Conj(pair(&f.spectrum, l, c))
				}
				slope := r.ByFrequency
				if apart := f.eigen.Values[k] - f.eigen.Values[l]; math.Abs(apart) > 1e-9 {
					slope = (r.Gain - other[m].Gain) * complex(1/apart, 0)
				}
				set.decay.Grad[min(index, 1)] += float32(real(slope * moved[k*n+l] * overlap))
				if l == k {
					set.order.Grad[index] += float32(real(r.ByOrder * overlap))
					[outputs]*nn.Tensor{set.tau, set.tau, set.theta, set.theta}[m].Grad[index] += float32(real(r.ByScale * overlap))
				}
			}
			for c := range d {
				z := r.Gain * pair(&f.weighted, k, m*d+c)
				back[k*d+c], back[(n+k)*d+c] = back[k*d+c]+float32(real(z)), back[(n+k)*d+c]+float32(imag(z))
			}
		}
	}
	kernel.MulAdd(kernel.Dense(n, d, x.Grad), f.basis.T(), kernel.Dense(2*n, d, back))
}

// decayDirection is the Laplacian's derivative by the soft threshold's decay, in the basis of its eigenvectors. The
// Laplacian is smooth in that one number and held in float64, so a small difference gives it to six digits.
func (f *filtered) decayDirection(index, n int, decay float64) []complex128 {
	const step = 1e-7
	moved, half := f.build(nil, index, n, decay+step), make([]complex128, n*n)
	for i, z := range f.laplacian {
		change := (moved[i] - z) * (1 / step)
		for l := range n {
			half[i/n*n+l] += change * f.eigen.Vector(l, i%n)
		}
	}
	clear(moved)
	for k := range n {
		for i := range n {
			u := cmplx.Conj(f.eigen.Vector(k, i))
			for l, z := range half[i*n:][:n] {
				moved[k*n+l] += u * z
			}
		}
	}
	return moved
}
