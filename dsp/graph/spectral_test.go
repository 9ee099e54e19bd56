package graph_test

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ictal/ictal/dsp/graph"
)

// exact applies gain to a Hermitian matrix A + iB through gonum, by way of the real matrix [[A, -B], [B, A]].
func exact(t *testing.T, h []complex128, gain func(float64) complex128) (out []complex128, values []float64) {
	n := int(math.Sqrt(float64(len(h))))
	doubled := mat.NewSymDense(2*n, nil)
	for i, z := range h {
		doubled.SetSym(i/n, i%n, real(z))
		doubled.SetSym(n+i/n, n+i%n, real(z))
		doubled.SetSym(n+i/n, i%n, imag(z))
	}
	var eigen mat.EigenSym
	var u mat.Dense
	if !eigen.Factorize(doubled, true) {
		t.Fatal("gonum failed")
	}
	eigen.VectorsTo(&u)
	out, values = make([]complex128, n*n), eigen.Values(nil)
	for k, value := range values {
		for i := range out {
			out[i] += gain(value) * complex(u.At(i/n, k), u.At(n+i/n, k)) * complex(u.At(i%n, k), -u.At(n+i%n, k)) / 2
		}
	}
	return out, values
}

func randomLaplacian(rng *rand.Rand, round int) []complex128 {
	n := 1 + rng.IntN(24)
	w := make([]float64, n*n)
	for i := range w {
		switch {
		case i/n == i%n, round%5 == 0: // no edges at all
		case round%5 == 1: // a complete graph, whose eigenvalues repeat
			w[i] = 1
		case round%5 == 2 && rng.IntN(6) > 0: // it falls into parts
		default:
			w[i] = rng.Float64()
		}
	}
	if round%2 == 0 {
		return graph.HermitianLaplacian(nil, graph.SoftThreshold(nil, w, 0.5, 1), 0.25)
	}
	for i := range w {
		w[i] = w[min(i, i%n*n+i/n)]
	}
	return graph.NormalisedLaplacian(nil, w)
}

func TestFiltersAgreeWithGonum(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	var eigen graph.Eigen
	for round := range 100 {
		laplacian, order := randomLaplacian(rng, round), 0.1+0.9*rng.Float64()
		eigen.Decompose(laplacian)
		power := func(f float64) complex128 {
			if f < 1e-12 {
				return 0
			}
			return complex(math.Pow(f, order), 0)
		}
		for name, gains := range map[string][2]func(float64) complex128{
			"power": {func(f float64) complex128 { return graph.Power(f, order).Gain }, power},
			"heat":  {func(f float64) complex128 { return graph.Power(f, order).Heat(0.7).Gain }, func(f float64) complex128 { return cmplx.Exp(-0.7 * power(f)) }},
			"wave":  {func(f float64) complex128 { return graph.Power(f, order).Wave(1.3).Gain }, func(f float64) complex128 { return cmplx.Exp(-1.3i * power(f)) }},
		} {
			want, values := exact(t, laplacian, gains[1])
			if got := eigen.Operator(nil, gains[0]); !cmplxs.EqualApprox(got, want, 1e-9) || values[0] < -1e-12 {
				t.Fatalf("round %d, %s: off by %g, and the least eigenvalue is %g", round, name, cmplxs.Distance(got, want, 2), values[0])
			}
		}
	}
}

func TestResponsesAgainstFiniteDifferences(t *testing.T) {
	for name, f := range map[string]func(at [3]float64) graph.Response{
		"power": func(x [3]float64) graph.Response { return graph.Power(x[2], x[0]) },
		"heat":  func(x [3]float64) graph.Response { return graph.Power(x[2], x[0]).Heat(x[1]) },
		"wave":  func(x [3]float64) graph.Response { return graph.Power(x[2], x[0]).Wave(x[1]) },
	} {
		for _, at := range [][3]float64{{0.5, 0.8, 1.7}, {0.9, 2, 0.05}} {
			for i, got := range []complex128{f(at).ByOrder, f(at).ByScale, f(at).ByFrequency} {
				up, down := at, at
				up[i], down[i] = at[i]+1e-6, at[i]-1e-6
				if want := (f(up).Gain - f(down).Gain) / 2e-6; cmplx.Abs(got-want) > 1e-7 {
					t.Errorf("%s at %v: derivative %d is %v, want %v", name, at, i, got, want)
				}
			}
		}
	}
}

func randomSigned(rng *rand.Rand) (s *graph.Signed, inner []float64) {
	s = &graph.Signed{}
	for a := range 1 + rng.IntN(36) {
		s.Polarity = append(s.Polarity, float64(2*rng.IntN(2)-1))
		for b := range a {
			if rng.IntN(a) < 3 {
				s.Edges, inner = append(s.Edges, graph.Edge{A: a, B: b, Weight: math.Exp(-rng.Float64())}), append(inner, rng.NormFloat64())
			}
		}
	}
	s.Normalise()
	return s, inner
}

func asComplex(x []float64) []complex128 {
	return cmplxs.Complex(make([]complex128, len(x)), x, make([]float64, len(x)))
}

func TestSignedGraphsAreBalancedAndShareTheirSpectrum(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	one := func(float64) complex128 { return 1 }
	for range 60 {
		s, inner := randomSigned(rng)
		agreement := func() (sum float64) {
			for i, e := range s.Edges {
				sum += s.Sign(e) * e.Weight * inner[i]
			}
			return sum
		}
		before := agreement()
		s.Refine(inner)
		after := agreement()
		for i := range s.Polarity {
			s.Polarity[i] *= -1
			if flipped := agreement(); after < before || flipped > after+1e-12 {
				t.Fatalf("refining took the agreement from %g to %g, and flipping node %d gives %g", before, after, i, flipped)
			}
			s.Polarity[i] *= -1
		}

		n := len(s.Polarity)
		delta, _ := s.Shift()
		shifted, unsigned := make([]float64, n*n), make([]float64, n*n)
		for _, e := range s.Edges {
			w := s.Sign(e) * e.Weight
			for _, end := range [][2]int{{e.A, e.B}, {e.B, e.A}} {
				shifted[end[0]*n+end[1]], unsigned[end[0]*n+end[1]] = -w, -w
				shifted[end[0]*(n+1)] += w
				unsigned[end[0]*(n+1)] += math.Abs(w)
			}
		}
		for i := range n {
			shifted[i*(n+1)] += delta
		}
		positive := s.Positive(nil)
		_, balance := exact(t, asComplex(unsigned), one)
		_, want := exact(t, asComplex(shifted), one)
		_, got := exact(t, asComplex(positive), one)
		// A connected signed graph is balanced exactly when its Laplacian of absolute degrees is singular.
		if math.Abs(balance[0]) > 1e-10 || want[0] < -1e-10 || !floats.EqualApprox(got, want, 1e-10) {
			t.Fatalf("balance %g, least eigenvalue %g, spectra apart by %g", balance[0], want[0], floats.Distance(got, want, 2))
		}
		for i, v := range positive {
			if i/n != i%n && v > 0 {
				t.Fatalf("the positive graph has the negative edge %d-%d", i/n, i%n)
			}
		}
	}
}

func TestLanczosApproachesTheExactLowPass(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	gain := func(f float64) float64 {
		g, _ := graph.LowPass(f, 1.5, 10)
		return g
	}
	var lanczos graph.Lanczos
	for round := range 60 {
		s, _ := randomSigned(rng)
		n, laplacian := len(s.Polarity), s.Positive(nil)
		x, want := make([]float64, n), make([]float64, n)
		for i := range x {
			x[i] = rng.NormFloat64() * float64(min(round, 1))
		}
		operator, _ := exact(t, asComplex(laplacian), func(f float64) complex128 { return complex(gain(f), 0) })
		for i, z := range operator {
			want[i/n] += real(z) * x[i%n]
		}
		for steps, limit := range map[int]float64{20: 0.02, 36: 1e-6} {
			if miss := floats.Distance(lanczos.Filter(nil, laplacian, x, steps, gain), want, 2); !(miss <= limit*floats.Norm(x, 2)) {
				t.Fatalf("%d nodes, %d steps: off by %g", n, steps, miss)
			}
		}
	}
}

// plainDTW fills the whole table.
func plainDTW(a, b []float32, channels, radius int) float32 {
	n := len(a) / channels
	table := slices.Repeat([]float32{float32(math.Inf(1))}, (n+1)*(n+1))
	table[0] = 0
	for i := 1; i <= n; i++ {
		for j := max(1, i-radius); j <= min(n, i+radius); j++ {
			var cost float32
			for c := range channels {
				d := a[(i-1)*channels+c] - b[(j-1)*channels+c]
				cost += d * d
			}
			table[i*(n+1)+j] = cost + min(table[(i-1)*(n+1)+j], table[i*(n+1)+j-1], table[(i-1)*(n+1)+j-1])
		}
	}
	return table[len(table)-1]
}

func TestPrunedDTWFindsTheSameNeighbours(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for range 300 {
		channels, steps, radius, k := 1+rng.IntN(3), 1+rng.IntN(30), rng.IntN(8), 1+rng.IntN(4)
		series := make([][]float32, 2+rng.IntN(30))
		for i := range series {
			series[i] = make([]float32, (steps+1)*channels)
			for j := channels; j < len(series[i]); j++ {
				series[i][j] = series[i][j-channels] + float32(rng.IntN(5)-2) // whole numbers, so there are ties
			}
			series[i] = series[i][channels:]
		}
		var want []graph.Neighbour
		for i, reference := range series[1:] {
			want = append(want, graph.Neighbour{Index: i, Distance: plainDTW(series[0], reference, channels, radius)})
		}
		slices.SortStableFunc(want, func(a, b graph.Neighbour) int { return int(a.Distance - b.Distance) })
		if got := graph.NewDTW(series[1:], channels, radius).Nearest(nil, series[0], k); !slices.Equal(got, want[:min(k, len(want))]) {
			t.Fatalf("got %v, want the first %d of %v", got, k, want)
		}
	}
}
