package signedgraph

import (
	"math"
	"slices"

	"github.com/ictal/ictal/dsp/graph"
	"github.com/ictal/ictal/internal/kernel"
	"github.com/ictal/ictal/internal/learn/nn"
)

// exactFilter low-passes through the eigendecomposition. Training uses it, because its gradient is exact and, taken by
// divided differences, stays finite where eigenvalues repeat.
type exactFilter struct {
	graph     windowGraph // as it was in this block
	laplacian []float64
	matrix    []complex128
	eigen     graph.Eigen
}

func (f *exactFilter) forward(t *nn.Tape, g *windowGraph, y, x, features, cutoff *nn.Tensor) {
	n, own := x.Rows, &f.graph
	own.Edges, own.Polarity = append(own.Edges[:0], g.Edges...), append(own.Polarity[:0], g.Polarity...)
	own.distances, own.farthest = append(own.distances[:0], g.distances...), g.farthest
	f.laplacian, f.matrix = own.Positive(f.laplacian), f.matrix[:0]
	for _, v := range f.laplacian {
		f.matrix = append(f.matrix, complex(v, 0))
	}
	f.eigen.Decompose(f.matrix)

	// With the polarities folded into the eigenvectors, basis takes the signal to the positive graph and back.
	basis, passed, gains, slopes := t.Input(n, n), t.Input(n, n), make([]float64, n), make([]float64, n)
	for k, frequency := range f.eigen.Values {
		gains[k], slopes[k] = graph.LowPass(frequency, float64(cutoff.Data[0]), steepness)
		for i, polarity := range own.Polarity {
			basis.Row(k)[i] = float32(real(f.eigen.Vector(k, i)) * polarity)
		}
		kernel.Scale(passed.Row(k), float32(gains[k]), basis.Row(k), 0)
	}
	spectrum := t.Input(n, x.Cols)
	kernel.Mul(spectrum.Matrix(), basis.Matrix(), x.Matrix())
	kernel.Mul(y.Matrix(), passed.Matrix().T(), spectrum.Matrix())

	t.Record(func() {
		grad, inner, half := t.Input(n, x.Cols), t.Input(n, n), t.Input(n, n)
		kernel.Mul(grad.Matrix(), basis.Matrix(), kernel.Dense(n, x.Cols, y.Grad))
		kernel.MulAdd(kernel.Dense(n, x.Cols, x.Grad), passed.Matrix().T(), grad.Matrix())
		for k := range n {
			for l := range n {
				overlap, slope := kernel.Dot(grad.Row(k), spectrum.Row(l)), -slopes[k]
				if apart := f.eigen.Values[k] - f.eigen.Values[l]; math.Abs(apart) > 1e-8 {
					slope = (gains[k] - gains[l]) / apart
				}
				if inner.Row(k)[l] = overlap * float32(slope); k == l {
					cutoff.Grad[0] += overlap * float32(slopes[k])
				}
			}
		}
		kernel.Mul(half.Matrix(), inner.Matrix(), basis.Matrix())
		kernel.Mul(inner.Matrix(), basis.Matrix().T(), half.Matrix())
		own.backward(inner, features)
	})
}

// backward carries the gradient by the shifted signed Laplacian through the weights to the features.
func (g *windowGraph) backward(byLaplacian, features *nn.Tensor) {
	at := func(i, j int) float64 { return float64(byLaplacian.Row(i)[j]) }
	degree, byLogDegree, byLogWeight := make([]float64, features.Rows), make([]float64, features.Rows), make([]float64, len(g.Edges))
	var trace float64
	for i := range features.Rows {
		trace += at(i, i)
	}
	_, widest := g.Shift()
	for i, e := range g.Edges {
		by := g.Sign(e) * (at(e.A, e.A) + at(e.B, e.B) - at(e.A, e.B) - at(e.B, e.A))
		if g.Sign(e) < 0 && (e.A == widest || e.B == widest) {
			by += 2 * trace
		}
		byLogWeight[i] = by * e.Weight
		for _, node := range [2]int{e.A, e.B} {
			degree[node], byLogDegree[node] = degree[node]+math.Exp(-g.distances[i]/g.farthest), byLogDegree[node]-byLogWeight[i]/2
		}
	}
	byDistance, byFarthest := make([]float64, len(g.Edges)), 0.0
	for i, e := range g.Edges {
		by := byLogWeight[i] + math.Exp(-g.distances[i]/g.farthest)*(byLogDegree[e.A]/degree[e.A]+byLogDegree[e.B]/degree[e.B])
		byDistance[i], byFarthest = -by/g.farthest, byFarthest+by*g.distances[i]/(g.farthest*g.farthest)
	}
	if len(g.Edges) > 0 {
		byDistance[slices.Index(g.distances, slices.Max(g.distances))] += byFarthest
	}
	for i, e := range g.Edges {
		for c, v := range features.Row(e.A) {
			pull := 2 * float32(byDistance[i]) * (v - features.Row(e.B)[c])
			features.GradRow(e.A)[c] += pull
			features.GradRow(e.B)[c] -= pull
		}
	}
}
