package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"

	"github.com/ictal/ictal/internal/lab/train"
	"github.com/ictal/ictal/internal/learn/model"
	"github.com/ictal/ictal/internal/learn/nn"
	"github.com/ictal/ictal/internal/learn/resgraph"
)

// One shape and one recipe serve both data sets.
var (
	ucrLayers = slices.Repeat([]model.Layer{{Width: 16, Taps: []int{3, 9, 19}}}, 4)
	ucrRecipe = model.Recipe{Steps: 1000, LearningRate: 5e-3, Decay: 0.05, Keep: 1}
)

const ucrBatch = 32

func ucr(ctx context.Context, dir string, validate bool, seeds int) error {
	fmt.Printf("RoGra: accuracy in percent, mean of %d trainings\ndata set     published  with its graph  without\n", seeds)
	for _, set := range []struct {
		name, learn, test string
		published         float64
	}{
		{"ECG5000", "ECG5000_TRAIN.txt", "ECG5000_TEST.reassembled.txt", 95.26}, {"Handwriting", "Handwriting_TRAIN.ts", "Handwriting_TEST.ts", 58.49},
	} {
		learn, err := readSeries(filepath.Join(dir, set.name, set.learn))
		if err != nil {
			return err
		}
		var test []series
		if !validate {
			if test, err = readSeries(filepath.Join(dir, set.name, set.test)); err != nil {
				return err
			}
		}
		var results [2]float64
		for without := range results {
			if results[without], err = mean(seeds, func(seed int) (float64, error) {
				learn, test := slices.Clone(learn), test
				if validate {
					rand.New(rand.NewPCG(uint64(seed), 5)).Shuffle(len(learn), func(i, j int) { learn[i], learn[j] = learn[j], learn[i] })
					learn, test = learn[len(learn)/5:], learn[:len(learn)/5]
				}
				return classify(ctx, learn, test, without == 0, uint64(seed))
			}); err != nil {
				return err
			}
		}
		fmt.Printf("%-12s %-10.2f %-15.2f %.2f\n", set.name, set.published, 100*results[0], 100*results[1])
	}
	return nil
}

// classify trains with the training series as the references, and returns the last step's accuracy on test.
func classify(ctx context.Context, learn, test []series, withGraph bool, seed uint64) (float64, error) {
	channels := learn[0].channels
	steps, unit := len(learn[0].values)/channels, 1<<len(ucrLayers)
	shape := resgraph.Shape{
		Channels: channels, Length: (steps + unit - 1) / unit * unit, Layers: ucrLayers, Dropout: 0.2,
		FormChannels: channels, FormLength: steps, Radius: steps / 10,
	}
	var forms [][]float32
	for _, s := range learn {
		forms, shape.Classes = append(forms, s.values), max(shape.Classes, s.class+1)
	}
	if withGraph {
		shape.References = len(learn)
	}
	params := nn.NewParams(seed)
	c, nodes := resgraph.New(shape, params), make([]resgraph.Node, len(learn))
	if withGraph {
		c.SetReferences(forms, forms[:10])
	}
	for i := range nodes {
		c.Links().Link(&nodes[i], forms[i], i)
	}

	drawn := make([]int, ucrBatch)
	err := train.Descend(ctx, params, ucrRecipe, seed, func(t *nn.Tape) *nn.Tensor {
		x, batch, classes := t.Input(ucrBatch*shape.Length, channels), make([]resgraph.Node, ucrBatch), make([]int, ucrBatch)
		for i := range drawn {
			drawn[i] = t.Rand.IntN(len(learn))
			batch[i], classes[i] = nodes[drawn[i]], learn[drawn[i]].class
			warp(x.Data[i*shape.Length*channels:], learn[drawn[i]], t.Rand)
		}
		return t.CrossEntropy(c.Forward(t, x, batch), classes)
	}, func() {
		for i, reference := range drawn {
			if withGraph {
				c.Remember(reference, i, 0.5)
			}
		}
	})

	right, tape := 0, new(nn.Tape)
	for group := range slices.Chunk(test, 200) {
		tape.Reset()
		x, batch := tape.Input(len(group)*shape.Length, channels), make([]resgraph.Node, len(group))
		for i, s := range group {
			copy(x.Data[i*shape.Length*channels:], s.values)
			c.Links().Link(&batch[i], s.values, -1)
		}
		logits := c.Forward(tape, x, batch)
		for i, s := range group {
			if slices.Index(logits.Row(i), slices.Max(logits.Row(i))) == s.class {
				right++
			}
		}
	}
	return float64(right) / float64(len(test)), err
}

// warp copies a series with its time bent smoothly and each channel's size changed a little. The ends stay in place.
func warp(dst []float32, s series, rng *rand.Rand) {
	steps, bend, ripple := len(s.values)/s.channels, 0.05*rng.NormFloat64(), 0.02*rng.NormFloat64()
	for c := range s.channels {
		gain := math.Exp(0.1 * rng.NormFloat64())
		for i := range steps {
			at := float64(i) / float64(steps-1)
			at = min(max(at+bend*math.Sin(math.Pi*at)+ripple*math.Sin(2*math.Pi*at), 0), 1) * float64(steps-1)
			before := min(int(at), steps-2)
			a, b := float64(s.values[before*s.channels+c]), float64(s.values[(before+1)*s.channels+c])
			dst[i*s.channels+c] = float32(gain * (a + (b-a)*(at-float64(before))))
		}
	}
}
