package graphfrft

import (
	"math"
	"math/bits"
	"slices"

	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/kernel"
	"github.com/ictal/ictal/internal/learn/model"
	"github.com/ictal/ictal/internal/learn/nn"
)

const (
	channels = 8
	// Each channel gives the mean of its envelope, the mean square, and the mean of the second layer's envelope.
	measures = 3
	// The operators see the signal up to about this frequency.
	topHertz = 32
	// floor keeps the logarithms finite, in microvolts or their square.
	floor = 0.05
)

// signalPath is the paper's first channel. Its first layer splits a lead into rhythms, and its second looks for a beat
// in each one's envelope, as a train of spikes has.
type signalPath struct {
	long, short   *kernel.FFT
	first, second *operator
	norm          nn.BatchNorm
	dense         nn.Linear
}

func newSignalPath(signal dsp.Signal, width int, p *nn.Params) *signalPath {
	powerOfTwo := func(n int) int { return 1 << bits.Len(uint(n-1)) }
	padded := powerOfTwo(signal.WindowSamples())
	step := signal.Rate / float64(padded)
	n := min(padded/2, powerOfTwo(int(topHertz/step)))
	s := &signalPath{long: kernel.NewFFT(padded), short: kernel.NewFFT(n)}
	s.first = newOperator(p, "signal1", s.short, func(k int) float64 { return float64(k) * step }, [channels]float64{1.3, 2.5, 4, 6, 9, 13, 19, 27}, 0.28)
	s.second = newOperator(p, "signal2", s.short, func(k int) float64 { return float64(k-n/2) * step }, [channels]float64{1, 1, 1, 1.5, 3, 3, 4, 4}, 0.5)
	s.norm, s.dense = nn.NewBatchNorm(p, "signal.norm", channels*measures), nn.NewLinear(p, "signal.dense", channels*measures, width)
	return s
}

// analytic sets dst to the window's positive frequencies up to topHertz, as a complex signal centred on the grid. That
// is a quarter of the samples, and its magnitude after any band-pass is the envelope.
func (s *signalPath) analytic(dst, scratch []kernel.Complex, rows []dsp.Row) {
	clear(scratch)
	for i := range rows {
		kernel.Scale(scratch[i].Re[:], 2/float32(len(scratch)), rows[i][:], 0)
	}
	s.long.Forward(scratch)
	n := len(dst)
	for k := range n {
		dst[s.short.Position((k+n/2)%n)] = scratch[s.long.Position(k)]
	}
	s.short.Inverse(dst)
}

func (s *signalPath) forward(t *nn.Tape, batch *model.Batch) *nn.Tensor {
	n, leads := s.short.Len(), batch.Leads()
	x := t.Input((leads+kernel.Lanes-1)/kernel.Lanes*n, 2*kernel.Lanes)
	blocks, one, scratch, next := kernel.Complexes(x.Data), make([]kernel.Complex, n), make([]kernel.Complex, s.long.Len()), 0
	for _, in := range batch.Inputs {
		s.analytic(one, scratch, in.Rows)
		for _, lane := range in.Lanes {
			for k := range one {
				to := &blocks[next/kernel.Lanes*n+k]
				to.Re[next%kernel.Lanes], to.Im[next%kernel.Lanes] = one[k].Re[lane], one[k].Im[lane]
			}
			next++
		}
	}
	// byLead takes the mean over time, and keeps the real parts of the lanes that hold a lead, as a column.
	pick := t.Input(2*kernel.Lanes, kernel.Lanes)
	for lane := range kernel.Lanes {
		pick.Row(lane)[lane] = 1
	}
	byLead := func(e *nn.Tensor) *nn.Tensor { return t.MatMul(t.MeanPool(e, n), pick).Reshape(1).SliceRows(0, leads) }

	first, second := s.first.tables(t), s.second.tables(t)
	x = s.first.enter(t, x, &first)
	var columns []*nn.Tensor
	for c := range channels {
		e := s.first.leave(t, x, &first, c)
		columns = append(columns, byLead(e), byLead(t.Times(e, e)), byLead(s.second.leave(t, s.second.enter(t, e, &second), &second, c)))
	}
	features := t.Map(t.Concat(columns...), func(v float64) (float64, float64) { return math.Log(v + floor), 1 / (v + floor) })
	return t.ReLU(s.dense.Forward(t, s.norm.Forward(t, t.MatMul(features, contrasts))))
}

// contrasts turns each channel's three logarithms into its size, its unsteadiness and the depth of its beat. The three
// rise and fall together with the signal, and descent would be slow to find the small differences.
var contrasts = func() *nn.Tensor {
	m := nn.Constant(channels*measures, channels*measures, make([]float32, channels*measures*channels*measures))
	for at := 0; at < m.Rows; at += measures {
		copy(m.Row(at)[at:], []float32{1, -2, -1})
		m.Row(at + 1)[at+1], m.Row(at + 2)[at+2] = 1, 1
	}
	return m
}()

type signalScorer struct {
	path             *signalPath
	first, second    *compiled
	dense            *model.Dense
	x, e, scratch    []kernel.Complex
	mean             kernel.Matrix
	logs, contrasted []dsp.Row
}

func (s *signalPath) newScorer() *signalScorer {
	n := s.short.Len()
	return &signalScorer{
		path: s, first: s.first.compile(), second: s.second.compile(), dense: model.NewDense(s.norm.Before(s.dense), nil),
		x: make([]kernel.Complex, n), e: make([]kernel.Complex, n), scratch: make([]kernel.Complex, s.long.Len()),
		mean: kernel.Dense(1, n, slices.Repeat([]float32{1 / float32(n)}, n)),
		logs: make([]dsp.Row, channels*measures), contrasted: make([]dsp.Row, channels*measures),
	}
}

func (s *signalScorer) run(in *model.Input) []dsp.Row {
	s.path.analytic(s.x, s.scratch, in.Rows)
	s.first.enter(s.x)
	values, squares := kernel.Floats(s.e), kernel.Floats(s.scratch[:len(s.e)])
	average := func(to int, x []float32) {
		kernel.Mul(kernel.Over(s.logs[to:to+1]), s.mean, kernel.Strided(len(s.e), kernel.Lanes, 2*kernel.Lanes, x))
	}
	for c := range channels {
		s.first.leave(s.e, s.x, c)
		average(c*measures, values)
		kernel.Times(squares, values, values)
		average(c*measures+1, squares)
		s.second.enter(s.e)
		s.second.leave(s.e, s.e, c)
		average(c*measures+2, values)
	}
	logs := kernel.Flat(s.logs)
	kernel.Scale(logs, 1, logs, floor)
	kernel.Log(logs, logs)
	model.Project(s.contrasted, contrasts.Matrix().T(), s.logs)
	return s.dense.ApplyReLU(s.contrasted)
}
