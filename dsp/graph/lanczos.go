package graph

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// Lanczos filters one signal on a graph without decomposing the graph: it works in the small Krylov space that the
// Laplacian spans from the signal. It suits large graphs with few signals. Its zero value is ready for use.
type Lanczos struct{ basis, diagonal, off, turned []float64 }

// Filter sets dst to about gain(L)·x, for a real symmetric L, in at most the given number of steps.
func (l *Lanczos) Filter(dst, laplacian, x []float64, steps int, gain func(frequency float64) float64) []float64 {
	n, size := len(x), floats.Norm(x, 2)
	steps = min(steps, n)
	l.basis, l.diagonal, l.off = grow(l.basis, (steps+1)*n), l.diagonal[:0], l.off[:0]
	floats.ScaleTo(l.basis[:n], 1/max(size, 1e-300), x)
	for m := range steps {
		current, next := l.basis[m*n:][:n], l.basis[(m+1)*n:][:n]
		for i := range next {
			next[i] = floats.Dot(laplacian[i*n:][:n], current)
		}
		l.diagonal = append(l.diagonal, floats.Dot(next, current))
		before := floats.Norm(next, 2)
		for k := m; k >= 0; k-- { // against all, not only the last two, or rounding brings old directions back
			floats.AddScaled(next, -floats.Dot(next, l.basis[k*n:][:n]), l.basis[k*n:][:n])
		}
		left := floats.Norm(next, 2)
		if l.off = append(l.off, left); !(left > 1e-7*before) {
			break
		}
		floats.Scale(1/left, next)
	}
	m := len(l.diagonal)
	l.off[m-1], l.turned = 0, grow(l.turned, m*m)
	clear(l.turned)
	for k := range m {
		l.turned[k*m+k] = 1
	}
	diagonalise(l.diagonal, l.off, l.turned, m)
	weights := l.off
	clear(weights)
	for k, frequency := range l.diagonal {
		floats.AddScaled(weights, size*gain(frequency)*l.turned[k*m], l.turned[k*m:][:m])
	}
	dst = grow(dst, n)
	clear(dst)
	for k, w := range weights {
		floats.AddScaled(dst, w, l.basis[k*n:][:n])
	}
	return dst
}

// LowPass is the smooth step σ(steepness·(cutoff - λ)), and its derivative by the cut-off.
func LowPass(frequency, cutoff, steepness float64) (gain, byCutoff float64) {
	gain = 1 / (1 + math.Exp(steepness*(frequency-cutoff)))
	return gain, steepness * gain * (1 - gain)
}
