// Package graphfrft is the dual-path model EEG-GraphFrFT. One path filters each lead in a learned fractional
// Fourier domain. The other filters the leads' features on graphs of their phase coupling and causal flow. A low-rank
// bilinear layer joins the two.
//
// Programs use it through package detector.
package graphfrft

import (
	_ "embed"

	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/kernel"
	"github.com/ictal/ictal/internal/learn/model"
	"github.com/ictal/ictal/internal/learn/nn"
)

//go:embed shipped.safetensors
var shipped []byte

// Kind is this model's entry in Ictal's list of models.
var Kind = &model.Kind{
	Name: "graphfrft",
	Sizes: map[string]model.Size{
		"paths":    {Default: signalBit | graphBit, Min: signalBit, Max: signalBit | graphBit, Meaning: "1: fractional Fourier alone; 2: graphs alone; 3: both"},
		"features": {Default: 8, Min: 1, Max: 64, Meaning: "of each node of the graphs"},
		"width":    {Default: 16, Min: 2, Max: 128, Meaning: "of each path's result"},
		"rank":     {Default: 8, Min: 1, Max: 64, Meaning: "of the bilinear fusion"},
	},
	Recipe:  model.Recipe{Steps: 800, LearningRate: 3e-3, Decay: 0.5, Keep: 1, Calm: true},
	New:     newNetwork,
	Shipped: shipped,
}

// The bits of the size "paths".
const (
	signalBit = 1
	graphBit  = 2
)

type network struct {
	signal *signalPath // nil if it is left out
	graphs *graphPath
	// The fusion is mix(fromSignal(s) ∘ fromGraphs(g)).
	fromSignal, fromGraphs, mix nn.Linear
	out                         nn.Linear
}

func newNetwork(signal dsp.Signal, sizes map[string]int, p *nn.Params) model.Network {
	n, width, rank := &network{}, sizes["width"], sizes["rank"]
	if sizes["paths"]&signalBit != 0 {
		n.signal = newSignalPath(signal, width, p)
	}
	if sizes["paths"]&graphBit != 0 {
		n.graphs = newGraphPath(signal, sizes["features"], width, p)
	}
	if n.signal != nil && n.graphs != nil {
		n.fromSignal, n.fromGraphs = nn.NewLinear(p, "fusion.signal", width, rank), nn.NewLinear(p, "fusion.graphs", width, rank)
		// With biases of one the product starts as a sum, so each path can learn before the other has.
		kernel.Scale(n.fromSignal.Bias.Data, 0, n.fromSignal.Bias.Data, 1)
		copy(n.fromGraphs.Bias.Data, n.fromSignal.Bias.Data)
		n.mix = nn.NewLinear(p, "fusion.mix", rank, width)
	}
	n.out = nn.NewLinear(p, "out", width, 1)
	return n
}

func (n *network) Needs() model.Needs {
	if n.graphs == nil {
		return 0
	}
	return model.NeedSpectrum | model.NeedWPLI | model.NeedGranger
}

func (n *network) Forward(t *nn.Tape, batch *model.Batch) (logits, penalty *nn.Tensor) {
	if n.graphs == nil {
		return n.out.Forward(t, n.signal.forward(t, batch)), nil
	}
	x, penalty := n.graphs.forward(t, batch)
	if n.signal != nil {
		x = n.mix.Forward(t, t.Times(n.fromSignal.Forward(t, n.signal.forward(t, batch)), n.fromGraphs.Forward(t, x)))
	}
	return n.out.Forward(t, x), penalty
}

type scorer struct {
	signal                           *signalScorer
	graphs                           *graphScorer
	fromSignal, fromGraphs, mix, out *model.Dense
}

func (n *network) NewScorer() model.Scorer {
	s := &scorer{out: model.NewDense(n.out.Folded(), nil)}
	if n.signal != nil {
		s.signal = n.signal.newScorer()
	}
	if n.graphs != nil {
		s.graphs = n.graphs.newScorer()
	}
	if n.mix.W != nil {
		s.fromSignal, s.fromGraphs, s.mix = model.NewDense(n.fromSignal.Folded(), nil), model.NewDense(n.fromGraphs.Folded(), nil), model.NewDense(n.mix.Folded(), nil)
	}
	return s
}

func (s *scorer) Score(in *model.Input, logits *dsp.Row) {
	var x []dsp.Row
	switch {
	case s.graphs == nil:
		x = s.signal.run(in)
	case s.signal == nil:
		x = s.graphs.run(in)
	default:
		x = s.fromSignal.Apply(s.signal.run(in))
		kernel.Times(kernel.Flat(x), kernel.Flat(x), kernel.Flat(s.fromGraphs.Apply(s.graphs.run(in))))
		x = s.mix.Apply(x)
	}
	*logits = s.out.Apply(x)[0]
}
