package graph_test

import (
	"flag"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ictal/ictal/dsp/graph"
)

var bands = []graph.Band{{Low: 1, High: 4}, {Low: 4, High: 8}, {Low: 8, High: 13}, {Low: 13, High: 25}, {Low: 26, High: 40}}

const order = 8

// stage is both kinds of graph on one window.
type stage struct {
	graph.Window
	wpli     *graph.WPLI
	granger  *graph.Granger
	phase    []float64
	directed []float64
}

func newStage(leads, hops int, ridge float64) *stage {
	w := graph.Window{Leads: leads, Rate: 128, Hop: 64, Hops: hops}
	return &stage{Window: w, wpli: graph.NewWPLI(w, 2, graph.Band{Low: 1, High: 40}), granger: graph.NewGranger(w, order, ridge, bands)}
}

func (s *stage) push(x []float32) *stage {
	for hop := range slices.Chunk(x, s.Hop*s.Leads) {
		s.wpli.Push(hop)
		s.granger.Push(hop)
	}
	return s
}

func (s *stage) graphs() (phase, directed []float64) {
	s.phase, s.directed = s.wpli.Graph(s.phase), s.granger.Graphs(s.directed)
	return s.phase, s.directed
}

// coupled is noise in which each lead rings, and follows the one before it.
func coupled(rng *rand.Rand, leads, samples int) []float32 {
	x := make([]float32, (samples+2)*leads)
	for i := 2 * leads; i < len(x); i++ {
		x[i] = 1.2*x[i-leads] - 0.6*x[i-2*leads] + 0.15*x[i-leads-1] + 10*float32(rng.NormFloat64())
	}
	return x[2*leads:]
}

func lead(x []float32, leads, i int) (out []float64) {
	for ; i < len(x); i += leads {
		out = append(out, float64(x[i]))
	}
	return out
}

// plainWPLI and plainGranger are the definitions, from scratch, on gonum.
func plainWPLI(a, b []float64) (mean float64) {
	var sum, size [65]float64
	fft := fourier.NewFFT(128)
	for from := 0; from+128 <= len(a); from += 64 {
		spectrum := func(x []float64) []complex128 {
			tapered := slices.Clone(x[from : from+128])
			for t := range tapered {
				tapered[t] *= 1 - math.Cos(2*math.Pi*float64(t)/128)
			}
			return fft.Coefficients(nil, tapered)
		}
		other := spectrum(b)
		for k, z := range spectrum(a) {
			im := imag(z * cmplx.Conj(other[k]))
			sum[k], size[k] = sum[k]+im, size[k]+math.Abs(im)
		}
	}
	for k := 1; k <= 40; k++ {
		mean += math.Abs(sum[k]) / size[k] / 40
	}
	return mean
}

// plainGranger is ln(total power / intrinsic power) of the target, from the transfer matrix.
func plainGranger(source, target []float64) (byBand []float64) {
	rows := len(source) - order
	past, now := mat.NewDense(rows, 2*order, nil), mat.NewDense(rows, 2, nil)
	for t := range rows {
		now.SetRow(t, []float64{source[t+order], target[t+order]})
		for lag := 1; lag <= order; lag++ {
			past.Set(t, 2*lag-2, source[t+order-lag])
			past.Set(t, 2*lag-1, target[t+order-lag])
		}
	}
	var w, residual, noise mat.Dense
	if err := w.Solve(past, now); err != nil {
		panic(err)
	}
	residual.Mul(past, &w)
	residual.Sub(now, &residual)
	noise.Mul(residual.T(), &residual)
	ss, st, tt := noise.At(0, 0), noise.At(0, 1), noise.At(1, 1)
	for _, band := range bands {
		var mean float64
		for f := band.Low; f < band.High; f++ {
			a := [2][2]complex128{{1, 0}, {0, 1}}
			for i := range 4 * order {
				lag, to, from := i/4+1, i%2, i/2%2
				a[to][from] -= complex(w.At(2*lag-2+from, to), 0) * cmplx.Rect(1, -2*math.Pi*f*float64(lag)/128)
			}
			det := a[0][0]*a[1][1] - a[0][1]*a[1][0]
			hs, ht := -a[1][0]/det, a[0][0]/det
			power := ss*real(hs*cmplx.Conj(hs)) + 2*st*real(hs*cmplx.Conj(ht)) + tt*real(ht*cmplx.Conj(ht))
			mean += math.Log(power/(power-(ss-st*st/tt)*real(hs*cmplx.Conj(hs)))) / (band.High - band.Low)
		}
		byBand = append(byBand, mean)
	}
	return byBand
}

// tolerance is how far a weight may be from its definition's.
const tolerance = 1e-3

// checkWindow compares every edge with the definition. A lead that is not whole must have none.
func checkWindow(t *testing.T, s *stage, window []float32) {
	t.Helper()
	phase, directed := s.graphs()
	n := s.Leads
	for edge := range n * n {
		a, b := lead(window, n, edge/n), lead(window, n, edge%n)
		want := make([]float64, 1+len(bands))
		if flatA, flatB := floats.Norm(a, 2), floats.Norm(b, 2); edge/n != edge%n && flatA > 0 && flatB > 0 { // NaN fails too
			want = append([]float64{plainWPLI(a, b)}, plainGranger(a, b)...)
		}
		got := []float64{phase[edge]}
		for band := range bands {
			got = append(got, directed[band*n*n+edge])
		}
		if !(floats.Distance(got, want, math.Inf(1)) <= tolerance) {
			t.Fatalf("edge %d→%d is %.4f, want %.4f", edge/n, edge%n, got, want)
		}
	}
}

var hours = flag.Float64("hours", 0.1, "signal for TestIncrementalEqualsScratch to run through")

func TestIncrementalEqualsScratch(t *testing.T) {
	for _, leads := range []int{1, 2, 7} {
		rng := rand.New(rand.NewPCG(uint64(leads), 1))
		s, window, out := newStage(leads, 8, 1e-12), make([]float32, 512*leads), make([]int, leads)
		hops := int(*hours * 7200)
		for hop := range hops {
			x := coupled(rng, leads, 64)
			for i := range out { // leads drop out and return, and now and then a whole hop is missing
				if out[i]--; rng.IntN(60) == 0 {
					out[i] = rng.IntN(20)
				}
				for k := i; out[i] > 0 && k < len(x); k += leads {
					x[k] = float32(math.NaN())
				}
			}
			if rng.IntN(100) == 0 {
				x = slices.Repeat([]float32{float32(math.NaN())}, len(x))
			}
			window = append(window[len(x):], x...)
			phase, directed := s.push(x).graphs()
			if hop%7 == 0 {
				freshPhase, freshDirected := newStage(leads, 8, 1e-12).push(window).graphs()
				if !slices.Equal(phase, freshPhase) || !slices.Equal(directed, freshDirected) {
					t.Fatalf("%d leads, hop %d: the running graphs are not those of the window alone", leads, hop)
				}
			}
			if hop > 8 && (hops-1-hop)%(hops/12) == 0 {
				checkWindow(t, s, window)
			}
		}
	}
}

func TestGrangerOfAKnownProcess(t *testing.T) {
	// y[t] = 0.8·x[t-1] + noise, with both white and of unit variance, has ln(1 + 0.8²) at every frequency.
	rng, x := rand.New(rand.NewPCG(1, 1)), make([]float32, 2*64*2000)
	for i := range x {
		if x[i] = float32(rng.NormFloat64()); i%2 == 1 && i > 2 {
			x[i] += 0.8 * x[i-3]
		}
	}
	_, directed := newStage(2, 2000, 1e-12).push(x).graphs()
	for band := range bands {
		if there, back := directed[4*band+1], directed[4*band+2]; math.Abs(there-math.Log(1.64)) > 0.03 || back > 0.002 {
			t.Errorf("band %d: %.4f from x to y and %.4f back; want %.4f and 0", band, there, back, math.Log(1.64))
		}
	}
}

func TestWPLISeesLagAndIgnoresMixing(t *testing.T) {
	rng, x := rand.New(rand.NewPCG(1, 1)), make([]float32, 4*64*400)
	for i := 4; i < len(x); i += 4 {
		own, noise := float32(rng.NormFloat64()), float32(rng.NormFloat64())
		x[i], x[i+1], x[i+2], x[i+3] = own, x[i-4], own+0.3*noise, float32(rng.NormFloat64())
	}
	phase, _ := newStage(4, 400, 1e-12).push(x).graphs()
	if lagged, mixed, floor := phase[1], phase[2], phase[3]; lagged < 0.97 || mixed > 1.5*floor || floor > 0.1 {
		t.Errorf("wPLI is %.3f for a lagged copy, %.3f for a mixture and %.3f for unrelated noise", lagged, mixed, floor)
	}
}

func TestFlatDuplicateAndMirroredLeadsGiveFiniteGraphs(t *testing.T) {
	x := coupled(rand.New(rand.NewPCG(1, 1)), 5, 512)
	for i := 0; i < len(x); i += 5 {
		x[i+1], x[i+2], x[i+3] = x[i], -x[i], 0
	}
	for _, ridge := range []float64{0, 1e-12, 1e-4} {
		phase, directed := newStage(5, 8, ridge).push(x).graphs()
		if sum := floats.Sum(phase) + floats.Sum(directed); math.IsNaN(sum) || math.IsInf(sum, 0) || phase[1]+phase[2]+phase[3]+directed[3] != 0 || phase[4] == 0 {
			t.Errorf("ridge %g: wPLI from lead 0 is %v, and all weights sum to %g", ridge, phase[:5], sum)
		}
	}
}

// operators finishes the stage as a model would: six Laplacians, and the square root of each.
type operators struct {
	eigen           graph.Eigen
	laplacian, root []complex128
}

func (o *operators) of(phase, directed []float64) {
	for band := -1; band < len(bands); band++ {
		if band < 0 {
			o.laplacian = graph.NormalisedLaplacian(o.laplacian, phase)
		} else {
			o.laplacian = graph.HermitianLaplacian(o.laplacian, directed[band*len(phase):][:len(phase)], 0.25)
		}
		o.eigen.Decompose(o.laplacian)
		o.root = o.eigen.Operator(o.root, func(f float64) complex128 { return graph.Power(f, 0.5).Gain })
	}
}

func TestAHopAllocatesNothing(t *testing.T) {
	x, s, o := coupled(rand.New(rand.NewPCG(1, 1)), 18, 512), newStage(18, 8, 1e-12), new(operators)
	o.of(s.push(x).graphs())
	if n := testing.AllocsPerRun(10, func() { o.of(s.push(x[:64*18]).graphs()) }); n != 0 {
		t.Errorf("%g allocations", n)
	}
}

// BenchmarkStage is one hop of 18 leads and 4 s at 128 Hz: wPLI, Granger in five bands, and each Laplacian's square root.
func BenchmarkStage(b *testing.B) {
	const hop = 64 * 18
	x := coupled(rand.New(rand.NewPCG(1, 1)), 18, 64*108)
	for _, form := range []struct {
		name string
		hops int
	}{{"incremental", 1}, {"scratch", 8}} {
		b.Run(form.name, func(b *testing.B) {
			s, o := newStage(18, 8, 1e-12).push(x[:8*hop]), new(operators)
			b.ReportAllocs()
			for i := 0; b.Loop(); i++ {
				o.of(s.push(x[i%100*hop:][:form.hops*hop]).graphs())
			}
		})
	}
	b.Run("plain", func(b *testing.B) {
		o, phase, directed := new(operators), make([]float64, 18*18), make([]float64, 5*18*18)
		for b.Loop() {
			for edge := range phase {
				if from, to := lead(x[:8*hop], 18, edge/18), lead(x[:8*hop], 18, edge%18); edge/18 != edge%18 {
					phase[edge] = plainWPLI(from, to)
					for band, v := range plainGranger(from, to) {
						directed[band*18*18+edge] = v
					}
				}
			}
			o.of(phase, directed)
		}
	})
}
