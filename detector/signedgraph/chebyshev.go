package signedgraph

import (
	"math"

	"github.com/ictal/ictal/dsp/graph"
	"github.com/ictal/ictal/internal/kernel"
)

// The low-pass is a Chebyshev series of root² terms, which Paterson and Stockmeyer's scheme sums in about 2·root
// products. With many signals on a small graph, that beats both Lanczos and the eigendecomposition.
const (
	root  = 8
	terms = root * root
)

// chebyshev is the fast twin of exactFilter.
type chebyshev struct {
	laplacian     []float64
	powers, parts []float32 // T₀ to T_root of the scaled Laplacian; the polynomial that goes with each power of the last
}

// nodeCosines has cos(π·k·(j + ½)/terms) at row j and column k.
var nodeCosines = func() kernel.Matrix {
	m := kernel.Dense(terms, terms, make([]float32, terms*terms))
	for i := range m.Data {
		m.Data[i] = float32(math.Cos(math.Pi * float64(i%terms) * (float64(i/terms) + 0.5) / terms))
	}
	return m
}()

func newChebyshev(nodes int) *chebyshev {
	return &chebyshev{powers: make([]float32, (root+2)*nodes*nodes), parts: make([]float32, root*nodes*nodes)}
}

// filter sets y to the low-pass of x on the signed graph.
func (c *chebyshev) filter(y, x kernel.Matrix, g *graph.Signed, cutoff float64) {
	n := x.Rows
	square := func(data []float32, k int) kernel.Matrix { return kernel.Dense(n, n, data[k*n*n:][:n*n]) }
	c.laplacian = g.Positive(c.laplacian)
	top := 1e-3 // Gershgorin's bound on the spectrum
	for i := range n {
		disc := 2 * c.laplacian[i*n+i]
		for _, v := range c.laplacian[i*n:][:n] {
			disc -= v
		}
		top = max(top, disc)
	}
	identity, scaled, twice := square(c.powers, 0), square(c.powers, 1), square(c.powers, root+1)
	clear(identity.Data)
	for i, polarity := range g.Polarity { // the polarities take it back to the signed graph
		for j, other := range g.Polarity {
			scaled.Data[i*n+j] = float32(2 / top * polarity * other * c.laplacian[i*n+j])
		}
		identity.Data[i*n+i] = 1
		scaled.Data[i*n+i]--
	}
	kernel.Scale(twice.Data, 2, scaled.Data, 0)
	for k := 2; k <= root; k++ {
		kernel.Scale(square(c.powers, k).Data, -1, square(c.powers, k-2).Data, 0)
		kernel.MulAdd(square(c.powers, k), twice, square(c.powers, k-1))
	}
	series := coefficients(top, cutoff)
	kernel.Mul(kernel.Dense(root, n*n, c.parts), kernel.Dense(root, root, series[:]), kernel.Dense(root, n*n, c.powers))

	// Clenshaw's recurrence in T_root, in place.
	kernel.Scale(twice.Data, 2, square(c.powers, root).Data, 0)
	for j := root - 2; j >= 0; j-- {
		if j+2 < root {
			kernel.Axpy(square(c.parts, j).Data, -1, square(c.parts, j+2).Data)
		}
		if j == 0 {
			twice = square(c.powers, root)
		}
		kernel.MulAdd(square(c.parts, j), twice, square(c.parts, j+1))
	}
	kernel.Mul(y, square(c.parts, 0), x)
}

// coefficients returns the series on [0, top], with that of T_i·T_(j·root) at j·root+i.
func coefficients(top, cutoff float64) (series [terms]float32) {
	var values [terms]float32
	for j := range values {
		gain, _ := graph.LowPass((1+float64(nodeCosines.Data[j*terms+1]))*top/2, cutoff, steepness)
		if gain > 1e-12 { // smaller ones would only make subnormal numbers, which are slow
			values[j] = float32(2 * gain / terms)
		}
	}
	kernel.Mul(kernel.Dense(1, terms, series[:]), kernel.Dense(1, terms, values[:]), nodeCosines)
	series[0] /= 2
	for at := terms - root; at > 0; at -= root {
		for i := 1; i < root; i++ { // T_(at+i) = 2·T_i·T_at - T_(at-i)
			series[at-i] -= series[at+i]
			series[at+i] *= 2
		}
	}
	return series
}
