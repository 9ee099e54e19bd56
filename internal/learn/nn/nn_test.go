package nn_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/ictal/ictal/internal/kernel"
	"github.com/ictal/ictal/internal/learn/nn"
	"github.com/ictal/ictal/internal/learn/nn/nntest"
)

func TestEachOperationAgainstFiniteDifferences(t *testing.T) {
	type in = []*nn.Tensor
	for name, c := range map[string]struct {
		shapes [][2]int
		op     func(*nn.Tape, in) *nn.Tensor
	}{
		"MatMul":     {[][2]int{{5, 7}, {7, 3}}, func(t *nn.Tape, x in) *nn.Tensor { return t.MatMul(x[0], x[1]) }},
		"Mix":        {[][2]int{{5, 7}, {5, 7}}, func(t *nn.Tape, x in) *nn.Tensor { return t.Mix(2, x[0], -3, x[1]) }},
		"Times":      {[][2]int{{5, 7}, {5, 7}}, func(t *nn.Tape, x in) *nn.Tensor { return t.Times(x[0], x[1]) }},
		"ReLU":       {[][2]int{{5, 7}}, func(t *nn.Tape, x in) *nn.Tensor { return t.ReLU(x[0]) }},
		"Sigmoid":    {[][2]int{{5, 7}}, func(t *nn.Tape, x in) *nn.Tensor { return t.Map(x[0], nn.Sigmoid) }},
		"SoftPlus":   {[][2]int{{5, 7}}, func(t *nn.Tape, x in) *nn.Tensor { return t.Map(x[0], nn.SoftPlus) }},
		"Dropout":    {[][2]int{{5, 7}}, func(t *nn.Tape, x in) *nn.Tensor { return t.Dropout(x[0], 0.3) }},
		"Concat":     {[][2]int{{5, 7}, {5, 2}}, func(t *nn.Tape, x in) *nn.Tensor { return t.Concat(x...) }},
		"ScaleShift": {[][2]int{{45, 3}, {1, 3}, {1, 3}}, func(t *nn.Tape, x in) *nn.Tensor { return t.ScaleShift(x[0], x[1], x[2]) }},
		"Conv":       {[][2]int{{12, 3}, {15, 4}}, func(t *nn.Tape, x in) *nn.Tensor { return t.Conv(x[0], x[1], 6) }},
		"MaxPool":    {[][2]int{{6, 9}}, func(t *nn.Tape, x in) *nn.Tensor { return t.MaxPool(x[0]) }},
		"MeanPool":   {[][2]int{{6, 9}}, func(t *nn.Tape, x in) *nn.Tensor { return t.MeanPool(x[0], 3) }},
		"PoolLeads":  {[][2]int{{12, 1}}, func(t *nn.Tape, x in) *nn.Tensor { return t.PoolLeads(x[0], []int{9, 1, 2}) }},
		"BinaryCrossEntropy": {[][2]int{{3, 1}}, func(t *nn.Tape, x in) *nn.Tensor {
			return t.BinaryCrossEntropy(x[0], []float32{0, 1, 0.2})
		}},
		"CrossEntropy": {[][2]int{{3, 4}}, func(t *nn.Tape, x in) *nn.Tensor { return t.CrossEntropy(x[0], []int{0, 3, 1}) }},
	} {
		t.Run(name, func(t *testing.T) {
			params := nn.NewParams(1)
			var x in
			for _, shape := range c.shapes {
				x = append(x, params.Random("x", shape[0], shape[1]).Tensor)
			}
			nntest.CheckGradients(t, params, func(tape *nn.Tape) *nn.Tensor { return c.op(tape, x) })
		})
	}
}

func TestLayersAgainstFiniteDifferences(t *testing.T) {
	params := nn.NewParams(1)
	x, norm, dense := params.Random("x", 40, 3), nn.NewBatchNorm(params, "norm", 3), nn.NewLinear(params, "dense", 3, 2)
	nntest.CheckGradients(t, params, func(tape *nn.Tape) *nn.Tensor { return dense.Forward(tape, norm.Forward(tape, x.Tensor)) })
}

func TestConvPadsEachSequenceApart(t *testing.T) {
	var tape nn.Tape
	y := tape.Conv(nn.Constant(6, 1, []float32{1, 2, 3, 4, 5, 6}), nn.Constant(3, 1, []float32{100, 10, 1}), 3)
	if want := []float32{12, 123, 230, 45, 456, 560}; !slices.Equal(y.Data, want) {
		t.Errorf("got %v, want %v", y.Data, want)
	}
}

func TestFoldedBatchNormEqualsTheLayers(t *testing.T) {
	params := nn.NewParams(1)
	x, norm, dense := params.Random("x", 40, 3).Tensor, nn.NewBatchNorm(params, "norm", 3), nn.NewLinear(params, "dense", 3, 3)
	for range 50 {
		norm.Forward(&nn.Tape{Training: true}, x)
	}
	var tape nn.Tape
	for want, folded := range map[*nn.Tensor]nn.Folded{
		norm.Forward(&tape, tape.MatMul(x, dense.W.Tensor)): norm.After(dense.W),
		dense.Forward(&tape, norm.Forward(&tape, x)):        norm.Before(dense),
	} {
		got := tape.Input(40, 3)
		kernel.Affine(got.Matrix(), x.Matrix(), folded.W, folded.Bias)
		for i := range got.Data {
			if math.Abs(float64(got.Data[i]-want.Data[i])) > 1e-5 {
				t.Fatalf("value %d is %g, want %g", i, got.Data[i], want.Data[i])
			}
		}
	}
}

func TestAdamWFindsAKnownLine(t *testing.T) {
	params := nn.NewParams(1)
	dense, rng := nn.NewLinear(params, "dense", 1, 1), rand.New(rand.NewPCG(1, 1))
	optimiser, tape := nn.NewAdamW(params, 0), &nn.Tape{}
	for step := range 600 {
		tape.Reset()
		x, y := tape.Input(16, 1), tape.Input(16, 1)
		for i := range x.Data {
			x.Data[i] = float32(rng.NormFloat64())
			y.Data[i] = 2*x.Data[i] - 1
		}
		miss := tape.Mix(1, dense.Forward(tape, x), -1, y)
		tape.Backward(tape.Mean(tape.Times(miss, miss)))
		optimiser.Step(nn.OneCycle(0.1, step, 600))
	}
	if w, b := dense.W.Data[0], dense.Bias.Data[0]; math.Abs(float64(w-2)) > 0.01 || math.Abs(float64(b+1)) > 0.01 {
		t.Errorf("found %g·x + %g, want 2·x - 1", w, b)
	}
}

func TestPoolingTakesAQuarterOfManyLeadsAndHalfOfFew(t *testing.T) {
	for leads, counted := range map[int]int{1: 1, 2: 1, 3: 2, 4: 2, 5: 3, 8: 3, 12: 3, 18: 5} {
		logits := make([]float32, leads)
		for i := range logits {
			logits[i] = float32(-i)
		}
		if mean, least := nn.TopQuarter(logits); least != float32(1-counted) || mean != least/2 {
			t.Errorf("%d leads: mean %v down to %v, want the top %d", leads, mean, least, counted)
		}
	}
}
