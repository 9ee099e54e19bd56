// Package rhythm is a linear model on measures of each lead's rhythm. It is from no paper. It is here because it has
// too few weights to learn its patients by heart, and errs in other ways than the networks do.
//
// Programs use it through package detector.
package rhythm

import (
	_ "embed"

	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/learn/measure"
	"github.com/ictal/ictal/internal/learn/model"
	"github.com/ictal/ictal/internal/learn/nn"
)

//go:embed shipped.safetensors
var shipped []byte

// Kind is this model's entry in Ictal's list of models.
var Kind = &model.Kind{
	Name:    "rhythm",
	Recipe:  model.Recipe{Steps: 600, LearningRate: 5e-3, Decay: 5, Keep: 1},
	New:     newNetwork,
	Shipped: shipped,
}

type network struct {
	signal dsp.Signal
	norm   nn.BatchNorm
	out    nn.Linear

	training *measure.Rhythm
}

func newNetwork(signal dsp.Signal, _ map[string]int, p *nn.Params) model.Network {
	n := &network{signal: signal, training: measure.NewRhythm(signal)}
	count := n.training.Count()
	n.norm, n.out = nn.NewBatchNorm(p, "norm", count), nn.NewLinear(p, "out", count, 1)
	clear(n.out.W.Data)
	return n
}

func (n *network) Needs() model.Needs { return model.NeedSpectrum }

func (n *network) Forward(t *nn.Tape, batch *model.Batch) (logits, penalty *nn.Tensor) {
	x := t.Input(batch.Leads(), n.out.W.Rows)
	rest := x.Data
	for _, in := range batch.Inputs {
		rest = model.ByLead(rest, n.training.Measure(in), in.Lanes)
	}
	return n.out.Forward(t, n.norm.Forward(t, x)), nil
}

type scorer struct {
	meter *measure.Rhythm
	out   *model.Dense
}

func (n *network) NewScorer() model.Scorer {
	return &scorer{measure.NewRhythm(n.signal), model.NewDense(n.norm.Before(n.out), nil)}
}

func (s *scorer) Score(in *model.Input, logits *dsp.Row) {
	*logits = s.out.Apply(s.meter.Measure(in))[0]
}
