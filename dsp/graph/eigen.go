package graph

import (
	"math"

	"github.com/ictal/ictal/internal/kernel"
)

// Eigen is the eigendecomposition of a small Hermitian matrix, such as a Laplacian. Its zero value is ready for use.
type Eigen struct {
	// Values are the graph's frequencies, in no particular order.
	Values []float64

	n       int
	width   int       // of a row of vectors
	vectors []float64 // a row for each eigenvector: real and imaginary parts in turn
	work    []complex128
	v, p    []complex128
	off     []float64
	scratch []float64
}

// Vector returns entry i of the unit eigenvector of Values[k].
func (e *Eigen) Vector(k, i int) complex128 {
	return complex(e.vectors[k*e.width+2*i], e.vectors[k*e.width+2*i+1])
}

// Decompose factors a Hermitian matrix, of which it reads the lower triangle. Householder reflections make it real
// and tridiagonal, and the implicit QL method does the rest. Repeated eigenvalues do no harm.
func (e *Eigen) Decompose(matrix []complex128) {
	n := nodes(len(matrix))
	e.n, e.width = n, (2*n+kernel.GramCols-1)/kernel.GramCols*kernel.GramCols
	e.Values, e.off, e.v, e.p = grow(e.Values, n), grow(e.off, n), grow(e.v, n), grow(e.p, n)
	e.work, e.vectors = append(e.work[:0], matrix...), grow(e.vectors, n*e.width+kernel.GramRows)
	e.tridiagonalise()
	e.accumulate()
	diagonalise(e.Values, e.off, e.vectors, e.width)
}

func conj(z complex128) complex128 { return complex(real(z), -imag(z)) }

func square(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

// tridiagonalise reflects each row, from the last up, onto its entry beside the diagonal. Row i of work is left holding
// the reflection's vector, scaled so that the reflection is I - v·vᴴ, and on the diagonal that entry's phase.
func (e *Eigen) tridiagonalise() {
	n, a := e.n, e.work
	for i := n - 1; i >= 1; i-- {
		e.Values[i] = real(a[i*n+i])
		v, norm := a[i*n:][:i], 0.0
		for k, z := range v {
			v[k], norm = conj(z), norm+square(z)
		}
		if e.off[i-1], a[i*n+i] = math.Sqrt(norm), 1; norm < 1e-290 {
			clear(v)
			continue
		}
		size, phase := math.Sqrt(square(v[i-1])), complex(1, 0)
		if size > 1e-140 {
			phase = complex(real(v[i-1])/size, imag(v[i-1])/size)
		}
		v[i-1] += phase * complex(e.off[i-1], 0)
		a[i*n+i] = -phase
		scale := 1 / math.Sqrt(norm+size*e.off[i-1])
		for k, z := range v {
			v[k] = complex(real(z)*scale, imag(z)*scale)
		}
		e.reflect(v)
	}
	if n > 0 {
		e.Values[0], e.off[n-1] = real(a[0]), 0
	}
}

// reflect applies I - v·vᴴ to both sides of the leading block.
func (e *Eigen) reflect(v []complex128) {
	p, half := e.p[:len(v)], 0.0
	for r, vr := range v {
		row := e.work[r*e.n:][:r+1]
		sum := complex(real(row[r])*real(vr), real(row[r])*imag(vr))
		for c, z := range row[:r] {
			sum += z * v[c]
			p[c] += conj(z) * vr
		}
		p[r] = sum
	}
	for k, z := range v {
		half += (real(z)*real(p[k]) + imag(z)*imag(p[k])) / 2
	}
	for k, z := range v {
		p[k] -= complex(half*real(z), half*imag(z))
	}
	for r, vr := range v {
		row, pr := e.work[r*e.n:][:r+1], p[r]
		for c := range row {
			row[c] -= vr*conj(p[c]) + pr*conj(v[c])
		}
	}
}

// accumulate sets vectors to the basis in which the matrix is tridiagonal, with phases that make it real.
func (e *Eigen) accumulate() {
	n := e.n
	clear(e.vectors)
	phase := complex(1, 0)
	for k := range n {
		if k > 0 {
			phase *= conj(e.work[k*n+k])
		}
		x := e.v[:n]
		clear(x)
		x[k] = phase
		for i := k + 1; i < n; i++ {
			v, dot := e.work[i*n:][:i], complex(0, 0)
			for c, z := range v {
				dot += conj(z) * x[c]
			}
			for c, z := range v {
				x[c] -= z * dot
			}
		}
		for i, z := range x {
			e.vectors[k*e.width+2*i], e.vectors[k*e.width+2*i+1] = real(z), imag(z)
		}
	}
}

// diagonalise runs the implicit QL method on a real tridiagonal matrix, and turns the rows of vectors with it.
// off[i] joins i and i+1.
func diagonalise(d, off, vectors []float64, width int) {
	size := 0.0
	for i := range d {
		size = max(size, math.Abs(d[i])+math.Abs(off[i]))
	}
	for l := range d {
		for range 60 { // it takes two or three; the bound is for a matrix with NaN
			m := l
			for m < len(d)-1 && math.Abs(off[m]) > 1e-16*size {
				m++
			}
			if m == l {
				break
			}
			sweep(d[l:m+1], off[l:m+1], vectors[l*width:], width)
		}
	}
}

// sweep is one QL step with Wilkinson's shift, on a block whose neighbours it no longer touches.
func sweep(d, off, vectors []float64, width int) {
	last := len(d) - 1
	g := (d[1] - d[0]) / (2 * off[0])
	g = d[last] - d[0] + off[0]/(g+math.Copysign(math.Sqrt(g*g+1), g))
	s, c, p := 1.0, 1.0, 0.0
	for i := last - 1; i >= 0; i-- {
		f, b := s*off[i], c*off[i]
		r := math.Sqrt(f*f + g*g)
		if off[i+1] = r; r == 0 {
			d[i+1], off[last] = d[i+1]-p, 0
			return
		}
		s, c, g = f/r, g/r, d[i+1]-p
		r = (d[i]-g)*s + 2*c*b
		p = s * r
		d[i+1], g = g+p, c*r-b
		kernel.Rotate(vectors[i*width:][:width], vectors[(i+1)*width:], c, s)
	}
	d[0], off[0], off[last] = d[0]-p, g, 0
}
