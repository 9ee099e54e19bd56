package frft_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/ictal/ictal/dsp/frft"
)

func noise(rng *rand.Rand, n int) []complex128 {
	x := make([]complex128, n)
	for i := range x {
		x[i] = complex(rng.NormFloat64(), rng.NormFloat64())
	}
	return x
}

func same(t *testing.T, what string, got, want []complex128, tolerance float64) {
	t.Helper()
	if miss := cmplxs.Distance(got, want, 2) / cmplxs.Norm(want, 2); !(miss <= tolerance) {
		t.Errorf("%s, %d samples: off by %g", what, len(got), miss)
	}
}

func TestTransformOnNoise(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, n := range []int{2, 6, 64, 100, 250, 512} {
		p, x, gain, angle := frft.NewPlan(n), noise(rng, n), noise(rng, n), math.Pi*(rng.Float64()-0.5)*0.99
		same(t, "the identity at 0", p.Transform(nil, x, 0), x, 1e-12)

		dft := make([]complex128, n)
		for k := range dft {
			for i, v := range x {
				dft[k] += v * cmplx.Rect(1/math.Sqrt(float64(n)), -2*math.Pi*float64((k-n/2)*(i-n/2))/float64(n))
			}
		}
		same(t, "the centred DFT at π/2", p.Transform(nil, x, math.Pi/2), dft, 1e-11)

		y := p.Transform(nil, x, angle)
		same(t, "inner products", []complex128{cmplxs.Dot(y, p.Transform(nil, gain, angle))}, []complex128{cmplxs.Dot(x, gain)}, 1e-11)
		same(t, "the opposite angle", p.Transform(nil, y, -angle), x, 1e-12)
		same(t, "the inverse", p.Inverse(nil, y, angle), x, 1e-12)

		cmplxs.Mul(y, gain)
		inPlace := slices.Clone(x)
		same(t, "the filter", p.Filter(inPlace, inPlace, gain, angle), p.Inverse(y, y, angle), 1e-12)

		difference := p.Transform(nil, x, angle+1e-7)
		cmplxs.Sub(difference, p.Transform(nil, x, angle-1e-7))
		cmplxs.Scale(1/2e-7, difference)
		same(t, "the derivative", p.Derivative(nil, x, angle), difference, 1e-6)
	}
}

func TestAnglesAddOnHermiteGaussians(t *testing.T) {
	const n = 512
	p, previous, current := frft.NewPlan(n), make([]complex128, n), make([]complex128, n)
	at := func(i int) float64 { return float64(i-n/2) * math.Sqrt(2*math.Pi/n) }
	for i := range current {
		current[i] = complex(math.Exp(-at(i)*at(i)/2), 0)
	}
	for order := range 12 {
		sum := p.Transform(nil, current, 1.1)
		same(t, "0.4 and then 0.7", p.Transform(nil, p.Transform(nil, current, 0.4), 0.7), sum, 1e-12)
		same(t, "an eigenfunction", sum, cmplxs.ScaleTo(make([]complex128, n), cmplx.Rect(1, -1.1*float64(order)), current), 1e-12)
		for i := range current {
			previous[i], current[i] = current[i], complex(2*at(i), 0)*current[i]-complex(2*float64(order), 0)*previous[i]
		}
	}
}

func TestAPlanAllocatesNothing(t *testing.T) {
	p, x := frft.NewPlan(64), noise(rand.New(rand.NewPCG(1, 1)), 64)
	if n := testing.AllocsPerRun(5, func() { p.Derivative(x, p.Filter(x, p.Transform(x, x, 0.3), x, 0.5), 1) }); n != 0 {
		t.Errorf("%g allocations", n)
	}
}

// A chirp is spread over all times and half of all frequencies, but is one peak at the angle that matches its slope.
func Example() {
	const n, slope = 256, 0.5
	chirp := make([]complex128, n)
	for i := range chirp {
		t := float64(i-n/2) / math.Sqrt(n)
		chirp[i] = cmplx.Rect(1, -math.Pi*slope*t*t)
	}
	plan := frft.NewPlan(n)
	for _, angle := range []float64{0, math.Atan(1 / slope), math.Pi / 2} {
		peak := cmplx.Abs(cmplxs.MaxAbs(plan.Transform(nil, chirp, angle)))
		fmt.Printf("at %2.0f°, the peak holds %2.0f%% of the energy\n", angle*180/math.Pi, 100*peak*peak/n)
	}
	// Output:
	// at  0°, the peak holds  0% of the energy
	// at 63°, the peak holds 90% of the energy
	// at 90°, the peak holds  1% of the energy
}
