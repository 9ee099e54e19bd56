// Package rogra is RoGra on EEG. Each lead's window is a node, joined to the reference windows whose spectra are nearest
// under dynamic time warping. An Inception encoder reads the waveform, and residual graph layers give the class.
//
// Programs use it through package detector.
package rogra

import (
	_ "embed"
	"slices"

	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/kernel"
	"github.com/ictal/ictal/internal/learn/model"
	"github.com/ictal/ictal/internal/learn/nn"
	"github.com/ictal/ictal/internal/learn/resgraph"
)

//go:embed shipped.safetensors
var shipped []byte

// Kind is this model's entry in Ictal's list of models.
var Kind = &model.Kind{
	Name: "rogra",
	Sizes: map[string]model.Size{
		"references": {Default: 24, Min: 0, Max: 256, Meaning: "reference windows; 0 leaves the graph out"},
		"width":      {Default: 4, Min: 1, Max: 32, Meaning: "filters of each length in the first block"},
	},
	Recipe:  model.Recipe{Steps: 600, LearningRate: 6e-3, Decay: 1, Keep: 1},
	New:     newNetwork,
	Shipped: shipped,
}

// formBands are the edges of the steps of a lead's form, in hertz.
var formBands = []float64{0.5, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 14, 16, 18, 20, 23, 26, 30, 35}

type network struct {
	*resgraph.Classifier
	form  kernel.Matrix
	nodes []resgraph.Node // of the latest batch
}

func newNetwork(signal dsp.Signal, sizes map[string]int, p *nn.Params) model.Network {
	n, width, taps := &network{form: model.BandMeans(signal, formBands)}, sizes["width"], []int{1, 3, 5}
	n.Classifier = resgraph.New(resgraph.Shape{
		Channels: 1, Length: signal.WindowSamples() / 2 / 64 * 64, Classes: 2, References: sizes["references"], Dropout: 0.1,
		Layers: []model.Layer{
			{Width: width, Taps: taps}, {Width: width, Taps: taps}, {Width: width, Taps: taps}, {Width: 3 * width / 2, Taps: taps}, {Width: 2 * width, Taps: taps},
		},
		FormChannels: 1, FormLength: n.form.Rows, Radius: 2,
	}, p)
	return n
}

func (n *network) Needs() model.Needs { return model.NeedSpectrum }

// waveform sets dst to the end of the window at half the rate, as asinh(x / 30 uV), so that no artefact swamps a batch.
func waveform(dst, scratch, rows []dsp.Row) {
	rows = rows[len(rows)-2*len(dst):]
	for i := range dst {
		kernel.Scale(dst[i][:], 1.0/60, rows[2*i][:], 0)
		kernel.Axpy(dst[i][:], 1.0/60, rows[2*i+1][:])
	}
	x, root := kernel.Flat(dst), kernel.Flat(scratch)
	kernel.Scale(root, 0, x, 1)
	kernel.Hypot(root, root, x)
	kernel.Axpy(x, 1, root)
	kernel.Scale(x, 1, x, 1e-4) // a huge negative sample could round to zero
	kernel.Log(x, x)
}

// forms appends each usable lead's form, which is its compressed spectrum in broad bands. rows is scratch.
func (n *network) forms(dst []float32, in *model.Input, rows []dsp.Row) []float32 {
	model.Project(rows, n.form, in.Spectrum)
	had := len(dst)
	dst = slices.Grow(dst, len(in.Lanes)*n.form.Rows)[:had+len(in.Lanes)*n.form.Rows]
	model.ByLead(dst[had:], rows[:n.form.Rows], in.Lanes)
	return dst
}

func (n *network) batchForms(batch *model.Batch) [][]float32 {
	var all []float32
	for _, in := range batch.Inputs {
		all = n.forms(all, in, make([]dsp.Row, n.form.Rows))
	}
	return slices.Collect(slices.Chunk(all, n.form.Rows))
}

// Prepare chooses the references.
func (n *network) Prepare(draw func() *model.Batch) {
	var samples [][]float32
	for len(samples) < 200*max(n.References, 1) {
		samples = append(samples, n.batchForms(draw())...)
	}
	n.SetReferences(barycentres(samples, max(n.References, 1)), samples[:200])
}

// Collect keeps each reference's embedding as the running mean of the leads nearest to it.
func (n *network) Collect() {
	for i, node := range n.nodes {
		if len(node.References) > 0 {
			n.Remember(node.References[0], i, 0.01)
		}
	}
}

func (n *network) Forward(t *nn.Tape, batch *model.Batch) (logits, penalty *nn.Tensor) {
	series, rows := t.Input(batch.Leads()*n.Length, 1), make([]dsp.Row, 2*n.Length)
	rest := series.Data
	for _, in := range batch.Inputs {
		waveform(rows[:n.Length], rows[n.Length:], in.Rows)
		rest = model.ByLead(rest, rows[:n.Length], in.Lanes)
	}
	n.nodes = make([]resgraph.Node, batch.Leads())
	for i, form := range n.batchForms(batch) {
		n.Links().Link(&n.nodes[i], form, -1)
	}
	return t.MatMul(n.Classifier.Forward(t, series, n.nodes), nn.Constant(2, 1, []float32{-1, 1})), nil
}

type scorer struct {
	*network
	encoder *model.StackScorer
	links   *resgraph.Links
	head    *resgraph.Head
	mean    kernel.Matrix

	scratch   []dsp.Row
	shapes, z []float32
	linked    [kernel.Lanes]resgraph.Node
}

func (n *network) NewScorer() model.Scorer {
	steps, width := n.Length>>len(n.Encoder), n.Encoder.Channels()
	s := &scorer{network: n, encoder: n.Encoder.NewScorer(n.Length), links: n.NewLinks(), z: make([]float32, kernel.Lanes*width)}
	s.head, s.mean = n.NewHead(s.links), kernel.Dense(1, steps, slices.Repeat([]float32{1 / float32(steps)}, steps))
	s.scratch = make([]dsp.Row, max(n.Length, width))
	return s
}

func (s *scorer) Score(in *model.Input, logits *dsp.Row) {
	waveform(s.encoder.Input(), s.scratch[:s.Length], in.Rows)
	maps, width := s.encoder.Run(), s.Encoder.Channels()
	for c := range width {
		model.Project(s.scratch[c:], s.mean, maps[c*s.mean.Cols:])
	}
	model.ByLead(s.z, s.scratch[:width], in.Lanes)
	s.shapes = s.forms(s.shapes[:0], in, s.scratch)
	for i := range in.Lanes {
		s.links.Link(&s.linked[i], s.shapes[i*s.form.Rows:][:s.form.Rows], -1)
	}
	classes := s.head.Classify(s.z, s.linked[:len(in.Lanes)])
	for i, lane := range in.Lanes {
		logits[lane] = classes[2*i+1] - classes[2*i]
	}
}
