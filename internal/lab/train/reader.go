package train

import (
	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/kernel"
	"github.com/ictal/ictal/internal/learn/model"
	"github.com/ictal/ictal/internal/learn/nn"
)

// cutter cuts scenes into the windows that a network takes.
type cutter struct {
	extractor      *model.Extractor
	reach          model.Reach
	window, stride int // in rows
	windows, rows  int // of a scene
	faults         [kernel.Lanes]dsp.Fault
}

func newCutter(m *model.Trained) *cutter {
	signal, reach := m.Info.Signal, model.ReachOf(m.Network)
	c := &cutter{extractor: model.NewExtractor(signal, m.Network.Needs()), reach: reach}
	c.window, c.stride = signal.WindowSamples(), reach.Stride*signal.HopSamples()
	// About half of a scene's windows then have all their past.
	c.windows = max(1, 2*reach.Windows-2)
	c.rows = c.window + (c.windows-1)*c.stride
	return c
}

// cut visits the windows of a stretch. in is valid during the call, and starts at the row from.
func (c *cutter) cut(s *stretch, visit func(in *model.Input, from int)) {
	for from := 0; from+c.window <= len(s.rows); from += c.stride {
		w := dsp.Window{Leads: s.leads, Faults: c.faults[:len(s.leads)], Rows: s.rows[from:][:c.window]}
		visit(c.extractor.ExtractAlone(&w), from)
	}
}

// reader scores stretches with a model's weights as they were when it was made.
type reader struct {
	*cutter
	scorer model.Scorer
	memory *model.Memory
}

func newReader(m *model.Trained) *reader {
	c := newCutter(m)
	return &reader{c, m.Network.NewScorer(), model.NewMemory(c.reach)}
}

// read returns the pooled logit of each window.
func (r *reader) read(s *stretch) (pooled []float32) {
	var logits dsp.Row
	r.memory.Clear()
	r.cut(s, func(in *model.Input, _ int) {
		if recaller, ok := r.scorer.(model.Recaller); ok {
			r.memory.Keep(int64(len(pooled)*r.reach.Stride), in.Lanes, recaller.Note(in))
			recaller.Recall(r.memory, &logits)
		} else {
			r.scorer.Score(in, &logits)
		}
		logit, _ := nn.TopQuarter(logits[:len(in.Lanes)])
		pooled = append(pooled, logit)
	})
	return pooled
}
