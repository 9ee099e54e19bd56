package signedgraph

import (
	"math"

	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/dsp/graph"
	"github.com/ictal/ictal/internal/kernel"
	"github.com/ictal/ictal/internal/learn/model"
)

// windowGraph is the balanced signed graph on one window's nodes. Its polarities carry over from block to block.
type windowGraph struct {
	graph.Signed
	distances []float64 // Mahalanobis, on each edge
	farthest  float64
	inner     []float64
}

func row(m kernel.Matrix, i int) []float32 { return m.Data[i*m.Stride:][:m.Cols] }

func shareElectrode(a, b *dsp.Lead) bool {
	for _, e := range a.Electrodes {
		if e != "" && (e == b.Electrodes[0] || e == b.Electrodes[1]) {
			return true
		}
	}
	return false
}

// connect joins a lead's consecutive chunks, and the same chunk of leads that share an electrode. Each polarity starts as
// the sign of the node's covariance with the first.
func (g *windowGraph) connect(in *model.Input, chunks int, x kernel.Matrix) {
	g.Edges, g.Polarity = g.Edges[:0], g.Polarity[:0]
	for i, lane := range in.Lanes {
		for chunk := 1; chunk < chunks; chunk++ {
			g.Edges = append(g.Edges, graph.Edge{A: i*chunks + chunk - 1, B: i*chunks + chunk})
		}
		for j, other := range in.Lanes[:i] {
			for chunk := 0; chunk < chunks && shareElectrode(&in.Leads[lane], &in.Leads[other]); chunk++ {
				g.Edges = append(g.Edges, graph.Edge{A: j*chunks + chunk, B: i*chunks + chunk})
			}
		}
	}
	for node := range x.Rows {
		g.Polarity = append(g.Polarity, math.Copysign(1, float64(kernel.Dot(row(x, 0), row(x, node)))))
	}
}

// weigh gives each edge exp(-d), with the distances d scaled to at most 1, then normalises, and refines the polarities.
func (g *windowGraph) weigh(features, x kernel.Matrix) {
	g.distances, g.inner, g.farthest = g.distances[:0], g.inner[:0], 0
	for _, e := range g.Edges {
		var d float32
		for c, v := range row(features, e.A) {
			v -= features.Data[e.B*features.Stride+c]
			d += v * v
		}
		g.distances, g.inner = append(g.distances, float64(d)), append(g.inner, float64(kernel.Dot(row(x, e.A), row(x, e.B))))
		g.farthest = max(g.farthest, float64(d))
	}
	g.farthest += 1e-6
	for i, d := range g.distances {
		g.Edges[i].Weight = math.Exp(-d / g.farthest)
	}
	g.Normalise()
	g.Refine(g.inner)
}
