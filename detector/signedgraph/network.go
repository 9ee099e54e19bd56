// Package signedgraph is the pair of denoisers on balanced signed graphs. One learns to restore ictal windows and the
// other the rest, and a window is scored by which of them restores it better.
//
// Programs use it through package detector.
package signedgraph

import (
	_ "embed"
	"fmt"

	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/kernel"
	"github.com/ictal/ictal/internal/learn/model"
	"github.com/ictal/ictal/internal/learn/nn"
)

//go:embed shipped.safetensors
var shipped []byte

// Kind is this model's entry in Ictal's list of models.
var Kind = &model.Kind{
	Name: "signedgraph",
	Sizes: map[string]model.Size{
		"chunks":   {Default: 2, Min: 1, Max: 4, Meaning: "nodes for each lead, in time"},
		"blocks":   {Default: 3, Min: 0, Max: 6, Meaning: "of graph learning and low-pass filtering"},
		"features": {Default: 8, Min: 1, Max: 64, Meaning: "rank of the Mahalanobis metric"},
	},
	Recipe:  model.Recipe{Steps: 600, LearningRate: 1e-2, Decay: 0.5, Keep: 1},
	New:     newNetwork,
	Shipped: shipped,
}

const (
	steepness = 10
	margin    = 1    // ρ of the contrastive loss
	noise     = 0.15 // added in training, in the units of a node's signal
	// contrastWeight sets the contrastive loss against the cross-entropy of the errors' difference.
	contrastWeight = 0.1
	// centre and spread bring a compressed spectrum near zero mean and unit variance.
	centre, spread = 2.5, 1.0
	topHertz       = 32
)

type network struct {
	signal       dsp.Signal
	chunks, bins int
	denoisers    [2]denoiser // for background, and for seizures
	out          nn.Linear   // on the difference of their errors
}

// denoiser restores a signal as its class's mean, plus the low-passed departure from that, mapped across frequencies.
type denoiser struct {
	mean    *nn.Param
	blocks  []*block
	restore *nn.Param
}

// block learns a graph from the signal so far, and low-passes the signal on it.
type block struct {
	cnn    model.Stack
	metric *nn.Param // Q, where the Mahalanobis matrix is Q·Qᵀ
	cutoff *nn.Param
	tapes  []*exactFilter // in training, one for each window
}

func newNetwork(signal dsp.Signal, sizes map[string]int, p *nn.Params) model.Network {
	n := &network{signal: signal, chunks: sizes["chunks"]}
	all := dsp.NewSpectrum(signal.WindowSamples() / n.chunks).Bins()
	n.bins = min(all, (int(topHertz/(signal.Rate/2)*float64(all))+7)/8*8)
	for class, name := range []string{"background", "seizure"} {
		d := denoiser{mean: p.Filled(name+".mean", 1, n.bins, 0), restore: p.Random(name+".restore", n.bins, n.bins)}
		d.mean.Pace = 4
		kernel.Scale(d.restore.Data, 0.05, d.restore.Data, 0)
		for i := range n.bins {
			d.restore.Row(i)[i] += 0.5
		}
		for i := range sizes["blocks"] {
			name := fmt.Sprintf("%s.block%d", name, i+1)
			b := &block{cnn: model.NewStack(p, name+".conv", 1, []model.Layer{{Width: 4, Taps: []int{5}}, {Width: 2, Taps: []int{5}}})}
			b.metric, b.cutoff = p.Random(name+".metric", b.cnn.Outputs(n.bins), sizes["features"]), p.Filled(name+".cutoff", 1, 1, 1.6)
			b.cutoff.Pace, d.blocks = 4, append(d.blocks, b)
		}
		n.denoisers[class] = d
	}
	n.out = nn.NewLinear(p, "out", 1, 1)
	n.out.W.Data[0], n.out.W.Pace, n.out.W.Weights = 6, 4, false
	return n
}

func (n *network) Needs() model.Needs { return 0 }

// nodes computes the signals on a window's nodes: each chunk's compressed spectrum.
type nodes struct {
	chunks, bins int
	spectrum     *dsp.Spectrum
	rows         []dsp.Row
}

func (n *network) newNodes() *nodes {
	return &nodes{n.chunks, n.bins, dsp.NewSpectrum(n.signal.WindowSamples() / n.chunks), make([]dsp.Row, n.bins)}
}

// fill writes a row for each node, a lead's chunks together, and returns the rest of dst.
func (s *nodes) fill(dst []float32, in *model.Input) []float32 {
	length := len(in.Rows) / s.chunks
	for chunk := range s.chunks {
		model.Compress(s.rows, s.spectrum.Magnitudes(in.Rows[chunk*length:][:length]))
		kernel.Scale(kernel.Flat(s.rows), 1/spread, kernel.Flat(s.rows), -centre/spread)
		for i := range in.Lanes {
			model.ByLead(dst[(i*s.chunks+chunk)*s.bins:], s.rows, in.Lanes[i:i+1])
		}
	}
	return dst[len(in.Lanes)*s.chunks*s.bins:]
}

func (n *network) Forward(t *nn.Tape, batch *model.Batch) (logits, penalty *nn.Tensor) {
	clean, noisy := t.Input(batch.Leads()*n.chunks, n.bins), t.Input(batch.Leads()*n.chunks, n.bins)
	signals, rest := n.newNodes(), clean.Data
	for _, in := range batch.Inputs {
		rest = signals.fill(rest, in)
	}
	copy(noisy.Data, clean.Data)
	for i := range noisy.Data {
		if t.Training {
			noisy.Data[i] += noise * float32(t.Rand.NormFloat64())
		}
	}
	var errors [2]*nn.Tensor
	penalty = t.Input(1, 1)
	for class, d := range n.denoisers {
		miss := t.Mix(1, d.forward(t, noisy, batch, n.chunks), -1, clean)
		errors[class] = t.MeanPool(t.Times(miss, miss).Reshape(1), n.chunks*n.bins)
		penalty = t.Mix(1, penalty, contrastWeight, contrast(t, errors[class], batch, float32(class)))
	}
	return n.out.Forward(t, t.Mix(1, errors[0], -1, errors[1])), penalty
}

func (d denoiser) forward(t *nn.Tape, noisy *nn.Tensor, batch *model.Batch, chunks int) *nn.Tensor {
	x := t.ScaleShift(noisy, nil, t.Mix(-1, d.mean.Tensor, 0, d.mean.Tensor))
	graphs := make([]windowGraph, len(batch.Inputs))
	for i, b := range d.blocks {
		features := t.MatMul(b.cnn.Forward(t, x.Reshape(1), x.Cols).Reshape(b.metric.Rows), b.metric.Tensor)
		y, from := t.New(x.Rows, x.Cols), 0
		for w, in := range batch.Inputs {
			to := from + len(in.Lanes)*chunks
			if w == len(b.tapes) {
				b.tapes = append(b.tapes, new(exactFilter))
			}
			if i == 0 {
				graphs[w].connect(in, chunks, x.SliceRows(from, to).Matrix())
			}
			graphs[w].weigh(features.SliceRows(from, to).Matrix(), x.SliceRows(from, to).Matrix())
			b.tapes[w].forward(t, &graphs[w], y.SliceRows(from, to), x.SliceRows(from, to), features.SliceRows(from, to), b.cutoff.Tensor)
			from = to
		}
		x = y
	}
	return t.ScaleShift(t.MatMul(x, d.restore.Tensor), nil, d.mean.Tensor)
}

// contrast is a denoiser's mean error on windows of its own class, plus how far short of the margin it is on the others.
func contrast(t *nn.Tape, errors *nn.Tensor, batch *model.Batch, class float32) *nn.Tensor {
	own, other, margins, from := t.Input(len(batch.Inputs), errors.Rows), t.Input(len(batch.Inputs), errors.Rows), t.Input(len(batch.Inputs), 1), 0
	for w, in := range batch.Inputs {
		means := own
		if batch.Ictal[w] != class {
			means, margins.Data[w] = other, margin
		}
		for range in.Lanes {
			means.Row(w)[from], from = 1/float32(len(in.Lanes)), from+1
		}
	}
	return t.Mean(t.Add(t.MatMul(own, errors), t.ReLU(t.Mix(1, margins, -1, t.MatMul(other, errors)))))
}
