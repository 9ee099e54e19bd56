package signedgraph

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/dsp/graph"
	"github.com/ictal/ictal/internal/learn/model"
	"github.com/ictal/ictal/internal/learn/nn"
	"github.com/ictal/ictal/internal/scalp"
)

// forms returns the three ways to low-pass 64 random signals on the graph of 18 leads in two chunks, and their results.
func forms(seed uint64) (run map[string]func(), results map[string]*nn.Tensor) {
	rng, tape, in := rand.New(rand.NewPCG(seed, 1)), new(nn.Tape), &model.Input{}
	in.Leads, _ = dsp.Longitudinal.Leads(scalp.Electrodes)
	for lane := range in.Leads {
		in.Lanes = append(in.Lanes, lane)
	}
	x, cutoff := nn.Constant(36, 64, make([]float32, 36*64)), nn.Constant(1, 1, []float32{float32(0.5 + 2*rng.Float64())})
	for i := range x.Data {
		x.Data[i] = float32(rng.NormFloat64())
	}
	var g windowGraph
	g.connect(in, 2, x.Matrix())
	g.weigh(x.Matrix(), x.Matrix())
	results = map[string]*nn.Tensor{}
	for _, name := range []string{"exact", "chebyshev", "lanczos"} {
		results[name] = nn.Constant(36, 64, make([]float32, 36*64))
	}
	exact, series, lanczos, column, out := new(exactFilter), newChebyshev(36), new(graph.Lanczos), make([]float64, 36), make([]float64, 36)
	return map[string]func(){
		"exact": func() {
			tape.Reset()
			exact.forward(tape, &g, results["exact"], x, x, cutoff)
		},
		"chebyshev": func() { series.filter(results["chebyshev"].Matrix(), x.Matrix(), &g.Signed, float64(cutoff.Data[0])) },
		"lanczos": func() {
			laplacian := g.Positive(nil)
			for c := range x.Cols {
				for i, polarity := range g.Polarity {
					column[i] = polarity * float64(x.Row(i)[c])
				}
				lanczos.Filter(out, laplacian, column, 28, func(f float64) float64 {
					gain, _ := graph.LowPass(f, float64(cutoff.Data[0]), steepness)
					return gain
				})
				for i, polarity := range g.Polarity {
					results["lanczos"].Row(i)[c] = float32(polarity * out[i])
				}
			}
		},
	}, results
}

func TestTheThreeFormsOfTheLowPassAgree(t *testing.T) {
	for seed := range uint64(10) {
		run, results := forms(seed)
		for _, f := range run {
			f()
		}
		for name, got := range results {
			for i, want := range results["exact"].Data {
				if miss := math.Abs(float64(got.Data[i] - want)); !(miss < 1e-3) {
					t.Fatalf("seed %d: %s is off by %g", seed, name, miss)
				}
			}
		}
	}
}

func BenchmarkLowPass(b *testing.B) {
	run, _ := forms(1)
	for name, f := range run {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				f()
			}
		})
	}
}
