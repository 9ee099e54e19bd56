package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"

	"github.com/ictal/ictal/detector/ssgcnet"
	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/kernel"
	"github.com/ictal/ictal/internal/lab/train"
	"github.com/ictal/ictal/internal/learn/model"
	"github.com/ictal/ictal/internal/learn/nn"
)

const (
	segmentSamples = 256
	segmentsEach   = 16
	bonnFolds      = 5
	bonnBatch      = 2 * kernel.Lanes
)

// segment is a spectrum of 256 bins: plain magnitudes, as in the paper, where the product takes their logarithm.
type segment struct {
	spectrum []float32
	ictal    float32
}

func bonn(ctx context.Context, dir string) error {
	seizures, err := readSet(filepath.Join(dir, "S"), 1)
	if err != nil {
		return err
	}
	fmt.Println("SSGCNet on Bonn: accuracy over five folds")
	fmt.Println("sets    model   published  the paper's protocol  whole recordings, last epoch")
	for _, set := range []struct {
		name, folder string
		published    [2]float64
	}{{"A", "Z", [2]float64{1, 0.998}}, {"B", "O", [2]float64{1, 1}}, {"C", "N", [2]float64{0.999, 0.988}}, {"D", "F", [2]float64{0.983, 0.977}}} {
		others, err := readSet(filepath.Join(dir, set.folder), 0)
		if err != nil {
			return err
		}
		for i, form := range []struct {
			name   string
			keep   float64
			epochs int
		}{{"dense", 1, 30}, {"pruned", 0.1, 50}} {
			var accuracy [2]float64
			for strict := range accuracy {
				if accuracy[strict], err = mean(bonnFolds, func(fold int) (float64, error) {
					return bonnFold(ctx, slices.Concat(others, seizures), fold, form.keep, form.epochs, strict == 1)
				}); err != nil {
					return err
				}
			}
			fmt.Printf("%s vs E  %-7s %-10.3f %-21.3f %.3f\n", set.name, form.name, set.published[i], accuracy[0], accuracy[1])
		}
	}
	return nil
}

// readSet cuts each recording into segments, each in the middle of a window of zeros so that it gives 256 bins.
func readSet(dir string, ictal float32) (segments []segment, err error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, err
	}
	spectrum, window := dsp.NewSpectrum(2*segmentSamples), make([]dsp.Row, 2*segmentSamples)
	for _, entry := range entries {
		file, err := os.ReadFile(filepath.Join(dir, entry.Name()))
		if err != nil {
			return nil, err
		}
		samples, err := numbers(string(file))
		if err != nil || len(samples) < segmentsEach*segmentSamples {
			return nil, fmt.Errorf("%s: not %d or more numbers", filepath.Join(dir, entry.Name()), segmentsEach*segmentSamples)
		}
		for i, v := range samples[:segmentsEach*segmentSamples] {
			window[segmentSamples/2+i%segmentSamples][i/segmentSamples] = v
		}
		bins := spectrum.Magnitudes(window)
		for lane := range segmentsEach {
			s := segment{make([]float32, len(bins)), ictal}
			model.ByLead(s.spectrum, bins, []int{lane})
			segments = append(segments, s)
		}
	}
	return segments, nil
}

// pack gives each segment a lane.
func pack(segments []segment) *model.Batch {
	batch := &model.Batch{}
	for group := range slices.Chunk(segments, kernel.Lanes) {
		in := &model.Input{Spectrum: make([]dsp.Row, segmentSamples)}
		for lane, s := range group {
			for k, v := range s.spectrum {
				in.Spectrum[k][lane] = v
			}
			in.Lanes, batch.Ictal = append(in.Lanes, lane), append(batch.Ictal, s.ictal)
		}
		batch.Inputs = append(batch.Inputs, in)
	}
	return batch
}

// bonnFold follows the paper unless strict: segments fall into folds at random, and the best epoch on the test fold counts.
// Strict keeps each recording in one fold, and takes the last epoch.
func bonnFold(ctx context.Context, all []segment, fold int, keep float64, epochs int, strict bool) (best float64, err error) {
	rng, unit := rand.New(rand.NewPCG(1, 1)), 1
	if strict {
		unit = segmentsEach
	}
	var learn, test []segment
	for i, at := range rng.Perm(len(all) / unit) {
		if part := all[at*unit:][:unit]; i%bonnFolds == fold {
			test = append(test, part...)
		} else {
			learn = append(learn, part...)
		}
	}
	wide := train.DefaultSignal
	wide.High = 60 // so that the network reads all 256 bins, as the paper's does
	m, err := ssgcnet.Kind.Build(model.Info{Signal: wide, Training: model.Training{Seed: uint64(fold)}})
	if err != nil {
		return 0, err
	}
	perEpoch, step, held := len(learn)/bonnBatch, 0, pack(test)
	recipe := ssgcnet.Kind.Recipe
	recipe.Steps, recipe.Keep = epochs*perEpoch, keep
	err = train.Descend(ctx, m.Params, recipe, 1, func(t *nn.Tape) *nn.Tensor {
		if step%perEpoch == 0 {
			rng.Shuffle(len(learn), func(i, j int) { learn[i], learn[j] = learn[j], learn[i] })
		}
		batch := pack(learn[step%perEpoch*bonnBatch:][:bonnBatch])
		logits, _ := m.Network.Forward(t, batch)
		return t.BinaryCrossEntropy(logits, batch.Ictal)
	}, func() {
		step++
		total, nonzero := m.Params.Count()
		if pruned := keep == 1 || nonzero < total/2; step == recipe.Steps || !strict && step%perEpoch == 0 && pruned {
			best = max(best, accuracy(m.Network.NewScorer(), held))
		}
	})
	return best, err
}

func accuracy(scorer model.Scorer, batch *model.Batch) float64 {
	right := 0
	for i, in := range batch.Inputs {
		var logits dsp.Row
		scorer.Score(in, &logits)
		for _, lane := range in.Lanes {
			if logits[lane] > 0 == (batch.Ictal[i*kernel.Lanes+lane] == 1) {
				right++
			}
		}
	}
	return float64(right) / float64(len(batch.Ictal))
}
