package kernel

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"
	"unsafe"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas32"
	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
)

// eachLevel runs f on every instruction set that this processor has.
func eachLevel(t *testing.T, f func(t *testing.T, rng *rand.Rand)) {
	best := level
	defer func() { level = best }()
	for level = plain; level <= best; level++ {
		t.Run(Name(), func(t *testing.T) { f(t, rand.New(rand.NewPCG(1, 2))) })
	}
}

func plainly(f func()) {
	was := level
	level = plain
	f()
	level = was
}

func noise(t testing.TB, rng *rand.Rand, n int) []float32 {
	x := fenced[float32](t, n, rng.IntN(4) > 0)
	for i := range x {
		x[i] = float32(rng.NormFloat64())
	}
	return x
}

func near(t *testing.T, what string, got, want []float32, tolerance float64) {
	t.Helper()
	for i := range want {
		if d := math.Abs(float64(got[i] - want[i])); !(d <= tolerance*(1+math.Abs(float64(want[i])))) {
			t.Fatalf("%s: value %d of %d is %g, want %g", what, i, len(want), got[i], want[i])
		}
	}
}

func TestProductsAgreeWithGonum(t *testing.T) {
	eachLevel(t, func(t *testing.T, rng *rand.Rand) {
		for round := range 400 {
			m, n, k := 1+rng.IntN(30), 1+rng.IntN(70), 1+rng.IntN(40)
			switch round % 40 {
			case 0:
				k += 700
			case 1:
				n += 2100
			}
			view := func(rows, cols int) Matrix {
				stride := cols + rng.IntN(3)
				return Strided(rows, cols, stride, noise(t, rng, (rows-1)*stride+cols))
			}
			general := func(m Matrix) blas32.General {
				return blas32.General{Rows: m.Rows, Cols: m.Cols, Stride: m.Stride, Data: m.Data}
			}
			stored, b, c, bias := view(m, k), view(k, n), view(m, n), noise(t, rng, n)
			a, transpose := stored, blas.NoTrans
			if rng.IntN(2) == 0 {
				stored = view(k, m)
				a, transpose = stored.T(), blas.Trans
			}
			want := general(c)
			want.Data = slices.Clone(c.Data)
			mode := rng.IntN(4)
			for i := range m {
				if row := want.Data[i*c.Stride:][:n]; mode == 0 {
					clear(row)
				} else if mode > 1 {
					copy(row, bias)
				}
			}
			blas32.Gemm(transpose, blas.NoTrans, 1, general(stored), general(b), 1, want)
			switch mode {
			case 0:
				Mul(c, a, b)
			case 1:
				MulAdd(c, a, b)
			case 2:
				Affine(c, a, b, bias)
			case 3:
				AffineReLU(c, a, b, bias)
				for i, v := range want.Data {
					if i%c.Stride < n {
						want.Data[i] = max(v, 0)
					}
				}
			}
			near(t, fmt.Sprintf("mode %d, %dx%dx%d", mode, m, n, k), c.Data, want.Data, 2e-4)
		}
	})
}

func TestProductRefusesShortData(t *testing.T) {
	defer func() {
		if recover() == nil {
			t.Error("no panic")
		}
	}()
	Mul(Dense(2, 2, make([]float32, 4)), Dense(2, 2, make([]float32, 3)), Dense(2, 2, make([]float32, 4)))
}

func TestVectorKernelsAgreeWithTwins(t *testing.T) {
	kernels := map[string]func(dst, x, y []float32){
		"Axpy":  func(dst, x, _ []float32) { Axpy(dst, 1.5, x) },
		"Scale": func(dst, x, _ []float32) { Scale(dst, 1.5, x, -2) },
		"Times": Times, "AddTimes": AddTimes, "Divide": Divide, "Max": Max, "Hypot": Hypot,
		"AddWherePositive": AddWherePositive,
		"AddAbs":           func(dst, x, _ []float32) { AddAbs(dst, x) },
		"ReLU":             func(dst, x, _ []float32) { ReLU(dst, x) },
		"Dot":              func(dst, x, y []float32) { dst[0] = Dot(x, y) / 10 },
		"Log": func(dst, x, _ []float32) {
			for i, v := range x {
				dst[i] = float32(math.Exp(10 * float64(v)))
			}
			Log(dst, dst)
		},
	}
	eachLevel(t, func(t *testing.T, rng *rand.Rand) {
		for name, f := range kernels {
			for round := range 60 {
				n := 1 + rng.IntN(90) + round/59*2100
				got, x, y := noise(t, rng, n), noise(t, rng, n), noise(t, rng, n)
				want := slices.Clone(got)
				f(got, x, y)
				plainly(func() { f(want, x, y) })
				near(t, name, got, want, 1e-5)
			}
		}
	})
}

func TestFFTAgreesWithGonum(t *testing.T) {
	eachLevel(t, func(t *testing.T, rng *rand.Rand) {
		for n := 2; n <= 512; n *= 2 {
			f, x, by := NewFFT(n), fenced[Complex](t, n, true), fenced[complex64](t, n, true)
			for k := range x {
				copy(x[k].Re[:], noise(t, rng, Lanes))
				copy(x[k].Im[:], noise(t, rng, Lanes))
				by[k] = complex(0, 1/float32(n))
			}
			original := slices.Clone(x)
			f.Forward(x)
			for lane := range Lanes {
				in := make([]complex128, n)
				for k := range in {
					in[k] = complex128(complex(original[k].Re[lane], original[k].Im[lane]))
				}
				for k, want := range fourier.NewCmplxFFT(n).Coefficients(nil, in) {
					row := x[f.Position(k)]
					if got := complex128(complex(row.Re[lane], row.Im[lane])); cmplx.Abs(got-want) > 1e-4 {
						t.Fatalf("n %d, lane %d, bin %d: got %v, want %v", n, lane, k, got, want)
					}
				}
			}
			Modulate(x, x, by)
			f.Inverse(x)
			for k := range x {
				near(t, "round trip times i", x[k].Im[:], original[k].Re[:], 1e-5)
			}
		}
	})
}

func TestRowKernelsAgreeWithTwins(t *testing.T) {
	eachLevel(t, func(t *testing.T, rng *rand.Rand) {
		rows := func(n int) []Row {
			r := fenced[Row](t, n, true)
			copy(Flat(r), noise(t, rng, n*Lanes))
			return r
		}
		for range 40 {
			channels, taps, length := 1+rng.IntN(5), 1+rng.IntN(9), 4+4*rng.IntN(8)
			w, src, got := noise(t, rng, taps*channels), rows(length+taps-1), rows(channels*length/2)
			for i := range len(w) - channels {
				w[i] *= float32(rng.IntN(2))
			}
			sparse, want := NewSparse(Dense(taps, channels, w), noise(t, rng, channels), func(r int) int { return r }), slices.Clone(got)
			sparse.Apply(got, length/2, src, length)
			plainly(func() { sparse.Apply(want, length/2, src, length) })
			near(t, "Sparse", Flat(got), Flat(want), 1e-5)

			z := fenced[Complex](t, 2, true)
			z[0], z[1] = Complex{src[0], src[1]}, Complex{src[2], src[3]}
			Untangle(&got[len(got)-1], &z[0], &z[1], 0.6+0.8i)
			plainly(func() { Untangle(&want[0], &z[0], &z[1], 0.6+0.8i) })
			near(t, "Untangle", got[len(got)-1][:], want[0][:], 1e-5)
		}
	})
}

func TestDoubleKernelsAgreeWithTwins(t *testing.T) {
	eachLevel(t, func(t *testing.T, rng *rand.Rand) {
		doubles := func(n int) []float64 {
			x := fenced[float64](t, n, rng.IntN(4) > 0)
			for i := range x {
				x[i] = rng.NormFloat64()
			}
			return x
		}
		same := func(what string, got []float64, f func(dst []float64)) {
			want := slices.Clone(got)
			f(got)
			plainly(func() { f(want) })
			if !floats.EqualApprox(got, want, 1e-9) {
				t.Fatalf("%s: got %v, want %v", what, got, want)
			}
		}
		for range 40 {
			n, rows, cols, depth, stride := 1+rng.IntN(50), GramRows*(1+rng.IntN(3)), GramCols*(1+rng.IntN(3)), 1+rng.IntN(9), 1+rng.IntN(20)
			x, a, b := doubles(n), doubles((depth-1)*stride+rows), doubles((depth-1)*stride+cols)
			same("Add64", doubles(n), func(dst []float64) { Add64(dst, x) })
			same("Rotate", doubles(2*n), func(dst []float64) { Rotate(dst[:n], dst[n:], 0.6, 0.8) })
			same("Gram", doubles(rows*cols), func(dst []float64) { Gram(dst, rows, cols, a, b, depth, stride) })

			var p Program
			u, v, w := p.Var(), p.Var(), p.Var()
			p.Less(u, v, [2]Var{u, w}, [2]Var{v, v})
			p.LessTimes(v, w, u)
			p.LessReciprocal(w, u, [2]Var{v, w})
			same("Program", doubles(3*len(Batch{})), func(dst []float64) { p.Run(unsafe.Slice((*Batch)(dst), 3)) })
		}
	})
}

// BenchmarkProduct times shapes from training and scoring: convolutions and their gradient, a dense layer, a graph, a DFT.
func BenchmarkProduct(b *testing.B) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, s := range [][3]int{{128, 32, 144}, {32, 32, 288}, {288, 32, 32}, {64, 24, 512}, {36, 36, 36}, {18, 80, 128}} {
		m, n, k := s[0], s[1], s[2]
		x, w, y := noise(b, rng, m*k), noise(b, rng, k*n), noise(b, rng, m*n)
		b.Run(fmt.Sprintf("%dx%dx%d", m, n, k), func(b *testing.B) {
			for b.Loop() {
				Mul(Dense(m, n, y), Dense(m, k, x), Dense(k, n, w))
			}
			b.ReportMetric(2*float64(m*n*k)*float64(b.N)/b.Elapsed().Seconds()/1e9, "GFLOP/s")
		})
	}
}
