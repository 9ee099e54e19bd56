// Package ssgcnet is the sparse spectra graph convolutional network. It reads each lead's spectrum as a graph of
// neighbouring frequencies, and finds seizures by the peaks that stand out from their neighbours.
//
// Programs use it through package detector.
package ssgcnet

import (
	_ "embed"
	"math"

	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/kernel"
	"github.com/ictal/ictal/internal/learn/model"
	"github.com/ictal/ictal/internal/learn/nn"
)

//go:embed shipped.safetensors
var shipped []byte

// Kind is this model's entry in Ictal's list of models.
var Kind = &model.Kind{
	Name: "ssgcnet",
	Sizes: map[string]model.Size{
		"field":  {Default: 25, Min: 2, Max: 64, Meaning: "K: bins closer than this are joined"},
		"hops":   {Default: 1, Min: 1, Max: 3, Meaning: "rounds of aggregation"},
		"hidden": {Default: 64, Min: 4, Max: 256, Meaning: "width of the first dense layer"},
	},
	Recipe:  model.Recipe{Steps: 1100, LearningRate: 3e-3, Decay: 0.3, Keep: 0.1},
	New:     newNetwork,
	Shipped: shipped,
}

// skirt is how far above its band the spectrum is read, in hertz. Muscle shows there, which helps. What the low-pass
// leaves of higher bins tells only the monitor's rate.
const skirt = 4

type network struct {
	bins, field, hops int
	read              int // how many bins are taken from the spectrum; the rest are zero

	binWeights *nn.Param
	convs      model.Stack
	hidden     *nn.Param
	hiddenNorm nn.BatchNorm
	out        nn.Linear
}

func newNetwork(signal dsp.Signal, sizes map[string]int, p *nn.Params) model.Network {
	all := dsp.NewSpectrum(signal.WindowSamples()).Bins()
	inBand := int(math.Ceil(signal.High/(signal.Rate/2)*float64(all)/32)) * 32
	n := &network{bins: min(all, max(256, inBand)), field: sizes["field"], hops: sizes["hops"]}
	n.read = min(n.bins, int((signal.High+skirt)/(signal.Rate/2)*float64(all)))
	n.binWeights = p.Filled("bins", 1, n.bins, 1)
	n.convs = model.NewStack(p, "conv", 1, []model.Layer{ // the paper's Table III
		{Width: 8, Taps: []int{3}}, {Width: 16, Taps: []int{3}}, {Width: 32, Taps: []int{9}}, {Width: 32, Taps: []int{9}},
	})
	n.convs.PassThrough()
	n.hidden = p.Random("dense1.weight", n.convs.Outputs(n.bins), sizes["hidden"])
	n.hiddenNorm = nn.NewBatchNorm(p, "dense1.norm", sizes["hidden"])
	n.out = nn.NewLinear(p, "dense2", sizes["hidden"], 1)
	return n
}

func (n *network) Needs() model.Needs { return model.NeedSpectrum }

func (n *network) Forward(t *nn.Tape, batch *model.Batch) (logits, penalty *nn.Tensor) {
	x := t.Input(batch.Leads(), n.bins)
	graph, nodes, rest := newFieldGraph(n.bins, n.field), make([]dsp.Row, n.bins), x.Data
	for _, in := range batch.Inputs {
		graph.aggregate(nodes, in.Spectrum[:n.read], n.hops)
		rest = model.ByLead(rest, nodes, in.Lanes)
	}
	x = n.convs.Forward(t, t.ScaleShift(x, n.binWeights.Tensor, nil).Reshape(1), n.bins)
	x = t.ReLU(n.hiddenNorm.Forward(t, t.MatMul(x.Reshape(n.hidden.Rows), n.hidden.Tensor)))
	return n.out.Forward(t, x), nil
}

// scorer runs all leads at once, a lane each, and skips the weights that pruning removed.
type scorer struct {
	*network
	graph          *fieldGraph
	stack          *model.StackScorer
	dense1, dense2 *model.Dense
}

func (n *network) NewScorer() model.Scorer {
	stack := n.convs.NewScorer(n.bins)
	return &scorer{n, newFieldGraph(n.bins, n.field), stack, model.NewDense(n.hiddenNorm.After(n.hidden), stack.Position), model.NewDense(n.out.Folded(), nil)}
}

func (s *scorer) Score(in *model.Input, logits *dsp.Row) {
	nodes := s.stack.Input()
	s.graph.aggregate(nodes, in.Spectrum[:s.read], s.hops)
	for i, w := range s.binWeights.Data {
		kernel.Scale(nodes[i][:], w, nodes[i][:], 0)
	}
	*logits = s.dense2.Apply(s.dense1.ApplyReLU(s.stack.Run()))[0]
}
