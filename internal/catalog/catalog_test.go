package catalog_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/catalog"
	"github.com/ictal/ictal/internal/lab/train"
	"github.com/ictal/ictal/internal/learn/model"
	"github.com/ictal/ictal/internal/learn/nn"
	"github.com/ictal/ictal/internal/learn/nn/nntest"
	"github.com/ictal/ictal/internal/sources/simulate"
)

// window is a simulated patient's, in a seizure if seed is odd, with the given number of leads usable.
func window(signal dsp.Signal, seed uint64, usable int) *dsp.Window {
	p := simulate.NewPatient(seed, "", time.Time{})
	p.Seizure = simulate.Episode{Seconds: 40 * float64(seed%2)}
	windower, frame := dsp.NewWindower(signal, dsp.Longitudinal, simulate.Rate, 0), p.Next(simulate.Rate*int(signal.Window+2))
	for windower.Write(frame, 0) {
		continue
	}
	w := windower.Windows()[0]
	for _, lane := range rand.New(rand.NewPCG(seed, 1)).Perm(len(w.Leads))[usable:] {
		w.Faults[lane] = dsp.Flat
	}
	return w
}

func batchOf(m *model.Trained, windows ...*dsp.Window) *model.Batch {
	b, extractor := &model.Batch{}, model.NewExtractor(m.Info.Signal, m.Network.Needs())
	for i, w := range windows {
		b.Inputs, b.Ictal = append(b.Inputs, new(model.Input)), append(b.Ictal, float32(i%2))
		b.Inputs[i].Copy(extractor.ExtractAlone(w))
	}
	return b
}

// briefly trains a new model for a few steps, so that no parameter is still at a value that hides a mistake.
func briefly(t *testing.T, kind *model.Kind, signal dsp.Signal, sizes map[string]int, steps int) (*model.Trained, *model.Batch) {
	m, err := kind.Build(model.Info{Signal: signal, Sizes: sizes})
	if err != nil {
		t.Fatal(err)
	}
	batch, stepped := batchOf(m, window(signal, 0, 5), window(signal, 1, 7), window(signal, 2, 1), window(signal, 3, 2)), func() {}
	if c, ok := m.Network.(model.Collector); ok {
		c.Prepare(func() *model.Batch { return batch })
		stepped = c.Collect
	}
	loss := func(tape *nn.Tape) *nn.Tensor { return train.Loss(tape, m.Network, batch) }
	if err := train.Descend(t.Context(), m.Params, model.Recipe{Steps: steps, LearningRate: 0.003, Keep: 1}, 1, loss, stepped); err != nil {
		t.Fatal(err)
	}
	return m, batch
}

func eachKind(t *testing.T, f func(t *testing.T, kind *model.Kind)) {
	for _, kind := range catalog.Kinds {
		t.Run(kind.Name, func(t *testing.T) {
			t.Parallel()
			f(t, kind)
		})
	}
}

func TestEveryLearnedParameterPassesAGradientCheck(t *testing.T) {
	eachKind(t, func(t *testing.T, kind *model.Kind) {
		m, batch := briefly(t, kind, train.DefaultSignal, nil, 8)
		nntest.CheckGradients(t, m.Params, func(tape *nn.Tape) *nn.Tensor {
			logits, penalty := m.Network.Forward(tape, batch)
			if penalty == nil {
				return logits
			}
			return tape.Concat(logits.Reshape(logits.Rows), penalty)
		})
	})
}

func checkScorer(t *testing.T, m *model.Trained, batch *model.Batch) {
	t.Helper()
	want, _ := m.Network.Forward(new(nn.Tape), batch)
	scorer, rest := m.Network.NewScorer(), want.Data
	for w, in := range batch.Inputs {
		var got dsp.Row
		scorer.Score(in, &got)
		for i, lane := range in.Lanes {
			if miss := math.Abs(float64(got[lane] - rest[i])); !(miss <= 2e-3*(1+math.Abs(float64(rest[i])))) {
				t.Fatalf("window %d, lead %d of %d: the scorer gives %g, and the network %g", w, i, len(in.Lanes), got[lane], rest[i])
			}
		}
		rest = rest[len(in.Lanes):]
	}
}

func TestScorerEqualsNetworkAtAnyRateAndSize(t *testing.T) {
	eachKind(t, func(t *testing.T, kind *model.Kind) {
		least, most := map[string]int{}, map[string]int{}
		for name, size := range kind.Sizes {
			least[name], most[name] = size.Min, min(size.Max, size.Default+2)
		}
		for i, signal := range []dsp.Signal{
			{Rate: 64, Low: 1, High: 20, Window: 2, Hop: 0.25}, {Rate: 200, Low: 0.5, High: 70, Window: 3, Hop: 1}, {Rate: 512, Low: 0.5, High: 100, Window: 4, Hop: 0.5},
		} {
			m, batch := briefly(t, kind, signal, []map[string]int{least, most, nil}[i], 3)
			checkScorer(t, m, batch)
		}
		m, batch := briefly(t, kind, dsp.Signal{Rate: 64, Low: 1, High: 20, Window: 2, Hop: 2}, most, 2)
		checkScorer(t, m, batch)
	})
}

func TestAModelThatLooksBackScoresAsItWasTrained(t *testing.T) {
	kind, err := catalog.Find("context")
	if err != nil {
		t.Fatal(err)
	}
	m, _ := briefly(t, kind, train.DefaultSignal, nil, 8)
	reach := model.ReachOf(m.Network)
	var windows []*dsp.Window
	for seed := range uint64(2*reach.Windows + 2) {
		w := window(m.Info.Signal, seed, 18)
		w.Faults[4] = dsp.Flat
		windows = append(windows, w)
	}
	batch := batchOf(m, windows...)
	batch.Run = len(windows) / 2
	nntest.CheckGradients(t, m.Params, func(tape *nn.Tape) *nn.Tensor {
		logits, _ := m.Network.Forward(tape, batch)
		return logits
	})

	want, _ := m.Network.Forward(new(nn.Tape), batch)
	recaller, _ := m.Network.NewScorer().(model.Recaller)
	memory := model.NewMemory(reach)
	for w, in := range batch.Inputs {
		var got dsp.Row
		memory.Keep(int64(w*reach.Stride+w/batch.Run*1000), in.Lanes, recaller.Note(in)) // the second scene comes much later
		recaller.Recall(memory, &got)
		for i, lane := range in.Lanes {
			if miss := got[lane] - want.Data[w*len(in.Lanes)+i]; !(max(miss, -miss) < 2e-3) {
				t.Fatalf("window %d, lead %d: the scorer is off by %g", w, i, miss)
			}
		}
	}
}

func shipped(t testing.TB, kind *model.Kind) *model.Trained {
	m, err := catalog.Open(kind.Name)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestShippedModelsScoreAnySubsetOfLeadsAndOddOnes(t *testing.T) {
	eachKind(t, func(t *testing.T, kind *model.Kind) {
		m := shipped(t, kind)
		var windows []*dsp.Window
		for usable := 1; usable <= 18; usable++ {
			windows = append(windows, window(m.Info.Signal, uint64(usable), usable))
		}
		checkScorer(t, m, batchOf(m, windows...))

		for name, change := range map[string]func(row *dsp.Row){
			"flat":      func(row *dsp.Row) { *row = dsp.Row{} },
			"duplicate": func(row *dsp.Row) { copy(row[:18], slices.Repeat(row[:1], 18)) },
			"mirrored":  func(row *dsp.Row) { copy(row[:18], slices.Repeat([]float32{row[0], -row[0]}, 9)) },
			"huge":      func(row *dsp.Row) { row[3] *= 3000 },
		} {
			w := window(m.Info.Signal, 1, 18)
			for i := range w.Rows {
				change(&w.Rows[i])
			}
			var logits dsp.Row
			m.Network.NewScorer().Score(batchOf(m, w).Inputs[0], &logits)
			if i := slices.IndexFunc(logits[:18], func(v float32) bool { return v-v != 0 }); i >= 0 {
				t.Errorf("%s leads: lead %d has the logit %g", name, i, logits[i])
			}
		}
	})
}

func TestAnUnusableLeadChangesNoScore(t *testing.T) {
	eachKind(t, func(t *testing.T, kind *model.Kind) {
		m := shipped(t, kind)
		w, scorer := window(m.Info.Signal, 1, 17), m.Network.NewScorer()
		var before, after dsp.Row
		scorer.Score(batchOf(m, w).Inputs[0], &before)
		off := slices.Index(w.Faults, dsp.Flat)
		for i := range w.Rows {
			w.Rows[i][off] = 5000 * float32(i%7)
		}
		scorer.Score(batchOf(m, w).Inputs[0], &after)
		if before[off], after[off] = 0, 0; !slices.Equal(before[:18], after[:18]) {
			t.Errorf("the logits went from %v to %v", before, after)
		}
	})
}

func TestScoringAllocatesNothing(t *testing.T) {
	for _, kind := range catalog.Kinds {
		m := shipped(t, kind)
		w, scorer, extractor := window(m.Info.Signal, 1, 18), m.Network.NewScorer(), model.NewExtractor(m.Info.Signal, m.Network.Needs())
		logits := new(dsp.Row)
		if n := testing.AllocsPerRun(5, func() { scorer.Score(extractor.ExtractAlone(w), logits) }); n != 0 {
			t.Errorf("%s: %g allocations", kind.Name, n)
		}
	}
}

func TestTheFractionalOrdersMoveInTraining(t *testing.T) {
	kind, err := catalog.Find("graphfrft")
	if err != nil {
		t.Fatal(err)
	}
	untrained, err := kind.Build(model.Info{Signal: train.DefaultSignal})
	if err != nil {
		t.Fatal(err)
	}
	m, _ := briefly(t, kind, train.DefaultSignal, nil, 40)
	for _, name := range []string{"signal1.angle", "signal2.angle", "graphs.order", "graphs.tau", "graphs.theta", "graphs.decay"} {
		i := slices.IndexFunc(m.Params.All, func(p *nn.Param) bool { return p.Name == name })
		if from, to := untrained.Params.All[i].Data, m.Params.All[i].Data; !slices.ContainsFunc(to, func(v float32) bool { return max(v-from[0], from[0]-v) > 0.005 }) {
			t.Errorf("%s went only from %g to %g", name, from, to)
		}
	}
}

func TestTheShippedFilesAreSmall(t *testing.T) {
	total := 0
	for _, kind := range catalog.Kinds {
		total += len(kind.Shipped)
	}
	if total > 5e6 {
		t.Errorf("together they are %d bytes", total)
	}
}

// BenchmarkWindow is each shipped model's time on 18 leads, and that of the spectra and graphs which they share.
func BenchmarkWindow(b *testing.B) {
	w, logits := window(train.DefaultSignal, 1, 18), new(dsp.Row)
	run := func(name string, f func(hop int64)) {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for hop := int64(0); b.Loop(); hop++ {
				f(hop)
			}
		})
	}
	for name, needs := range map[string]model.Needs{"spectrum": model.NeedSpectrum, "graphs": model.NeedWPLI | model.NeedGranger} {
		extractor, history := model.NewExtractor(train.DefaultSignal, needs), new(model.History)
		run(name, func(hop int64) { extractor.Extract(w, hop, history) })
	}
	for _, kind := range catalog.Kinds {
		models := map[string]*model.Trained{kind.Name: shipped(b, kind)}
		if kind.Recipe.Keep < 1 {
			models[fmt.Sprint(kind.Name, "-dense")], _ = kind.Build(model.Info{Signal: train.DefaultSignal})
		}
		for name, m := range models {
			scorer, in := m.Network.NewScorer(), batchOf(m, w).Inputs[0]
			run(name, func(int64) { scorer.Score(in, logits) })
		}
	}
}
