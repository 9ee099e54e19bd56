// Package resgraph is RoGra's classifier for any series: an Inception encoder, a graph of DTW distances to reference
// series, and two residual graph layers. It is inductive: a result depends on no other query, and on no label.
package resgraph

import (
	"math"
	"slices"

	"github.com/ictal/ictal/dsp/graph"
	"github.com/ictal/ictal/internal/kernel"
	"github.com/ictal/ictal/internal/learn/model"
	"github.com/ictal/ictal/internal/learn/nn"
)

// An edge weighs exp(-decay·d), with d the DTW distance over its median, and each node keeps its strongest few.
const (
	decay      = 0.3
	neighbours = 3
)

// Shape sizes a classifier.
type Shape struct {
	Channels, Length int // of a series
	Layers           []model.Layer
	Classes          int
	Dropout          float32
	// References is 0 for no graph, where each node has only its own loop.
	References int
	// A series' form, which DTW compares, has FormLength steps of FormChannels, and may warp by Radius steps.
	FormChannels, FormLength, Radius int
}

// Classifier is the network.
type Classifier struct {
	Shape
	Encoder             model.Stack
	first, second, skip *nn.Param
	bias                *nn.Param
	// A reference is its form, and the running mean of the embeddings of the training series nearest to it.
	forms, embeddings, median *nn.Param

	links *Links
	last  *nn.Tensor // the latest batch's embeddings
}

// New adds the classifier's parameters to p.
func New(shape Shape, p *nn.Params) *Classifier {
	c := &Classifier{Shape: shape, Encoder: model.NewStack(p, "inception", shape.Channels, shape.Layers)}
	width := c.Encoder.Channels()
	c.first, c.second = p.Random("graph1.weight", width, width), p.Random("graph2.weight", width, shape.Classes)
	c.skip, c.bias = p.Random("graph2.skip", width, shape.Classes), p.Filled("graph2.bias", 1, shape.Classes, 0)
	// With no graph there is still one reference, which no edge reaches.
	references := max(shape.References, 1)
	c.forms, c.embeddings = p.Stored("references.forms", references, shape.FormLength*shape.FormChannels, 0), p.Stored("references.embeddings", references, width, 0)
	c.median = p.Stored("references.median", 1, 1, 1)
	return c
}

// SetReferences fixes the references' forms, and scales distances by their median from the samples to those.
func (c *Classifier) SetReferences(forms, samples [][]float32) {
	copy(c.forms.Data, slices.Concat(forms...))
	var distances []float32
	dtw := graph.NewDTW(forms, c.FormChannels, c.Radius)
	for _, sample := range samples {
		for _, n := range dtw.Nearest(nil, sample, len(forms)) {
			distances = append(distances, n.Distance)
		}
	}
	if slices.Sort(distances); len(distances) > 0 {
		c.median.Data[0] = distances[len(distances)/2]
	}
	c.links = nil
}

// Node is a series' edges, normalised symmetrically.
type Node struct {
	Self       float32
	References []int // nearest first
	Weights    []float32
}

// Links finds a series' edges. It owns its scratch memory.
type Links struct {
	dtw     *graph.DTW
	count   int
	median  float64
	degrees []float32
	among   *nn.Tensor // the references' own normalised adjacency
	nearest []graph.Neighbour
}

// NewLinks works out the edges among the references, once.
func (c *Classifier) NewLinks() *Links {
	n := c.forms.Rows
	l := &Links{count: min(neighbours, c.References), median: max(float64(c.median.Data[0]), 1e-6), among: nn.Constant(n, n, make([]float32, n*n))}
	l.dtw, l.degrees = graph.NewDTW(slices.Collect(slices.Chunk(c.forms.Data, c.forms.Cols)), c.FormChannels, c.Radius), slices.Repeat([]float32{1}, n)
	nodes := make([]Node, n)
	for i := range nodes {
		l.raw(&nodes[i], c.forms.Row(i), i)
		l.degrees[i] = 1 / nodes[i].Self
	}
	for i := range nodes {
		l.normalise(&nodes[i])
		nodes[i].fill(l.among.Row(i))
		l.among.Row(i)[i] = nodes[i].Self
	}
	return l
}

func (l *Links) raw(node *Node, form []float32, except int) {
	node.References, node.Weights = node.References[:0], node.Weights[:0]
	wanted, degree := l.count, float32(1)
	if except >= 0 {
		wanted++
	}
	l.nearest = l.dtw.Nearest(l.nearest, form, wanted)
	for _, n := range l.nearest {
		if n.Index != except && len(node.Weights) < l.count {
			w := float32(math.Exp(-decay * float64(n.Distance) / l.median))
			node.References, node.Weights, degree = append(node.References, n.Index), append(node.Weights, w), degree+w
		}
	}
	node.Self = 1 / degree
}

func (l *Links) normalise(node *Node) {
	for i, reference := range node.References {
		node.Weights[i] *= float32(math.Sqrt(float64(node.Self / l.degrees[reference])))
	}
}

// Link sets node to a form's edges. except is the reference that the series itself is, or -1.
func (l *Links) Link(node *Node, form []float32, except int) {
	l.raw(node, form, except)
	l.normalise(node)
}

func (n *Node) fill(row []float32) {
	for i, reference := range n.References {
		row[reference] = n.Weights[i]
	}
}

// Links is the classifier's own, for the goroutine that trains it.
func (c *Classifier) Links() *Links {
	if c.links == nil {
		c.links = c.NewLinks()
	}
	return c.links
}

// hidden is the references after the first graph layer.
func (c *Classifier) hidden(t *nn.Tape, l *Links) *nn.Tensor {
	return t.Add(t.ReLU(t.MatMul(t.MatMul(l.among, c.embeddings.Tensor), c.first.Tensor)), c.embeddings.Tensor)
}

// Forward returns a row of logits for each series.
func (c *Classifier) Forward(t *nn.Tape, series *nn.Tensor, nodes []Node) *nn.Tensor {
	c.last = t.MeanPool(c.Encoder.Forward(t, series, c.Length), c.Length>>len(c.Encoder))
	z := t.Dropout(c.last, c.Dropout)
	self, edges := t.Input(z.Rows, z.Cols), t.Input(z.Rows, c.forms.Rows)
	for i := range nodes {
		kernel.Scale(self.Row(i), 0, self.Row(i), nodes[i].Self)
		nodes[i].fill(edges.Row(i))
	}
	gather := func(own, references *nn.Tensor) *nn.Tensor {
		return t.Add(t.Times(own, self), t.MatMul(edges, references))
	}
	z = t.Add(t.ReLU(t.MatMul(gather(z, c.embeddings.Tensor), c.first.Tensor)), z)
	passed := t.ReLU(t.MatMul(gather(z, c.hidden(t, c.Links())), c.second.Tensor))
	return t.ScaleShift(t.Add(passed, t.MatMul(z, c.skip.Tensor)), nil, c.bias.Tensor)
}

// Remember moves a reference's embedding by a share towards that of series i of the latest batch.
func (c *Classifier) Remember(reference, i int, share float32) {
	row := c.embeddings.Row(reference)
	kernel.Scale(row, 1-share, row, 0)
	kernel.Axpy(row, share, c.last.Row(i))
}
