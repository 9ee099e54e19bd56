package graphfrft

import (
	"math"

	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/kernel"
	"github.com/ictal/ictal/internal/learn/model"
	"github.com/ictal/ictal/internal/learn/nn"
)

const (
	bands      = len(model.GrangerBands)
	graphCount = 1 + bands // wPLI first
	// A node also knows its mean wPLI, and its mean causal flow out and in for each band.
	strengths = 1 + 2*bands
	// usualEdges of the usual weight are counted into each such mean. The mean of a few edges is mostly noise, and
	// tells more of which electrodes the leads share than of the brain.
	usualEdges = 6
	// variationWeight is that of the penalty on differences of α between neighbouring bands.
	variationWeight = 0.02
)

var nodeBands = []float64{0.5, 1, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 10, 12, 14, 17, 20, 24, 30, 40}

// graphPath is the paper's second channel.
type graphPath struct {
	spectrum kernel.Matrix
	norm     nn.BatchNorm
	embed    nn.Linear
	// Before their squashing: γ of the two soft thresholds, and α, τ and θ for each graph.
	decay, order, tau, theta *nn.Param
	dense                    nn.Linear

	tapes []*filtered // in training, what each window's graphs keep for the way back
}

func newGraphPath(signal dsp.Signal, features, width int, p *nn.Params) *graphPath {
	g := &graphPath{spectrum: model.BandMeans(signal, nodeBands)}
	g.norm, g.embed = nn.NewBatchNorm(p, "graphs.norm", g.inputs()), nn.NewLinear(p, "graphs.embed", g.inputs(), features)
	g.decay, g.order = p.Filled("graphs.decay", 1, 2, 0.5), p.Filled("graphs.order", 1, graphCount, 0)
	g.tau, g.theta = p.Filled("graphs.tau", 1, graphCount, 0.5), p.Filled("graphs.theta", 1, graphCount, 1)
	for _, scalar := range []*nn.Param{g.decay, g.order, g.tau, g.theta} {
		scalar.Pace = scalarPace
	}
	g.dense = nn.NewLinear(p, "graphs.dense", features*(1+graphCount*outputs), width)
	return g
}

func (g *graphPath) inputs() int { return g.spectrum.Rows + strengths }

// settings is the filters' parameters within their ranges: α in (0, 1), and γ and τ above 0.
type settings struct{ decay, order, tau, theta *nn.Tensor }

func (g *graphPath) settings(t *nn.Tape) settings {
	return settings{t.Map(g.decay.Tensor, nn.SoftPlus), t.Map(g.order.Tensor, nn.Sigmoid), t.Map(g.tau.Tensor, nn.SoftPlus), g.theta.Tensor}
}

func weightsOf(in *model.Input, index int) []float64 {
	if index == 0 {
		return in.WPLI
	}
	return in.Granger[(index-1)*len(in.WPLI):][:len(in.WPLI)]
}

// describe writes a row of inputs for each usable lead. rows is scratch.
func (g *graphPath) describe(dst []float32, in *model.Input, rows []dsp.Row) {
	model.Project(rows, g.spectrum, in.Spectrum)
	own, n, others := rows[g.spectrum.Rows:], len(in.Leads), float64(len(in.Lanes)-1)
	for index := range graphCount {
		w, usual := weightsOf(in, index), 0.05
		if index == 0 {
			usual = 0.45
		}
		for _, i := range in.Lanes {
			out, into := usual*usualEdges, usual*usualEdges
			for _, j := range in.Lanes {
				out, into = out+w[i*n+j], into+w[j*n+i]
			}
			own[max(0, 2*index-1)][i], own[2*index][i] = float32(out/(others+usualEdges)), float32(into/(others+usualEdges))
		}
	}
	flat := kernel.Flat(own)
	kernel.Max(flat, flat, leastStrength[:])
	kernel.Log(flat, flat)
	model.ByLead(dst, rows, in.Lanes)
}

var leastStrength = func() (least [strengths * kernel.Lanes]float32) {
	kernel.Scale(least[:], 0, least[:], 1e-3)
	return least
}()

func (g *graphPath) forward(t *nn.Tape, batch *model.Batch) (result, penalty *nn.Tensor) {
	x, rows, from := t.Input(batch.Leads(), g.inputs()), make([]dsp.Row, g.inputs()), 0
	for _, in := range batch.Inputs {
		g.describe(x.Data[from*x.Cols:], in, rows)
		from += len(in.Lanes)
	}
	x = g.embed.Forward(t, g.norm.Forward(t, x))

	set, y := g.settings(t), t.New(x.Rows, x.Cols*graphCount*outputs)
	for len(g.tapes) < len(batch.Inputs)*graphCount {
		g.tapes = append(g.tapes, new(filtered))
	}
	from = 0
	for w, in := range batch.Inputs {
		n := len(in.Lanes)
		nodes, out := x.SliceRows(from, from+n), y.SliceRows(from, from+n)
		for index, f := range g.tapes[w*graphCount:][:graphCount] {
			columns := func(data []float32) kernel.Matrix {
				return kernel.Strided(n, x.Cols*outputs, y.Cols, data[index*x.Cols*outputs:])
			}
			f.forward(columns(out.Data), nodes.Matrix(), in, index, set)
			t.Record(func() { f.backward(columns(out.Grad), nodes, index, set) })
		}
		from += n
	}
	order := set.order.Reshape(1)
	steps := t.Map(t.Mix(1, order.SliceRows(2, graphCount), -1, order.SliceRows(1, graphCount-1)), func(d float64) (float64, float64) {
		size := math.Sqrt(d*d + 1e-6)
		return variationWeight * float64(bands-1) * size, variationWeight * float64(bands-1) * d / size
	})
	return t.ReLU(g.dense.Forward(t, t.Concat(x, y))), t.Mean(steps)
}

type graphScorer struct {
	*graphPath
	set          settings
	embedding    nn.Folded
	filter       filtered
	rows, result []dsp.Row
	x, y, z      []float32
}

func (g *graphPath) newScorer() *graphScorer {
	return &graphScorer{
		graphPath: g, set: g.settings(new(nn.Tape)), embedding: g.norm.Before(g.embed),
		rows: make([]dsp.Row, g.inputs()), result: make([]dsp.Row, g.dense.W.Cols),
		x: make([]float32, kernel.Lanes*g.inputs()), y: make([]float32, kernel.Lanes*g.dense.W.Rows), z: make([]float32, kernel.Lanes*g.dense.W.Cols),
	}
}

func (s *graphScorer) run(in *model.Input) []dsp.Row {
	n, features, all := len(in.Lanes), s.embed.W.Cols, s.dense.W.Rows
	s.describe(s.x, in, s.rows)
	nodes := kernel.Strided(n, features, all, s.y)
	kernel.Affine(nodes, kernel.Dense(n, s.inputs(), s.x), s.embedding.W, s.embedding.Bias)
	for index := range graphCount {
		s.filter.forward(kernel.Strided(n, features*outputs, all, s.y[features*(1+index*outputs):]), nodes, in, index, s.set)
	}
	kernel.AffineReLU(kernel.Dense(n, len(s.result), s.z), kernel.Dense(n, all, s.y), s.dense.W.Matrix(), s.dense.Bias.Data)
	for i, lane := range in.Lanes {
		for c := range s.result {
			s.result[c][lane] = s.z[i*len(s.result)+c]
		}
	}
	return s.result
}
