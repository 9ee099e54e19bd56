package ssgcnet

import (
	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/kernel"
)

// fieldGraph is the weighted neighbourhood field graph of a spectrum z: A[i][j] = (z[i] - z[j]) / |i - j| for
// 0 < |i - j| < K. With B the band of 1/|i - j|, A·h = z∘(B·h) - B·(z∘h), so A is never stored.
type fieldGraph struct {
	reach   int
	band    kernel.Matrix // bandRows rows of B
	degrees []dsp.Row     // B·1

	z, padded, spread []dsp.Row
}

const bandRows = 8

func newFieldGraph(bins, field int) *fieldGraph {
	g := &fieldGraph{reach: field - 1, degrees: make([]dsp.Row, bins), z: make([]dsp.Row, bins), spread: make([]dsp.Row, bins)}
	g.padded = make([]dsp.Row, bins+2*g.reach)
	width := bandRows + 2*g.reach
	g.band = kernel.Dense(bandRows, width, make([]float32, bandRows*width))
	for i := range bandRows {
		for d := 1; d <= g.reach; d++ {
			centre := i*width + i + g.reach
			g.band.Data[centre-d], g.band.Data[centre+d] = 1/float32(d), 1/float32(d)
		}
	}
	ones := g.inner()
	kernel.Scale(ones, 0, ones, 1)
	g.applyBand(g.degrees)
	return g
}

func (g *fieldGraph) inner() []float32 { return kernel.Flat(g.padded[g.reach:][:len(g.degrees)]) }

// applyBand sets dst to B times the inner rows of padded.
func (g *fieldGraph) applyBand(dst []dsp.Row) {
	for i := 0; i < len(dst); i += bandRows {
		kernel.Mul(kernel.Over(dst[i:i+bandRows]), g.band, kernel.Over(g.padded[i:i+g.band.Cols]))
	}
}

// aggregate sets h to Aᵏ·1 for each lane of spectrum. Bins beyond its end count as zero.
func (g *fieldGraph) aggregate(h, spectrum []dsp.Row, k int) {
	clear(g.z[copy(g.z, spectrum):])
	z, flat, inner := kernel.Flat(g.z), kernel.Flat(h), g.inner()
	for hop := range k {
		spread := g.degrees
		if hop == 0 {
			copy(inner, z)
		} else {
			copy(inner, flat)
			spread = g.spread
			g.applyBand(spread)
			kernel.Times(inner, inner, z)
		}
		g.applyBand(h)
		kernel.Scale(flat, -1, flat, 0)
		kernel.AddTimes(flat, z, kernel.Flat(spread))
	}
}
