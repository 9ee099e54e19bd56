// Package ssgcnet is the sparse spectra graph convolutional network. It reads each lead's spectrum as a graph of
// neighbouring frequencies, and finds seizures by the peaks that stand out from their neighbours.
//
// Programs use it through package detector.
package ssgcnet

import (
	_ "embed"
	"fmt"
	"math"

	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/model"
	"github.com/ictal/ictal/internal/nn"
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
	Recipe:  model.Recipe{Steps: 500, LearningRate: 3e-3, Decay: 0.05, Keep: 1},
	New:     newNetwork,
	Shipped: shipped,
}

// The convolutions of the paper's Table III.
var layers = [...]struct{ in, out, taps int }{{1, 8, 3}, {8, 16, 3}, {16, 32, 9}, {32, 32, 9}}

type network struct {
	bins, field, hops int

	binWeights *nn.Param
	filters    [len(layers)]*nn.Param
	norms      [len(layers)]nn.BatchNorm
	hidden     *nn.Param
	hiddenNorm nn.BatchNorm
	out        nn.Linear
}

func newNetwork(signal dsp.Signal, sizes map[string]int, p *nn.Params) model.Network {
	all := dsp.NewSpectrum(signal.WindowSamples()).Bins()
	inBand := int(math.Ceil(signal.High/(signal.Rate/2)*float64(all)/32)) * 32
	n := &network{bins: min(all, max(256, inBand)), field: sizes["field"], hops: sizes["hops"]}
	n.binWeights = p.Filled("bins", 1, n.bins, 1)
	for i, l := range layers {
		name := fmt.Sprint("conv", i+1)
		n.filters[i], n.norms[i] = p.Random(name+".weight", l.taps*l.in, l.out), nn.NewBatchNorm(p, name+".norm", l.out)
	}
	n.hidden = p.Random("dense1.weight", n.bins>>len(layers)*layers[len(layers)-1].out, sizes["hidden"])
	n.hiddenNorm = nn.NewBatchNorm(p, "dense1.norm", sizes["hidden"])
	n.out = nn.NewLinear(p, "dense2", sizes["hidden"], 1)
	return n
}

func (n *network) Needs() model.Needs { return model.NeedSpectrum }

func (n *network) Forward(t *nn.Tape, batch *model.Batch) (logits, penalty *nn.Tensor) {
	x := t.Input(batch.Leads(), n.bins)
	graph, nodes, rest := newFieldGraph(n.bins, n.field), make([]dsp.Row, n.bins), x.Data
	for _, in := range batch.Inputs {
		graph.aggregate(nodes, in.Spectrum, n.hops)
		rest = model.ByLead(rest, nodes, in.Lanes)
	}
	x = t.ScaleShift(x, n.binWeights.Tensor, nil).Reshape(1)
	for i := range layers {
		// Pooling before ReLU gives the same as after it, for half the work.
		x = t.ReLU(t.MaxPool(n.norms[i].Forward(t, t.Conv(x, n.filters[i].Tensor, n.bins>>i))))
	}
	x = t.ReLU(n.hiddenNorm.Forward(t, t.MatMul(x.Reshape(n.hidden.Rows), n.hidden.Tensor)))
	return n.out.Forward(t, x), nil
}
