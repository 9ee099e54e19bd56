// Package context is the model that looks back. It describes each window of each lead, and then judges the present one
// beside those of the seconds before it and beside the other leads: whether a rhythm lasts, changes and spreads.
//
// Programs use it through package detector.
package context

import (
	_ "embed"
	"math"

	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/learn/model"
	"github.com/ictal/ictal/internal/learn/nn"
)

//go:embed shipped.safetensors
var shipped []byte

// Kind is this model's entry in Ictal's list of models.
var Kind = &model.Kind{
	Name: "context",
	Sizes: map[string]model.Size{
		"notes": {Default: 24, Min: 2, Max: 128, Meaning: "values remembered of each lead's window"},
		"width": {Default: 32, Min: 2, Max: 128, Meaning: "of the layers that judge them"},
	},
	// The strong decay keeps it from learning its few patients by heart. At full weight it lets more heartbeats through.
	Recipe:  model.Recipe{Steps: 250, LearningRate: 8e-3, Decay: 5, Keep: 1, Weight: 0.5},
	New:     newNetwork,
	Shipped: shipped,
}

// strideSeconds lies between the windows that are looked back at. Tapered windows of 4 s then miss nothing.
const strideSeconds = 2

// eras is how many parts the past is cut into. Of each, the network sees the mean of its windows' notes.
const eras = 3

type network struct {
	signal dsp.Signal
	reach  model.Reach
	// Era e holds the windows from edges[e] up to edges[e+1] strides ago.
	edges [eras + 1]int

	norm                   nn.BatchNorm
	note, own, joined, out nn.Linear

	training *describer
}

func newNetwork(signal dsp.Signal, sizes map[string]int, p *nn.Params) model.Network {
	n := &network{signal: signal, training: newDescriber(signal)}
	n.reach.Stride = max(1, int(math.Round(strideSeconds/signal.Hop)))
	past := int((model.MostContext - signal.Window) / (float64(n.reach.Stride) * signal.Hop))
	n.reach.Windows = 1 + past
	for era := range n.edges {
		n.edges[era] = 1 + era*past/eras
	}
	measures, notes, width := n.training.count, sizes["notes"], sizes["width"]
	n.norm, n.note = nn.NewBatchNorm(p, "norm", measures), nn.NewLinear(p, "note", measures, notes)
	n.own = nn.NewLinear(p, "own", (1+eras)*notes+courseRows, width)
	n.joined, n.out = nn.NewLinear(p, "joined", 2*width, width), nn.NewLinear(p, "out", width, 1)
	return n
}

func (n *network) Needs() model.Needs { return model.NeedSpectrum }

func (n *network) Reach() model.Reach { return n.reach }

func (n *network) Forward(t *nn.Tape, batch *model.Batch) (logits, penalty *nn.Tensor) {
	measures, courses := n.describe(t, batch)
	notes := t.ReLU(n.note.Forward(t, n.norm.Forward(t, measures)))
	parts := []*nn.Tensor{notes}
	for era := range eras {
		parts = append(parts, t.Linked(notes, n.links(batch, era)))
	}
	own := t.ReLU(n.own.Forward(t, t.Concat(append(parts, courses)...)))
	counts := make([]int, len(batch.Inputs))
	for i, in := range batch.Inputs {
		counts[i] = len(in.Lanes)
	}
	joined := t.ReLU(n.joined.Forward(t, t.Concat(own, t.RunMeans(own, counts))))
	return n.out.Forward(t, joined), nil
}

// describe returns all that is measured rather than learned, with a row for each lead of each window.
func (n *network) describe(t *nn.Tape, batch *model.Batch) (measures, courses *nn.Tensor) {
	d := n.training
	measures, courses = t.Input(batch.Leads(), d.count), t.Input(batch.Leads(), courseRows)
	restOfMeasures, restOfCourses := measures.Data, courses.Data
	memory, course := model.NewMemory(model.Reach{Windows: n.reach.Windows, Stride: 1}), make([]dsp.Row, courseRows)
	for w, in := range batch.Inputs {
		if w%max(batch.Run, 1) == 0 {
			memory.Clear()
		}
		restOfMeasures = model.ByLead(restOfMeasures, d.measure(in), in.Lanes)
		memory.Keep(int64(w), in.Lanes, d.peaks.Profile(in))
		d.course(course, memory, 1, n.edges)
		restOfCourses = model.ByLead(restOfCourses, course, in.Lanes)
	}
	return measures, courses
}

// links average, for each window, those of an era of its scene. Windows from before the scene count as zero.
func (n *network) links(batch *model.Batch, era int) (links []nn.Link) {
	first := 0
	for w, in := range batch.Inputs {
		leads := len(in.Lanes)
		for ago := n.edges[era]; ago < n.edges[era+1] && ago <= w%max(batch.Run, 1); ago++ {
			links = append(links, nn.Link{From: first - ago*leads, To: first, Rows: leads, Share: share(n.edges, era)})
		}
		first += leads
	}
	return links
}

// share is the weight of one window in an era's mean.
func share(edges [eras + 1]int, era int) float32 { return 1 / float32(edges[era+1]-edges[era]) }
